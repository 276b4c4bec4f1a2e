-- A stock in all areas takes every total of its species; any other takes its own, its areas', and those that name no stock.
SELECT
    year,
    coalesce(fishery, catch_history.stock, 'All fisheries') AS series,
    coalesce(fate, 'unstated') AS fate,
    catch_t AS amount,
    catch_history.stock AS area
FROM catch_history
JOIN stock USING (species_code)
WHERE stock.stock = $stock
  AND (catch_history.stock IS NULL OR catch_history.stock = $stock OR list_contains(areas, catch_history.stock)
       OR (areas IS NULL AND stock.stock = species_code))
