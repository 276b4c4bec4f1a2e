-- Each survey's index by species and year: stratified biomass, or mean density where the survey has
-- no strata.
SELECT species_code, survey, year, 't' AS unit, biomass_t AS value
FROM survey_biomass

UNION ALL

SELECT species_code, survey, year, 'kg/km²', avg(kg_per_km2)
FROM catch_rate
WHERE programme = 'research'
  AND survey IS NOT NULL
  AND year IS NOT NULL
  AND NOT list_contains(unfit_for, 'biomass')
  AND survey NOT IN (SELECT survey FROM survey_stratum)
GROUP BY ALL
HAVING count(kg_per_km2) > 0
