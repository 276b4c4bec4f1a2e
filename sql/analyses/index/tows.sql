-- Every tow of the stock's surveys, with those that grooming barred marked.
SELECT
    survey, survey_name, year, stratum_id, latitude, longitude, area_swept_km2, caught, weight_kg, number, n_outside,
    CASE WHEN depth_m > 0 THEN depth_m END AS depth_m,
    NOT list_has_any(unfit_for, ['biomass', 'position']) AS usable
FROM catch_rate
JOIN stock_survey USING (species_code, survey)
WHERE stock = $stock
  AND species_code = $species
  AND programme = 'research'
  AND (len($surveys::VARCHAR[]) = 0 OR list_contains($surveys::VARCHAR[], survey))
