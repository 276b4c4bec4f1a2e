-- Landings by year, and one of the managers' stock, state and destination.
SELECT
    year, area, state, destination, sum(green_weight_kg) / 1000 AS catch_t, count(*) AS records,
    count(DISTINCT vessel_id) AS n_vessels
FROM (
    SELECT
        coalesce(fishing_year, year(date)) AS year, coalesce(area, 'Unknown') AS area,
        coalesce(state, 'Unknown') AS state, coalesce(destination, 'Unknown') AS destination, green_weight_kg, vessel_id
    FROM stock_landing
    WHERE stock = $stock AND certain AND green_weight_kg > 0
)
WHERE year IS NOT NULL AND year NOT IN (SELECT year FROM doubted WHERE kind = 'landed')
GROUP BY GROUPING SETS ((year, area), (year, state), (year, destination))
