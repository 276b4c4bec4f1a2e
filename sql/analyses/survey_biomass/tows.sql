-- Every tow of the stock's surveys, with those that the estimate cannot use marked.
SELECT
    survey, year, stratum_id AS stratum, caught,
    CASE $quantity WHEN 'weight' THEN weight_kg ELSE number END AS catch,
    CASE $width WHEN 'doorspread' THEN area_swept_km2 ELSE distance_km * wingspread_m / 1000 END AS area_swept,
    event_id IN (SELECT event_id FROM survey_tow WHERE species_code = $species) AS usable
FROM catch_rate
WHERE species_code = $species
  AND programme = 'research'
  AND survey IN (SELECT survey FROM stock_survey WHERE stock = $stock)
  AND (len($surveys::VARCHAR[]) = 0 OR list_contains($surveys::VARCHAR[], survey))
