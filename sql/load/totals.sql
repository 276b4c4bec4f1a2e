CREATE MACRO staged.is_total(label) AS label IN ('TOTAL', 'Total', 'total', 'TOTALS', 'Totals', 'SUBTOTAL', 'Subtotal', 'GRAND TOTAL', 'Grand Total');

-- Rows of the catch history that stand for all stocks or all fisheries, each with the sum of its parts.
-- A total with no parts beside it is the only record of that catch.
CREATE MACRO staged.stated_totals() AS TABLE
    SELECT _row, catch_t, coalesce(
        CASE WHEN all_stocks THEN sum(catch_t) FILTER (NOT all_stocks) OVER (PARTITION BY source, species_code, year, month, fishery, fate) END,
        CASE WHEN all_fisheries THEN sum(catch_t) FILTER (NOT all_fisheries) OVER (PARTITION BY source, species_code, year, month, stock, fate) END
    ) AS parts_t
    FROM (
        SELECT
            *,
            regexp_full_match(stock, '(?i)(grand |sub)?totals?|all( stocks| areas)?') AS all_stocks,
            regexp_full_match(fishery, '(?i)(grand |sub)?totals?|all( fisheries| fleets| gears| methods)?') AS all_fisheries
        FROM catch_history
        WHERE catch_t IS NOT NULL
    )
    QUALIFY parts_t IS NOT NULL;
