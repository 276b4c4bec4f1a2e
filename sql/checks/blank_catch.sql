-- table = "catch_history"
-- reason = "A catch is blank, so it is unknown."
-- remedy = """Fill in the catch, with 0 where there was no fishing. \
--     Accepting the finding counts it as no catch."""
-- settings = { share_of_year = 0.1 }
WITH judged AS (
    SELECT
        *,
        median(catch_t) OVER (PARTITION BY stock, series) AS usual_t,
        count(*) FILTER (catch_t IS NULL) OVER (PARTITION BY stock, series, year) AS n_blank,
        coalesce(sum(catch_t) OVER (PARTITION BY stock, year), 0) AS year_t
    FROM stock_catch_history
)

SELECT
    min(_row) AS _row,
    species_code, stock,
    series AS about,
    list_sort(list(DISTINCT year)) AS years,
    format('The catch for {} is unknown in {}.', series, staged.years_in_words(years)) AS message
FROM judged
WHERE catch_t IS NULL
  AND coalesce(n_blank * usual_t > $share_of_year * (year_t + n_blank * usual_t), true)
GROUP BY species_code, stock, series
