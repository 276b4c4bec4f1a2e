-- table = "stratum"
-- spoils = "stratum.area_km2"
-- reason = "The strata are far larger than the ground that their survey covers."
-- remedy = """State the column's unit in its source, \
--     as in area_km2 = { column = \"area\", unit = \"ha\" }."""
-- settings = { factor = 10.0, margin_km = 50.0, most_km2 = 5000000.0 }
WITH tows AS (
    SELECT survey, latitude, longitude
    FROM event
    WHERE programme = 'research'
      AND latitude IS NOT NULL
      AND NOT list_contains(unfit_for, 'position')
),

-- The box around a survey's tows, which may lie across either 0° or 180°.
ground AS (
    SELECT
        survey,
        111 * (max(latitude) - min(latitude)) + $margin_km AS height_km,
        111 * cos(radians(min(abs(latitude)))) * least(
            max(longitude) - min(longitude),
            max((longitude + 360) % 360) - min((longitude + 360) % 360)
        ) + $margin_km AS width_km
    FROM tows
    GROUP BY survey
),

fished AS (
    SELECT survey, year, sum(area_km2) AS area_km2
    FROM survey_stratum
    SEMI JOIN trawl_station USING (survey, year, stratum_id)
    GROUP BY ALL
),

too_large AS (
    SELECT
        survey,
        list(year ORDER BY year) AS years,
        max(area_km2) AS area_km2,
        any_value(height_km * width_km) AS box_km2
    FROM fished
    LEFT JOIN ground USING (survey)
    WHERE area_km2 > least($factor * height_km * width_km, $most_km2)
    GROUP BY survey
)

SELECT
    stratum._row,
    'research' AS programme,
    too_large.survey,
    too_large.survey AS about,
    format(
        'The strata of the survey {} add up to {:,.0f} km²{}. A unit may be wrong.',
        too_large.survey, too_large.area_km2,
        coalesce(format(', but its tows lie within about {:,.0f} km²', round(box_km2, -2)), '')
    ) AS message
FROM too_large
JOIN stratum ON coalesce(stratum.survey = too_large.survey, true)
