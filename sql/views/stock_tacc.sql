-- One row per stock and catch limit that is its own.
-- area: The stock or area, as the limit names it.
SELECT own.stock, tacc.stock AS area, tacc.* EXCLUDE (stock)
FROM tacc
JOIN stock_label AS own
    ON own.species_code = tacc.species_code AND label IS NOT DISTINCT FROM tacc.stock
WHERE belongs
