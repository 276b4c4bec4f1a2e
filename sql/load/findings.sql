-- Makes one finding of the rows that a check selected from one source with one message and scope.
WITH complete AS (
    FROM suspect
    UNION ALL BY NAME
    SELECT
        NULL AS message,
        NULL AS about,
        NULL AS species_code,
        NULL AS stock,
        NULL AS programme,
        NULL AS survey,
        NULL AS years,
        NULL AS spoils
    WHERE false
)

SELECT
    staged.source,
    complete.about::VARCHAR AS about,
    complete.species_code::VARCHAR AS species_code,
    complete.stock::VARCHAR AS stock,
    complete.programme::VARCHAR AS programme,
    complete.survey::VARCHAR AS survey,
    complete.years::INTEGER[] AS years,
    coalesce(complete.spoils::VARCHAR[], $spoils) AS spoils,
    coalesce(complete.message::VARCHAR, $reason) AS message,
    arg_min(staged._file, _row) AS file,
    arg_min(staged._line, _row) AS line,
    count(DISTINCT _row) AS rows,
    list(DISTINCT _row) FILTER ($flags) AS flagged_rows
FROM complete
JOIN staged.{table} AS staged USING (_row)
GROUP BY ALL
ORDER BY ALL
