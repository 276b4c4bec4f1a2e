-- One row per file of ages: how it uses the plus sign.
SELECT
    _file,
    bool_and(trim(cell_age_years) LIKE '%+') AND count(DISTINCT {least}) > 1 AS is_all_marked,
    min(trim(cell_age_years)) FILTER ({missing}) AS listed_as_missing
FROM ({cells})
WHERE {least} IS NOT NULL OR NOT {missing}
GROUP BY _file
ORDER BY _file
