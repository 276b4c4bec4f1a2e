-- The environment within about three degrees of a research tow, from tables and from rasters.
-- A raster that changes is known only at the grid's cells, by year;
-- it is averaged over tenths of a degree.
WITH layer AS (
    SELECT variable, latitude, longitude, year, month, value FROM environment

    UNION ALL BY NAME

    SELECT variable, latitude, longitude, value FROM raster_cell

    UNION ALL BY NAME

    SELECT
        variable, year, avg(value) AS value,
        (floor(10 * latitude) + 0.5) / 10 AS latitude,
        (floor(10 * longitude) + 0.5) / 10 AS longitude
    FROM grid_environment
    JOIN grid USING (_row)
    WHERE year IS NOT NULL
    GROUP BY ALL
),

towed AS (
    SELECT DISTINCT floor(latitude) AS north, floor(longitude) AS east FROM trawl_station
),

near AS (
    SELECT DISTINCT north + up AS north, (east + across + 360) % 360 AS east
    FROM towed, range(-3, 4) AS a(up), range(-3, 4) AS b(across)
)

SELECT variable, latitude, longitude, year, month, value
FROM layer
SEMI JOIN near ON north = floor(latitude) AND east = (floor(longitude) + 360) % 360
WHERE isfinite(value)
