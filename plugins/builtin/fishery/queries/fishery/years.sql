-- For each year of catches and of landings: the records, those with no weight, and the weight that
-- names no stock.
SELECT
    'catch' AS kind,
    year,
    count(*) AS records,
    count(*) FILTER (kg IS NULL) AS unweighed,
    0 AS unnamed_t
FROM stock_event
JOIN event_catch USING (event_id)
WHERE stock = $stock AND species_code = $species AND programme = 'commercial' AND year IS NOT NULL
GROUP BY year

UNION ALL

SELECT
    'landed' AS kind,
    coalesce(fishing_year, year(date)) AS year,
    count(*) FILTER (certain) AS records,
    count(*) FILTER (certain AND green_weight_kg IS NULL) AS unweighed,
    coalesce(sum(green_weight_kg) FILTER (NOT certain), 0) / 1000 AS unnamed_t
FROM stock_landing
WHERE stock = $stock AND year IS NOT NULL
GROUP BY year
