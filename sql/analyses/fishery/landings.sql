-- Landings by year, and one of the managers' stock, state and destination.
SELECT
    year, area, state, destination, sum(green_weight_kg) / 1000 AS catch_t, count(*) AS records,
    count(DISTINCT vessel_id) AS n_vessels
FROM (
    SELECT
        coalesce(fishing_year, year(date)) AS year, coalesce(landing.stock, 'Unknown') AS area,
        coalesce(state, 'Unknown') AS state, coalesce(destination, 'Unknown') AS destination, green_weight_kg, vessel_id
    FROM landing JOIN stock USING (species_code)
    WHERE stock.stock = $stock AND green_weight_kg > 0
      AND (areas IS NULL OR landing.stock = $stock OR list_contains(areas, landing.stock))
)
WHERE year IS NOT NULL
GROUP BY GROUPING SETS ((year, area), (year, state), (year, destination))
