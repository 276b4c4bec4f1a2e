-- table = "landing"
-- action = "note"
-- reason = "The landings cover only part of a year."
-- remedy = "That year is left out of the yearly landings. To have it, load the missing months."
-- settings = { share_of_year = 0.1 }
WITH landed AS (
    SELECT 'landings' AS source, species_code AS series, fishing_year AS year, month(date) AS month,
           green_weight_kg AS amount, _row
    FROM landing
)

SELECT
    _row, series AS species_code, year AS about, [year] AS years,
    format('The landings of {} are incomplete: there are none for {}.', year, months) AS message
FROM staged.missing_months(landed)
WHERE share >= $share_of_year AND months_spanned > 12
