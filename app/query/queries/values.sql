-- Every stored value, whether given or withheld.
SELECT run, analysis, name, withheld, estimate, unit, se, lower, upper
FROM result.value
JOIN result.run USING (run)
ORDER BY run, name
