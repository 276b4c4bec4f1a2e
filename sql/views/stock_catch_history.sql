-- One row per stock and official total that is its own.
-- area: The stock or area, as the total names it.
-- series: The fishery, area and fate in words, as far as the total names them.
SELECT
    own.stock,
    catch_history.stock AS area,
    catch_history.* EXCLUDE (stock),
    coalesce(
        nullif(concat_ws(', ', fishery, label, replace(nullif(fate, 'landed'), '_', ' ')), ''),
        'all fisheries'
    ) AS series
FROM catch_history
JOIN stock_label AS own
    ON own.species_code = catch_history.species_code
    AND label IS NOT DISTINCT FROM catch_history.stock
WHERE belongs
