-- table = "event"
-- spoils = ["event.area_swept_km2", "event.distance_km"]
-- reason = "Tows with one code of gear performance caught far less than the others, so they may be failed tows."
-- remedy = "If those tows failed, switch on the rule gear_performance under [grooming.rules.gear_performance], with good set to the codes of the usable tows."
-- settings = { min_tows = 3, max_ratio = 0.5, min_effect = 0.05 }

-- A source's codes are its own, so failed tows are known by their catch of all species. Ranks keep one large
-- catch from deciding: the code's tows must rank low by three standard errors of Wilcoxon's test.
WITH coded AS (
    SELECT _row, event_id, source, survey, year, gear_performance
    FROM event
    WHERE programme = 'research' AND gear_performance IS NOT NULL AND NOT list_contains(unfit_for, 'biomass')
),

tow AS (
    SELECT coded.*, coalesce(sum(weight_kg), if(count(catch._row) = 0, 0, NULL)) AS kg
    FROM coded
    LEFT JOIN catch USING (event_id)
    GROUP BY ALL
),

ranked AS (
    SELECT
        *,
        rank() OVER (series ORDER BY kg) + (count(*) OVER (PARTITION BY source, survey, kg) - 1) / 2 AS place,
        count(*) OVER series AS all_tows,
        sum(kg) OVER series AS all_kg
    FROM tow
    WHERE kg IS NOT NULL
    WINDOW series AS (PARTITION BY source, survey)
),

poor AS (
    SELECT
        source, survey, gear_performance, count(*) AS tows, all_tows - tows AS others,
        avg(kg) / nullif((all_kg - sum(kg)) / nullif(others, 0), 0) AS ratio,
        (avg(place) - (all_tows + 1) / 2) / sqrt((all_tows + 1) * others / (12 * tows)) AS z
    FROM ranked
    GROUP BY source, survey, gear_performance, all_tows, all_kg
    HAVING tows >= $min_tows AND ratio < $max_ratio AND z < -3
),

affected AS (  -- the years whose mean catch those tows lower materially
    SELECT poor.source, poor.survey, poor.gear_performance, tows, ratio, year
    FROM poor
    JOIN tow ON tow.source = poor.source AND tow.survey IS NOT DISTINCT FROM poor.survey
    GROUP BY ALL
    HAVING avg((tow.gear_performance = poor.gear_performance)::INTEGER) * (1 - ratio) > $min_effect
)

SELECT
    _row, 'research' AS programme, tow.survey, tow.gear_performance AS about,
    list_sort(list_distinct(list(tow.year) OVER (PARTITION BY tow.source, tow.survey, tow.gear_performance))) AS years,
    format('The {} tows whose gear performance is coded {} caught {:.0f}% as much as the others, so they may have failed.',
           tows, tow.gear_performance, 100 * ratio) AS message
FROM tow
JOIN affected ON affected.source = tow.source AND affected.gear_performance = tow.gear_performance
             AND affected.survey IS NOT DISTINCT FROM tow.survey AND affected.year IS NOT DISTINCT FROM tow.year
