-- Each unbroken stretch of lines in a file. Python fills in the table, and which of its rows count.
WITH used AS (
    SELECT DISTINCT _file, _line
    FROM staged.{table}
    WHERE _row IN (SELECT _row FROM main.{table} WHERE {condition})
),

stretches AS (
    SELECT *, _line - row_number() OVER (PARTITION BY _file ORDER BY _line) AS stretch
    FROM used
)

SELECT _file, min(_line), max(_line)
FROM stretches
GROUP BY _file, stretch
ORDER BY 1, 2
