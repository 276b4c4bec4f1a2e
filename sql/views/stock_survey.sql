-- One row per stock and survey that fished in its areas.
-- n_tows: Tows of the survey.
-- n_outside: Those of them that lie in an area outside the stock's.
SELECT
    stock, species_code, survey,
    count(*) AS n_tows,
    count(*) FILTER (NOT list_contains(areas, area)) AS n_outside
FROM stock, trawl_station
WHERE survey IS NOT NULL
GROUP BY ALL
HAVING n_outside < n_tows
