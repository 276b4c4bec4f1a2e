-- The names of a run's withheld values, for each reason.
SELECT string_agg(name, ', ' ORDER BY name), withheld
FROM result.value
WHERE run = $run AND withheld IS NOT NULL
GROUP BY withheld
ORDER BY 1
