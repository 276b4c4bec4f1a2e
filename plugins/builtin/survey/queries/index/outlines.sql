-- The outlines of the strata that the stock's surveys fished.
SELECT DISTINCT survey, outline
FROM stratum
WHERE outline IS NOT NULL
  AND stratum_id IN (
      SELECT stratum_id FROM trawl_station JOIN stock_survey USING (survey) WHERE stock = $stock
  )
  AND (survey IS NULL OR survey IN (SELECT survey FROM stock_survey WHERE stock = $stock))
  AND (survey IS NULL OR len($surveys::VARCHAR[]) = 0 OR list_contains($surveys::VARCHAR[], survey))
