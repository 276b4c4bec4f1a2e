-- One row per stock and stratum of a survey, with the part of the stratum that lies in the stock's
-- areas.
-- share: That part, from 0 to 1. Null where nothing places the stratum. Tows in no stratum have a row of their own.
-- share_from: What gave it: grid (the areas of its cells), tows (of all years), survey (all of it is on one side), or only stock.
-- n_placed: The stratum's tows that have an area, in all years.
WITH tows AS (
    SELECT survey, stratum_id, area, count(*) AS n
    FROM trawl_station
    GROUP BY ALL

    UNION ALL

    SELECT DISTINCT survey, stratum_id, NULL, 0
    FROM survey_stratum
),

by_tows AS (
    SELECT
        stock, species_code, areas, survey, stratum_id,
        coalesce(sum(n) FILTER (area IS NOT NULL), 0) AS n_placed,
        coalesce(sum(n) FILTER (list_contains(areas, area)), 0) AS n_inside
    FROM stock, tows
    GROUP BY ALL
),

cells AS (
    SELECT survey, stratum_id, area, sum(area_km2 ORDER BY area_km2) AS km2
    FROM grid
    WHERE stratum_id IS NOT NULL AND area_km2 > 0
    GROUP BY ALL
),

by_grid AS (
    SELECT
        stock, by_tows.survey, stratum_id,
        coalesce(sum(km2 ORDER BY km2) FILTER (list_contains(areas, area)), 0)
            / sum(km2 ORDER BY km2) AS grid_share
    FROM by_tows
    JOIN cells USING (stratum_id)
    WHERE areas IS NOT NULL AND coalesce(cells.survey = by_tows.survey, true)
    GROUP BY ALL
    HAVING count(area) = count(*)
),

placed AS (
    SELECT
        *,
        CASE
            WHEN sum(n_placed) OVER whole > 0
                THEN sum(n_inside) OVER whole / sum(n_placed) OVER whole
        END AS survey_share
    FROM by_tows
    LEFT JOIN by_grid USING (stock, survey, stratum_id)
    JOIN (SELECT species_code, count(*) AS n_stocks FROM stock GROUP BY ALL) USING (species_code)
    WINDOW whole AS (PARTITION BY stock, survey)
)

SELECT
    stock, species_code, survey, stratum_id,
    CASE
        WHEN areas IS NULL THEN 'only stock'
        WHEN grid_share > 0 OR (grid_share = 0 AND n_inside = 0) THEN 'grid'
        WHEN n_placed > 0 THEN 'tows'
        WHEN survey_share IN (0, 1) THEN 'survey'
        WHEN survey_share IS NULL
            AND n_stocks = 1
            AND survey IS NOT NULL
            THEN 'only stock'
    END AS share_from,
    CASE share_from
        WHEN 'only stock' THEN 1
        WHEN 'grid' THEN grid_share
        WHEN 'tows' THEN n_inside / n_placed
        WHEN 'survey' THEN survey_share
    END AS share,
    n_placed::INTEGER AS n_placed
FROM placed
