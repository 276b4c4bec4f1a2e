-- One row per stock and survey that fished in its areas.
-- survey_name: The survey's name in full, or else its code.
-- n_tows: Tows of the survey.
-- n_outside: Those of them that are not known to lie in the stock's areas. The others are in stock_tow.
WITH whole AS (
    SELECT survey, count(*) AS n_tows
    FROM trawl_station
    GROUP BY ALL
),

own AS (
    SELECT stock, species_code, survey, count(*) AS n_inside
    FROM stock_tow
    GROUP BY ALL
),

named AS (
    -- A name that two surveys share would merge them in a report.
    SELECT survey, min(survey_name) AS survey_name
    FROM survey_stratum
    GROUP BY survey
    QUALIFY count(*) OVER (PARTITION BY min(survey_name)) = 1
)

SELECT
    stock, species_code, survey,
    coalesce(survey_name, survey) AS survey_name,
    n_tows::INTEGER AS n_tows,
    (n_tows - n_inside)::INTEGER AS n_outside
FROM own
JOIN whole USING (survey)
LEFT JOIN named USING (survey)
