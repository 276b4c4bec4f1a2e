-- The stock's totals by year. Those that are blank stay apart, with no amount.
SELECT
    year,
    coalesce(fishery, area, 'All fisheries') AS series,
    coalesce(fate, 'unstated') AS fate,
    sum(catch_t) AS amount,
    area
FROM stock_catch_history
WHERE stock = $stock AND year <= coalesce($last_year::INTEGER, year)
GROUP BY year, fishery, fate, area, catch_t IS NULL
