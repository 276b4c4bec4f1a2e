-- table = "catch_history"
-- reason = "The monthly returns cover only part of a year."
-- remedy = """Load the missing months. If the last year is unfinished, \
--     set last_year under [analyses.catch_history] to the year before."""
-- settings = { share_of_year = 0.1 }
WITH returns AS (
    SELECT species_code AS source, stock AS series, year, month, catch_t AS amount, _row
    FROM stock_catch_history
    -- The other species of an extract show which months it covers.
    UNION ALL
    SELECT species_code, NULL, year, month, NULL, NULL
    FROM (SELECT DISTINCT source, species_code FROM catch_history)
    JOIN (SELECT DISTINCT source, year, month FROM catch_history) USING (source)
),

by_series AS (
    SELECT species_code AS whole, [stock, series] AS series, year, month, catch_t AS amount, _row
    FROM stock_catch_history
),

yearly AS (
    SELECT
        stock, species_code, year,
        sum(catch_t) AS catch_t,
        sum(catch_t) FILTER (month IS NOT NULL) AS monthly_t
    FROM stock_catch_history
    GROUP BY ALL
)

SELECT
    _row, species_code, stock,
    short.year AS about,
    [short.year] AS years,
    format(
        'The catch of {} is incomplete: the monthly returns have nothing for {}.',
        short.year, months
    ) AS message
FROM staged.missing_months(returns) AS short
JOIN yearly ON stock = series AND yearly.year = short.year
WHERE monthly_t * share >= $share_of_year * (monthly_t * share + catch_t * (1 - share))

UNION ALL

SELECT
    _row, species_code, stock, short.year,
    [short.year],
    format(
        'The catch of {} is incomplete: the monthly returns for {} have nothing for {}.',
        short.year,
        series[2],
        months
    )
FROM staged.months_missing_from_a_series(by_series) AS short
JOIN yearly ON stock = series[1] AND yearly.year = short.year
WHERE missing >= $share_of_year * (missing + catch_t)
