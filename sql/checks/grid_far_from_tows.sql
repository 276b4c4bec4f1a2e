-- table = "grid"
-- reason = "The grid lies far from the tows, so a model would predict where it has no data."
-- remedy = """Check the signs of the grid's latitudes and longitudes, \
--     that they are not swapped, and its crs."""
-- settings = { far_km = 300.0, share = 0.05 }
WITH fished AS (
    SELECT DISTINCT
        survey,
        round(latitude) AS latitude,
        round(longitude) AS longitude
    FROM event
    WHERE latitude IS NOT NULL
      AND longitude IS NOT NULL
      AND NOT list_contains(unfit_for, 'position')
      AND (programme = 'research' OR NOT EXISTS (FROM event WHERE programme = 'research'))
),

boxes AS (
    -- Of one degree, which is near enough.
    SELECT
        survey,
        round(latitude) AS latitude,
        round(longitude) AS longitude,
        sum(area_km2) AS area_km2,
        sqrt(greatest(min(area_km2), 0)) AS cell_km,
        min(_row) AS _row
    FROM grid
    GROUP BY ALL
),

nearest AS (
    SELECT
        boxes.*,
        min(
            staged.km_between(boxes.latitude, boxes.longitude, fished.latitude, fished.longitude)
        ) AS km
    FROM boxes
    JOIN fished ON coalesce(boxes.survey = fished.survey, boxes.survey IS NULL)
    GROUP BY ALL
),

judged AS (
    SELECT
        *,
        km > $far_km + least(cell_km, 600) AS is_far,
        sum(area_km2) FILTER (is_far) OVER same_grid / sum(area_km2) OVER same_grid AS share,
        min(km) FILTER (is_far) OVER same_grid AS least_km
    FROM nearest
    WINDOW same_grid AS (PARTITION BY survey)
)

-- A grid that names no survey may cover more than the tows do. Only its cells near them are used.
SELECT
    _row, survey,
    survey AS about,
    format(
        'The grid{} does not overlap the tows: '
        || '{:.0f}% of its area is about {:,.0f} km or more from the nearest.',
        coalesce(' of the survey ' || survey, ''),
        100 * share,
        round(least_km, -2)
    ) AS message
FROM judged
WHERE is_far AND share > if(survey IS NULL, 0.999, $share)
