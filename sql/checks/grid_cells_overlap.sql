-- table = "grid"
-- reason = """The grid gives the same place more than once, with other values, \
--     so its area may be counted twice."""
-- remedy = """Keep one row for each cell. \
--     A cell that strata or areas divide needs their column mapped."""
-- settings = { share = 0.05 }
WITH cells AS (
    SELECT
        _row, survey, area_km2,
        sum(area_km2) OVER place AS place_km2,
        row_number() OVER (place ORDER BY area_km2 DESC, _row) > 1 AS is_repeat,
        max(area_km2) OVER (PARTITION BY survey) AS whole_cell_km2
    FROM grid
    WINDOW place AS (PARTITION BY survey, latitude, longitude)
),

-- The parts of one cell add up to no more than a whole one.
repeats AS (
    SELECT
        *,
        is_repeat AND place_km2 > 1.1 * whole_cell_km2 AS is_extra,
        sum(area_km2) FILTER (is_extra) OVER (PARTITION BY survey)
            / sum(area_km2) OVER (PARTITION BY survey) AS share
    FROM cells
)

SELECT
    _row, survey,
    survey AS about,
    format(
        'Cells that repeat the position of another, with other values, '
        || 'make up {:.0f}% of the area of the grid{}.',
        100 * share,
        coalesce(' of the survey ' || survey, '')
    ) AS message
FROM repeats
WHERE is_extra AND share > $share
