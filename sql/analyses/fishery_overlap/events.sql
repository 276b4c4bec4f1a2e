-- Commercial tows and sets, whatever they caught. A position that grooming barred is null.
SELECT
    coalesce(method, 'unstated') AS method, vessel_id, year, coalesce(sets, 1) AS effort, longitude,
    CASE WHEN NOT list_contains(unfit_for, 'position') THEN latitude END AS latitude
FROM commercial_effort
