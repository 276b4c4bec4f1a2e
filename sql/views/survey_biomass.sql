-- One row per species, survey and year: stratified biomass by doorspread, with catchability 1.
-- Never sum surveys.
-- It is for the whole survey.
-- Where that spans several stocks, an analysis of one stock gives it its own part.
-- n_tows: Tows in the estimate.
-- n_not_weighed: Those whose catch was not weighed, and took a weight from its count or from the catches around it.
-- biomass_t: Biomass. Null if the year missed strata that usually hold over 5% of it, if its strata's area is over a tenth from the usual, or if over a tenth of it was not weighed.
-- cv: Coefficient of variation. A stratum with one tow takes the CV between the survey's other tows.
-- one_tow_strata: Strata with one tow.
-- unsampled_area_km2: Area of strata with no tow.
-- fished_strata_t: Biomass in the strata that were fished, which may not be comparable between years.
WITH filled AS (
    SELECT
        species_code, survey, year, stratum_id,
        kg_per_km2 IS NULL AS not_weighed,
        coalesce(
            kg_per_km2,
            nullif(number_per_km2, 0) * median(nullif(weight_kg, 0) / nullif(number, 0))
                OVER (PARTITION BY species_code, survey),
            avg(nullif(kg_per_km2, 0)) OVER (PARTITION BY species_code, survey, year, stratum_id),
            avg(nullif(kg_per_km2, 0)) OVER (PARTITION BY species_code, survey, year)
        ) / 1000 AS t_per_km2
    FROM survey_tow
    SEMI JOIN survey_design USING (survey, year, stratum_id)
    WHERE area_swept_km2 > 0
),

fished AS (
    SELECT
        species_code, survey, year, stratum_id,
        count(*) AS n,
        count(t_per_km2) AS n_known,
        count_if(not_weighed) AS n_not_weighed,
        avg(t_per_km2) AS density,
        var_samp(t_per_km2) AS tow_variance,
        avg(CASE WHEN not_weighed THEN t_per_km2 ELSE 0 END) AS filled_density
    FROM filled
    GROUP BY ALL
),

-- Density is taken as a stratum's usual one times the year's level, as in models/survey.py.
with_means AS (
    SELECT
        *,
        sum(n * density) OVER stratum / sum(n) FILTER (n_known > 0) OVER stratum AS mean_density
    FROM (SELECT DISTINCT species_code, survey, year FROM fished)
    JOIN survey_design USING (survey, year)
    LEFT JOIN fished USING (species_code, survey, year, stratum_id)
    WINDOW stratum AS (PARTITION BY species_code, survey, stratum_id)
),

with_levels AS (
    SELECT
        *,
        sum(n * mean_density) FILTER (n_known > 0) OVER one_year AS usual_sum,
        sum(n * density) OVER one_year / nullif(usual_sum, 0) AS level
    FROM with_means
    WINDOW one_year AS (PARTITION BY species_code, survey, year)
),

with_usual AS (
    SELECT
        *,
        sum(n * level) FILTER (n_known > 0) OVER stratum AS level_sum,
        coalesce(sum(n * density) OVER stratum / nullif(level_sum, 0), mean_density) AS usual
    FROM with_levels
    WINDOW stratum AS (PARTITION BY species_code, survey, stratum_id)
),

by_stratum AS (
    SELECT
        *,
        area_km2 * coalesce(
            usual,
            sum(area_km2 * usual) OVER series / sum(area_km2) FILTER (usual IS NOT NULL) OVER series
        ) AS usual_t,
        sum((n - 1) * usual * level) OVER series AS expected_sum,
        sum((n - 1) * tow_variance / nullif(usual * level, 0)) OVER series
            / nullif(expected_sum, 0) AS tow_cv2,
        area_km2 ^ 2 * CASE
            WHEN n = 1 THEN tow_cv2 * greatest(density, usual * level) ^ 2
            ELSE tow_variance / n
        END AS variance
    FROM with_usual
    WINDOW series AS (PARTITION BY species_code, survey)
),

by_year AS (
    SELECT
        species_code, survey, year,
        sum(n)::INTEGER AS n_tows,
        sum(n_not_weighed)::INTEGER AS n_not_weighed,
        CASE
            WHEN sum(n_known) = sum(n)
                AND sum(area_km2 * filled_density) <= 0.1 * sum(area_km2 * density)
                THEN sum(area_km2 * density)
        END AS fished_strata_t,
        CASE WHEN count(variance) = count(n) THEN sum(variance) END AS variance,
        count(*) FILTER (n = 1)::INTEGER AS one_tow_strata,
        coalesce(sum(area_km2) FILTER (n IS NULL), 0) AS unsampled_area_km2,
        coalesce(sum(usual_t) FILTER (n IS NULL) / nullif(sum(usual_t), 0), 0) AS missed_share,
        sum(area_km2) AS design_km2
    FROM by_stratum
    GROUP BY ALL
)

SELECT
    species_code, survey, year, n_tows, n_not_weighed,
    CASE
        WHEN missed_share <= 0.05
            AND abs(
                design_km2 / -quantile_disc(-design_km2, 0.5)
                    OVER (PARTITION BY species_code, survey) - 1
            ) <= 0.1
            THEN fished_strata_t
    END AS biomass_t,
    sqrt(variance) / nullif(biomass_t, 0) AS cv,
    one_tow_strata, unsampled_area_km2, fished_strata_t
FROM by_year
ORDER BY species_code, survey, year
