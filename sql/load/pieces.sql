-- One row per stratum or area that a source draws with more than one outline.
SELECT
    concat_ws(' ', {key}),
    list(_row ORDER BY _row),
    list(outline ORDER BY _row),
    list(area_km2 ORDER BY _row)
FROM {table}
WHERE outline IS NOT NULL
GROUP BY source, {key}
HAVING count(DISTINCT outline) > 1
