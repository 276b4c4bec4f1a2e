-- Commercial tows and sets in the stock's areas, whatever they caught.
-- A position or effort that grooming barred is null.
SELECT
    programme, coalesce(method, 'unstated') AS method, vessel_id, year,
    coalesce(sets, 1) AS sets,
    CASE WHEN NOT list_contains(unfit_for, 'cpue')
         THEN COLUMNS('^(hooks|net_length_m|duration_hours|distance_km|area_swept_km2)$')
    END AS '\1',
    longitude,
    CASE WHEN NOT list_contains(unfit_for, 'position') THEN latitude END AS latitude,
    event_id
FROM commercial_effort, stock
WHERE stock = $stock AND coalesce(list_contains(areas, area), true)
