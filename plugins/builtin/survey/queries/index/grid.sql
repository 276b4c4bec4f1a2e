-- The project's grid, within the stock's areas and within the surveys and strata that it names.
WITH surveyed AS (
    SELECT survey FROM stock_survey
    WHERE stock = $stock
      AND (len($surveys::VARCHAR[]) = 0 OR list_contains($surveys::VARCHAR[], survey))
),

fished_stratum AS (
    SELECT stratum_id FROM trawl_station SEMI JOIN surveyed USING (survey)
)

SELECT survey, stratum_id, area, latitude, longitude, depth_m, area_km2
FROM grid, stock
WHERE stock = $stock
  AND (survey IS NULL OR survey IN (FROM surveyed))
  AND coalesce(list_contains(areas, area), true)
  AND (stratum_id IS NULL OR stratum_id IN (FROM fished_stratum))
