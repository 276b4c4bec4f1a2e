-- A spreadsheet that expects the other order converts 05/06/2020 wrongly, and leaves 13/06/2020 as
-- text.
-- For each file in which just the dates up to the 12th are converted: the first that a swap would
-- change.
WITH spelling AS (
    SELECT
        _file,
        min(_line) AS line,
        text,
        staged.iso_date(text) AS converted,
        staged.date_parts(text) AS parts
    FROM cell
    WHERE _file IN (SELECT _file FROM cell WHERE staged.iso_date(text) IS NOT NULL)
    GROUP BY _file, text
)

SELECT
    _file,
    min(line) FILTER (day(converted) <> month(converted)) AS first,
    arg_min(text, line) FILTER (day(converted) <> month(converted))
FROM spelling
GROUP BY _file
HAVING first IS NOT NULL
   AND max(day(converted)) <= 12
   AND count(converted) < count(*)
   AND bool_and(
       converted IS NOT NULL
       OR (staged.day_first(parts) IS NULL) <> (staged.month_first(parts) IS NULL)
   )
ORDER BY _file
