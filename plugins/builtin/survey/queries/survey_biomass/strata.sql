-- The strata of the stock's surveys, with the area of the part that lies in the stock.
-- That is null if unknown.
SELECT
    survey, year, stratum_id AS stratum, share, share_from,
    coalesce(design.area_km2, listed.area_km2) AS whole_area_km2,
    whole_area_km2 * share AS area_km2,
    CASE WHEN share_from = 'tows' THEN sqrt((1 - share) / (share * n_placed)) ELSE 0 END AS area_cv,
    design.area_km2 IS NOT NULL AS in_design
FROM survey_design AS design
FULL JOIN survey_stratum AS listed USING (survey, year, stratum_id)
JOIN stock_stratum USING (survey, stratum_id)
WHERE stock = $stock AND share IS DISTINCT FROM 0
  AND (len($strata::VARCHAR[]) = 0 OR list_contains($strata::VARCHAR[], stratum_id))
