-- One row per stock and survey that fished in its areas.
-- survey_name: The survey's name in full, or else its code.
-- n_tows: Tows of the survey.
-- n_outside: Those of them that lie in an area outside the stock's.
WITH by_area AS (
    SELECT survey, area, count(*) AS n FROM trawl_station WHERE survey IS NOT NULL GROUP BY ALL
),

named AS (  -- a name that two surveys share would merge them in a report
    SELECT survey, min(survey_name) AS survey_name FROM survey_stratum GROUP BY survey
    QUALIFY count(*) OVER (PARTITION BY min(survey_name)) = 1
)

SELECT
    stock, species_code, survey, coalesce(survey_name, survey) AS survey_name,
    sum(n)::INTEGER AS n_tows,
    coalesce(sum(n) FILTER (NOT list_contains(areas, area)), 0)::INTEGER AS n_outside
FROM stock, by_area
LEFT JOIN named USING (survey)
GROUP BY ALL
HAVING n_outside < n_tows
