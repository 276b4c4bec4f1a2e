-- One row per stock and name under which its species' official totals and catch limits are given.
-- label: The name in the column stock of catch_history or tacc; null for the rows that name none.
-- belongs: Whether those rows are the stock's own. Rows that name none are, unless the stock is only a part of the species.
WITH labels AS (
    SELECT species_code, stock AS label
    FROM catch_history
    UNION
    SELECT species_code, stock
    FROM tacc
),

matched AS (
    SELECT
        stock, species_code, areas, n_stocks, label,
        list_contains(names, upper(replace(label, ' ', ''))) AS named
    FROM stock_name
    JOIN labels USING (species_code)
)

SELECT
    stock, species_code, label,
    CASE
        WHEN areas IS NULL AND stock = species_code THEN true
        WHEN areas IS NULL
            AND n_stocks = 1
            AND bool_or(named) OVER whole IS NOT true
            THEN true
        WHEN label IS NOT NULL THEN named
        ELSE bool_and(named) OVER whole IS NOT false AND (areas IS NULL OR n_stocks = 1)
    END AS belongs
FROM matched
WINDOW whole AS (PARTITION BY stock)
