-- Commercial catch, summed in several ways. A column that a sum is not divided by is null.
WITH catches AS (
    SELECT
        year, area, method, target, rank, kg, vessel_id,
        month(date) AS month,
        50 * floor(depth_m / 50) + 25 AS depth_m
    FROM stock_event
    JOIN event_catch USING (event_id)
    WHERE stock = $stock AND species_code = $species AND programme = 'commercial'
      AND kg > 0
      AND year IS NOT NULL
      AND year NOT IN (
          SELECT year FROM doubted_year WHERE stock = $stock AND programme = 'commercial'
      )
)

SELECT
    year, area, method, target, month, depth_m, rank,
    sum(kg) / 1000 AS catch_t,
    count(DISTINCT vessel_id) AS n_vessels
FROM catches
GROUP BY GROUPING SETS (
    (year, method),
    (year, area, method),
    (year, method, target),
    (year, area, target),
    (area, method, target),
    (area, method, month),
    (method, depth_m),
    (method, target, rank)
)
HAVING (grouping(month) = 1 OR month IS NOT NULL)
   AND (grouping(depth_m) = 1 OR depth_m IS NOT NULL)
   AND (grouping(rank) = 1 OR rank IS NOT NULL)
