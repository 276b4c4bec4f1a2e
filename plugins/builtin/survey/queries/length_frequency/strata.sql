-- Each survey's design by year, with the area of each stratum that lies in the stock.
SELECT survey, year, stratum_id AS stratum, area_km2 * share AS area_km2
FROM survey_design
JOIN stock_stratum USING (survey, stratum_id)
WHERE stock = $stock AND share > 0
