-- Landings by year, and one of the managers' stock, state and destination.
WITH landings AS (
    SELECT
        coalesce(fishing_year, year(date)) AS year,
        coalesce(area, 'Unknown') AS area,
        coalesce(state, 'Unknown') AS state,
        coalesce(destination, 'Unknown') AS destination,
        green_weight_kg,
        vessel_id
    FROM stock_landing
    WHERE stock = $stock AND certain AND green_weight_kg > 0
)

SELECT
    year, area, state, destination,
    sum(green_weight_kg) / 1000 AS catch_t,
    count(*) AS records,
    count(DISTINCT vessel_id) AS n_vessels
FROM landings
WHERE year IS NOT NULL
  AND year NOT IN (SELECT year FROM doubted_year WHERE stock = $stock AND kind = 'landed')
GROUP BY GROUPING SETS ((year, area), (year, state), (year, destination))
