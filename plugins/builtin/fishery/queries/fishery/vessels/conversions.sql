-- Each vessel's landings behind each mean conversion factor.
SELECT coalesce(fishing_year, year(date)) AS year, state, vessel_id, count(*) AS n
FROM stock_landing
WHERE stock = $stock AND certain AND conversion_factor > 0
GROUP BY ALL
