-- table = "event"
-- action = "note"
-- reason = "The commercial events cover only part of a year."
-- remedy = "That year is left out of the yearly catches. To have it, load the missing months."
-- settings = { share_of_year = 0.1 }
WITH fished AS (
    SELECT
        'logbooks' AS source,
        'events' AS series,
        fishing_year AS year,
        month(date) AS month,
        1 AS amount,
        _row
    FROM event
    WHERE programme = 'commercial'
)

SELECT
    _row,
    'commercial' AS programme,
    year AS about,
    [year] AS years,
    format(
        'The commercial records of {} are incomplete: there are none for {}.', year, months
    ) AS message
FROM staged.missing_months(fished)
WHERE share >= $share_of_year AND months_spanned > 12
