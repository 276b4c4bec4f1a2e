-- Observed tows and sets at which the species was looked for. A position that grooming barred is null.
SELECT
    coalesce(method, 'unstated') AS method, vessel_id, year, longitude, caught, weight_kg,
    CASE WHEN NOT list_has_any(unfit_for, ['position', 'cpue']) THEN latitude END AS latitude
FROM catch_rate
WHERE species_code = $species AND programme = 'observer'
