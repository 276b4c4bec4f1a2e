-- Observed tows and sets in the stock's areas at which the species was looked for.
-- A position that grooming barred is null.
SELECT
    programme, coalesce(method, 'unstated') AS method, vessel_id, year, longitude,
    caught, weight_kg,
    hooks, net_length_m, duration_hours, distance_km, area_swept_km2,
    CASE WHEN NOT list_has_any(unfit_for, ['position', 'cpue']) THEN latitude END AS latitude,
    event_id
FROM catch_rate
JOIN stock USING (species_code)
WHERE stock = $stock AND species_code = $species AND programme = 'observer'
  AND coalesce(list_contains(areas, area), true)
