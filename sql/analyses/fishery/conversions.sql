-- The mean conversion factor that was reported for each processed state.
SELECT
    coalesce(fishing_year, year(date)) AS year, state, avg(conversion_factor) AS estimate,
    count(DISTINCT vessel_id) AS n_vessels
FROM landing JOIN stock USING (species_code)
WHERE stock.stock = $stock AND conversion_factor > 0 AND state IS NOT NULL AND coalesce(fishing_year, year(date)) IS NOT NULL
  AND (areas IS NULL OR landing.stock = $stock OR list_contains(areas, landing.stock))
GROUP BY ALL
