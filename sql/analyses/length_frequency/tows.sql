SELECT
    survey, year, event_id, stratum_id AS stratum, stratum_area_km2 AS stratum_area,
    area_swept_km2 AS area_swept, weight_kg
FROM survey_tow
WHERE species_code = $species AND area_swept_km2 > 0
