-- One row per survey, year and stratum that the year's estimate should cover.
-- A stratum that no tow names in any year is left out, unless the survey has one year, which then
-- missed it.
-- A year whose own list only lacks some of the usual strata, or only adds to them, takes the usual
-- ones.
-- Those are the strata of the year with the median area.
WITH named AS (
    SELECT DISTINCT survey, stratum_id
    FROM trawl_station
),

marked AS (
    SELECT
        survey_stratum.*,
        named.stratum_id IS NOT NULL AS fished,
        stratum_id IN (SELECT stratum_id FROM named WHERE stratum_id IS NOT NULL) AS fished_by_any,
        count(DISTINCT year) OVER (PARTITION BY survey) AS n_years,
        sum(area_km2)
            FILTER (named.stratum_id IS NOT NULL) OVER (PARTITION BY survey, year) AS fished_km2
    FROM survey_stratum
    LEFT JOIN named USING (survey, stratum_id)
),

own AS (
    SELECT survey, year, stratum_id, area_km2
    FROM marked
    WHERE fished
       OR (
           n_years = 1
           -- Else it is the total of the others.
           AND abs(area_km2 / fished_km2 - 1) > 0.01
           AND NOT (
               fished_by_any
               AND stratum_id IN (
                   SELECT stratum_id
                   FROM stratum
                   WHERE survey IS NULL AND trip_id IS NULL
               )
           )
       )
),

years AS (
    SELECT
        survey, year,
        list(stratum_id) AS strata,
        round(sum(area_km2), 3) AS km2
    FROM own
    GROUP BY ALL
),

usual AS (
    SELECT survey, year AS usual_year, strata AS usual_strata, km2 AS usual_km2
    FROM years
    QUALIFY row_number() OVER (PARTITION BY survey ORDER BY km2, year)
        = count(*) OVER (PARTITION BY survey) // 2 + 1
),

compared AS (
    SELECT
        survey, year, usual_year, strata, usual_strata,
        list_has_all(usual_strata, strata) AND km2 < 0.99 * usual_km2 AS lacks,
        list_has_all(strata, usual_strata) AND km2 > 1.01 * usual_km2 AS adds
    FROM years
    JOIN usual USING (survey)
)

SELECT own.*
FROM own
JOIN compared USING (survey, year)
WHERE NOT adds OR list_contains(usual_strata, stratum_id)

UNION ALL

SELECT compared.survey, compared.year, stratum_id, area_km2
FROM compared
JOIN own ON own.survey = compared.survey AND own.year = usual_year
WHERE lacks AND NOT list_contains(strata, stratum_id)
