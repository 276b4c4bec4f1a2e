-- Every tow of the stock's surveys in its areas, with those that the estimate cannot use marked.
SELECT
    survey, year, stratum_id AS stratum, caught,
    CASE $quantity WHEN 'weight' THEN weight_kg ELSE number END AS catch,
    CASE $quantity WHEN 'weight' THEN number ELSE weight_kg END AS other,
    CASE $width
        WHEN 'doorspread' THEN area_swept_km2
        ELSE distance_km * wingspread_m / 1000
    END AS area_swept,
    vessel_id, method, mesh_mm,
    NOT list_contains(unfit_for, 'biomass') AND design.stratum_id IS NOT NULL AS usable
FROM catch_rate
JOIN (SELECT event_id, mesh_mm FROM trawl_station) USING (event_id)
SEMI JOIN (FROM stock_tow WHERE stock = $stock) USING (event_id)
LEFT JOIN survey_design AS design USING (survey, year, stratum_id)
WHERE species_code = $species AND survey IS NOT NULL
  AND (len($surveys::VARCHAR[]) = 0 OR list_contains($surveys::VARCHAR[], survey))
  AND (len($strata::VARCHAR[]) = 0 OR list_contains($strata::VARCHAR[], stratum_id))
