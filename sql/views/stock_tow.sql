-- One row per stock and research tow or set in its areas.
-- A tow with no area counts if its stratum lies wholly within the stock. See stock_stratum.
SELECT stock.stock, stock.species_code, tow.event_id, tow.survey, tow.stratum_id
FROM stock
CROSS JOIN trawl_station AS tow
LEFT JOIN stock_stratum AS part
    ON part.stock = stock.stock
    AND part.survey IS NOT DISTINCT FROM tow.survey
    AND part.stratum_id IS NOT DISTINCT FROM tow.stratum_id
WHERE areas IS NULL OR coalesce(list_contains(areas, tow.area), share = 1)
