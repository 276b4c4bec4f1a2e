-- table = "grid"
-- spoils = "grid.area_km2"
-- reason = "The areas of the grid's cells do not fit the distances between them."
-- remedy = """State the column's unit in its source, \
--     as in area_km2 = { column = \"area\", unit = \"ha\" }."""
-- settings = { factor = 3.0, min_cells = 9 }
WITH places AS (
    SELECT
        survey, latitude, longitude,
        max(area_km2) AS area_km2,
        min(_row) AS _row
    FROM grid
    GROUP BY ALL
),

-- The spacing is judged from a few cells, each against all the others.
spacings AS (
    SELECT
        some_cells.survey, some_cells._row, some_cells.area_km2,
        min(
            staged.km_between(
                some_cells.latitude, some_cells.longitude, places.latitude, places.longitude
            )
        ) AS km
    FROM (
        FROM places
        QUALIFY row_number() OVER (PARTITION BY survey ORDER BY hash(_row)) <= 15
    ) AS some_cells
    JOIN places
        ON places.survey IS NOT DISTINCT FROM some_cells.survey AND places._row <> some_cells._row
    GROUP BY ALL
),

-- A cell that is a square of degrees is narrower from east to west than it is long.
grids AS (
    SELECT
        survey,
        min(_row) AS _row,
        median(area_km2) AS area_km2,
        median(km) AS km,
        median(area_km2 / nullif(km ^ 2, 0)) AS ratio
    FROM spacings
    GROUP BY survey
    HAVING count(*) >= $min_cells
)

SELECT
    _row, survey,
    survey AS about,
    format(
        'The cells of the grid{} are about {:.3g} km apart, '
        || 'so they cannot each cover {:.3g} km². A unit may be wrong.',
        coalesce(' of the survey ' || survey, ''),
        km, area_km2
    ) AS message
FROM grids
WHERE ratio > $factor ^ 2
