-- table = "landing"
-- action = "note"
-- reason = "The landings cover only part of a year."
-- remedy = "That year is left out of the yearly landings. To have it, load the missing months."
-- settings = { share_of_year = 0.1 }
WITH landed AS (
    SELECT
        'landings' AS source,
        species_code AS series,
        fishing_year AS year,
        month(date) AS month,
        green_weight_kg AS amount,
        _row
    FROM landing
),

by_stock AS (
    SELECT
        species_code AS whole,
        stock AS series,
        fishing_year AS year,
        month(date) AS month,
        green_weight_kg AS amount,
        _row
    FROM landing
    WHERE stock IS NOT NULL
),

yearly AS (
    SELECT
        own.stock, species_code, label, year,
        sum(sum(amount)) OVER (PARTITION BY own.stock, year) AS kg
    FROM by_stock
    JOIN stock_label AS own ON species_code = whole AND label = series
    WHERE belongs
    GROUP BY own.stock, species_code, label, year
)

SELECT
    _row,
    series AS species_code,
    NULL AS stock,
    year AS about,
    [year] AS years,
    format('The landings of {} are incomplete: there are none for {}.', year, months) AS message
FROM staged.missing_months(landed)
WHERE share >= $share_of_year AND months_spanned > 12

UNION ALL

SELECT
    _row, species_code, stock, short.year,
    [short.year],
    format(
        'The landings of {} are incomplete: there are none from {} for {}.',
        short.year, series, months
    )
FROM staged.months_missing_from_a_series(by_stock) AS short
JOIN yearly
    ON species_code = whole
    AND label = series
    AND yearly.year = short.year
WHERE missing >= $share_of_year * (missing + kg)
