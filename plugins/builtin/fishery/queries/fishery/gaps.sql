-- How many commercial catches lack each thing that the figures divide them by.
SELECT
    count(*) AS n,
    count(factor) AS scaled,
    count(usual_factor) FILTER (factor IS NULL) AS scaled_as_usual,
    count(*) FILTER (kg IS NULL) AS weight,
    count(*) FILTER (year IS NULL) AS year,
    count(*) FILTER (date IS NULL) AS month,
    count(*) FILTER (depth_m IS NULL) AS depth,
    count(*) FILTER (rank IS NULL) AS "reporting order"
FROM stock_event
JOIN event_catch USING (event_id)
WHERE stock = $stock AND species_code = $species AND programme = 'commercial'
