-- Each catch in the last five years of commercial fishing that targeted the species.
WITH fishing AS (
    SELECT event_id, year, method, target
    FROM stock_event
    WHERE stock = $stock AND programme = 'commercial'
)

SELECT event_id, species_code, method
FROM fishing
JOIN catch USING (event_id)
WHERE target = $species AND weight_kg > 0 AND year > (SELECT max(year) - 5 FROM fishing)
