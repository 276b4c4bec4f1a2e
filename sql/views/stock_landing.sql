-- One row per stock and landing that is its own, or that names no stock and so may be.
-- area: The stock or area, as the landing names it.
-- certain: False where the landing names no stock, and this one is only a part of the species.
WITH matched AS (
    SELECT
        stock, species_code, areas, n_stocks, label,
        list_contains(names, upper(replace(label, ' ', ''))) AS named
    FROM stock_name
    JOIN (SELECT DISTINCT species_code, stock AS label FROM landing) USING (species_code)
),

judged AS (
    SELECT
        *,
        areas IS NULL
            AND (
                stock = species_code OR (n_stocks = 1 AND bool_or(named) OVER own IS NOT true)
            ) AS whole
    FROM matched
    WINDOW own AS (PARTITION BY stock)
)

SELECT
    judged.stock,
    landing.stock AS area,
    landing.* EXCLUDE (stock),
    whole OR label IS NOT NULL AS certain
FROM landing
JOIN judged
    ON judged.species_code = landing.species_code AND label IS NOT DISTINCT FROM landing.stock
WHERE whole OR named IS NOT false
