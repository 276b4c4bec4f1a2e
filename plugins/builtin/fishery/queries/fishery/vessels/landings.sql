-- Each landing, with the keys of the tables that sum it.
SELECT
    _row,
    coalesce(fishing_year, year(date)) AS year,
    coalesce(area, 'Unknown') AS area,
    coalesce(state, 'Unknown') AS state,
    coalesce(destination, 'Unknown') AS destination
FROM stock_landing
WHERE stock = $stock AND certain AND green_weight_kg > 0 AND year IS NOT NULL
