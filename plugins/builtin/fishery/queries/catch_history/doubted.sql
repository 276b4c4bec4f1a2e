-- The years whose catch a finding puts in doubt. Some have no row in the history.
SELECT DISTINCT unnest(years) AS year
FROM audit.finding
WHERE stock = $stock
  AND list_contains(spoils, 'catch_history')
  AND action = 'withhold'
  AND accepted IS NULL
