-- The stock's tows that are fit for a stratified estimate, zeros included.
SELECT
    survey, year, event_id, stratum_id AS stratum, area_swept_km2 AS area_swept, weight_kg, number
FROM survey_tow
SEMI JOIN (FROM stock_tow WHERE stock = $stock) USING (event_id)
WHERE species_code = $species AND area_swept_km2 > 0
