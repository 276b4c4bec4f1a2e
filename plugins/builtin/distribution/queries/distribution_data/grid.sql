-- The project's grid, within the stock's areas.
SELECT survey, stratum_id, area, latitude, longitude, depth_m, area_km2
FROM grid, stock
WHERE stock = $stock AND coalesce(list_contains(areas, area), true) AND area_km2 > 0
