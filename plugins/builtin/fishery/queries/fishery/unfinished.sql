-- The years that the load found to lack some months.
SELECT
    CASE finding WHEN 'missing_logbook_months' THEN 'catch' ELSE 'landed' END AS kind,
    years[1] AS year,
    message
FROM audit.finding
WHERE finding IN ('missing_logbook_months', 'missing_landing_months')
  AND coalesce(species_code = $species, true)
  AND coalesce(stock = $stock, true)
  AND accepted IS NULL
