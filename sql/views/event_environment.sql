-- One row per event and variable: the value in the cell that holds the event, for its year and
-- month.
-- Rasters are matched by date too. Cells given as a table are taken to form a regular grid in
-- degrees. An event outside that grid gets no row.
-- variable: What was measured.
-- value: The variable's value.
WITH place AS (
    -- Longitudes run on across 180° if that makes the grid narrower.
    SELECT
        *,
        max(longitude) OVER whole - min(longitude) OVER whole > max(
            (longitude + 360) % 360
        ) OVER whole - min((longitude + 360) % 360) OVER whole + 1e-6 AS wraps,
        CASE WHEN wraps THEN (longitude + 360) % 360 ELSE longitude END AS east
    FROM environment
    WINDOW whole AS (PARTITION BY variable)
),

lattice AS (
    SELECT
        variable,
        any_value(wraps) AS wraps,
        min(east) AS west,
        min(latitude) AS south,
        list_sort(list(DISTINCT round(east, 6))) AS easts,
        list_sort(list(DISTINCT round(latitude, 6))) AS norths
    FROM place
    GROUP BY variable
),

gaps AS (
    SELECT
        *,
        list_min([easts[i + 1] - easts[i] FOR i IN range(1, len(easts))]) AS east_gap,
        list_min([norths[i + 1] - norths[i] FOR i IN range(1, len(norths))]) AS north_gap
    FROM lattice
),

spacing AS (
    -- The smallest gap, refined over the whole span so that rounded coordinates do not drift.
    SELECT
        variable, wraps, west, south,
        (easts[-1] - easts[1]) / list_sum(
            [round((easts[i + 1] - easts[i]) / east_gap) FOR i IN range(1, len(easts))]
        ) AS dx,
        (norths[-1] - norths[1]) / list_sum(
            [round((norths[i + 1] - norths[i]) / north_gap) FOR i IN range(1, len(norths))]
        ) AS dy
    FROM gaps
),

cell AS (
    SELECT
        variable, year, month, value,
        round((east - west) / coalesce(dx, dy))::BIGINT AS i,
        round((latitude - south) / coalesce(dy, dx))::BIGINT AS j
    FROM place
    JOIN spacing USING (variable)
    WHERE value IS NOT NULL
),

located AS (
    SELECT
        event_id, variable,
        coalesce(year(date), year) AS year,
        month(date) AS month,
        round(
            (
                CASE WHEN wraps THEN (longitude + 360) % 360 ELSE longitude END - west
            ) / coalesce(dx, dy)
        )::BIGINT AS i,
        round((latitude - south) / coalesce(dy, dx))::BIGINT AS j
    FROM event, spacing
    WHERE NOT list_contains(unfit_for, 'position')
)

SELECT event_id, variable, cell.value
FROM located
JOIN cell USING (variable, i, j)
WHERE (cell.year IS NULL OR cell.year = located.year)
  AND (cell.month IS NULL OR cell.month = located.month)
QUALIFY row_number()
    OVER (PARTITION BY event_id, variable ORDER BY cell.year, cell.month, cell.value) = 1

UNION ALL

SELECT event_id, variable, value
FROM raster_sample
