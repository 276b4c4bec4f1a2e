-- Every species reported in the last five years of commercial fishing that targeted this one.
WITH fishing AS (
    SELECT event_id, year, method, target, vessel_id
    FROM stock_event
    WHERE stock = $stock AND programme = 'commercial'
)

SELECT
    method,
    species_code,
    coalesce(any_value(name), species_code) AS species,
    min(year) AS first_year,
    max(year) AS last_year,
    sum(weight_kg) / 1000 AS catch_t,
    count(DISTINCT vessel_id) AS n_vessels
FROM fishing
JOIN catch USING (event_id)
LEFT JOIN species USING (species_code)
WHERE target = $species AND weight_kg > 0 AND year > (SELECT max(year) - 5 FROM fishing)
GROUP BY method, species_code
