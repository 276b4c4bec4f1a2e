-- The mean conversion factor that was reported for each processed state.
SELECT
    coalesce(fishing_year, year(date)) AS year,
    state,
    avg(conversion_factor) AS estimate,
    count(DISTINCT vessel_id) AS n_vessels
FROM stock_landing
WHERE stock = $stock AND certain
  AND conversion_factor > 0
  AND state IS NOT NULL
  AND coalesce(fishing_year, year(date)) IS NOT NULL
GROUP BY ALL
