-- For each file: the order that reads the most dates, or null if two read them all but differently;
-- and a date to show.
-- Year first is a rival only where years have two digits and it brings the dates closer together.
WITH spelling AS (
    SELECT
        _file,
        min(_line) AS line,
        arg_min(text, _line) AS text,
        staged.date_parts(text) AS parts
    FROM cell
    WHERE staged.iso_date(text) IS NULL
    GROUP BY _file, parts
),

reading AS (
    SELECT
        *,
        staged.day_first(parts) AS day_first,
        staged.month_first(parts) AS month_first,
        CASE
            WHEN regexp_full_match(parts, '\d\d-\d\d?-\d\d') THEN staged.year_first(parts)
        END AS year_first
    FROM spelling
),

verdict AS (
    SELECT
        _file,
        count(day_first) AS days,
        count(month_first) AS months,
        count(year_first) AS years,
        bool_or(day_first <> month_first) AS differ,
        years = count(*)
            AND max(year_first) - min(year_first) < CASE
                WHEN months > days THEN max(month_first) - min(month_first)
                ELSE max(day_first) - min(day_first)
            END AS year_rivals,
        CASE
            WHEN years > greatest(days, months) THEN 'year_first'
            WHEN year_rivals OR (days = months AND differ) THEN NULL
            WHEN months > days THEN 'month_first'
            ELSE 'day_first'
        END AS date_order
    FROM reading
    GROUP BY _file
)

SELECT
    _file, date_order, line, text,
    {
        'day_first': CASE WHEN days >= months THEN day_first END,
        'month_first': CASE WHEN months >= days THEN month_first END,
        'year_first': CASE WHEN year_rivals THEN year_first END
    }
FROM verdict
JOIN reading USING (_file)
QUALIFY row_number() OVER (PARTITION BY _file ORDER BY day_first <> month_first DESC, line) = 1
ORDER BY _file
