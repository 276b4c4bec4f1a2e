-- Each value of each run that is either given or withheld.
SELECT run, analysis, stock, species_code, name, estimate, lower, upper, unit, withheld
FROM result.value
JOIN result.run USING (run)
WHERE estimate IS NOT NULL OR withheld IS NOT NULL
