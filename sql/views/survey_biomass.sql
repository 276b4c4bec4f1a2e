-- One row per species, survey and year: stratified biomass by doorspread, with catchability 1. Never sum surveys.
-- n_tows: Tows in the estimate.
-- n_not_weighed: Tows left out because their catch was not weighed.
-- biomass_t: Biomass in the strata that were fished. Null if over a tenth of the catches were not weighed.
-- cv: Coefficient of variation. A stratum with one tow takes the mean variance of that year's other strata.
-- one_tow_strata: Strata with one tow.
-- unsampled_area_km2: Area of strata with no tow. If above zero, the year is not comparable with the others.
WITH by_stratum AS (
    SELECT
        species_code, survey, year, stratum_id, stratum_area_km2,
        count(kg_per_km2) AS n,
        count_if(caught) AS n_caught,
        count(*) - count(kg_per_km2) AS n_not_weighed,
        stratum_area_km2 * avg(kg_per_km2) / 1000 AS biomass_t,
        (stratum_area_km2 / 1000) ^ 2 * var_samp(kg_per_km2) / n AS variance
    FROM survey_tow
    WHERE area_swept_km2 > 0
    GROUP BY species_code, survey, year, stratum_id, stratum_area_km2
),

by_year AS (
    SELECT
        species_code, survey, year,
        sum(n)::INTEGER AS n_tows,
        sum(n_not_weighed)::INTEGER AS n_not_weighed,
        CASE WHEN sum(n_not_weighed) <= 0.1 * sum(n_caught) THEN sum(biomass_t) END AS biomass_t,
        sum(variance) + count_if(n = 1) * avg(variance) AS variance,
        count_if(n = 1)::INTEGER AS one_tow_strata,
        list(stratum_id) FILTER (n > 0) AS fished
    FROM by_stratum
    GROUP BY ALL
)

SELECT
    species_code, survey, year, n_tows, n_not_weighed, biomass_t,
    sqrt(variance) / nullif(biomass_t, 0) AS cv,
    one_tow_strata,
    (SELECT coalesce(sum(area_km2), 0) FROM survey_stratum AS design
     WHERE design.survey = by_year.survey AND design.year = by_year.year
       AND NOT coalesce(list_contains(fished, design.stratum_id), false)) AS unsampled_area_km2
FROM by_year
ORDER BY species_code, survey, year
