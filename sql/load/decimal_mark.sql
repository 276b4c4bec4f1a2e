-- For each file with a comma in a number: the values that only a decimal point explains, those that
-- only a decimal comma explains, and the first, such as 1,234, that could be either.
-- No position has thousands.
WITH reading AS (
    SELECT
        _file,
        min(_line) AS line,
        text,
        CASE
            WHEN NOT (position AND contains(text, ',')) THEN staged.point_number(trim(text))
        END AS with_point,
        CASE
            WHEN NOT (position AND contains(text, '.')) THEN staged.comma_number(trim(text))
        END AS with_comma
    FROM cell
    WHERE _file IN (SELECT _file FROM cell WHERE contains(text, ','))
      AND (contains(text, ',') OR (contains(text, '.') AND NOT computed))
    GROUP BY _file, text, position
)

SELECT
    _file,
    count(*) FILTER (with_point IS NOT NULL AND with_comma IS NULL),
    count(*) FILTER (with_point IS NULL AND with_comma IS NOT NULL),
    min(line) FILTER (with_point <> with_comma AND contains(text, ',')),
    arg_min(text, line) FILTER (with_point <> with_comma AND contains(text, ','))
FROM reading
GROUP BY _file
ORDER BY _file
