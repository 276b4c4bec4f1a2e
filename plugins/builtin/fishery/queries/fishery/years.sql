-- For each year of catches and of landings: the records, those with no weight, and the weight that names no stock.
SELECT 'catch' AS kind, year, count(*) AS records, count(*) FILTER (kg IS NULL) AS unweighed, 0 AS unnamed_t
FROM fishing JOIN taken USING (event_id)
WHERE programme = 'commercial' AND year IS NOT NULL
GROUP BY year

UNION ALL

SELECT
    'landed', coalesce(fishing_year, year(date)) AS year, count(*) FILTER (certain),
    count(*) FILTER (certain AND green_weight_kg IS NULL), coalesce(sum(green_weight_kg) FILTER (NOT certain), 0) / 1000
FROM stock_landing
WHERE stock = $stock AND year IS NOT NULL
GROUP BY year
