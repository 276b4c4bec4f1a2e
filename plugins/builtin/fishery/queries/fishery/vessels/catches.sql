-- Each commercial catch, with the keys of the tables that sum it.
SELECT
    event_id,
    year,
    area,
    upper(method[1]) || method[2:] AS method,
    target,
    month(date) AS month,
    50 * floor(depth_m / 50) + 25 AS depth_m,
    rank
FROM stock_event
JOIN event_catch USING (event_id)
WHERE stock = $stock AND species_code = $species AND programme = 'commercial'
  AND kg > 0
  AND year IS NOT NULL
