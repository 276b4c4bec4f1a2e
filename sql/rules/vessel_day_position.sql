-- table = "event"
-- action = "correct"
-- order = 39
-- preset = "nz_commercial"
-- reason = "A position that is missing, or far from the vessel's others that day, is their median."
-- source = "mormede2025"
-- settings = { degrees = 1 }
WITH doubtful AS (
    -- A quick first look, which can only let too many days through.
    SELECT vessel_id, date
    FROM commercial_effort
    GROUP BY ALL
    HAVING count(latitude) > 0
       AND (
           count(latitude + longitude) < count(*)
           OR count(end_latitude + end_longitude) BETWEEN 1 AND count(*) - 1
           OR greatest(
               max(latitude) - min(latitude),
               max(longitude) - min(longitude),
               max(end_latitude) - min(end_latitude),
               max(end_longitude) - min(end_longitude)
           ) > $degrees
       )
),

fished AS (
    -- Longitudes run on across 180° wherever most of the day's are nearer to that than to
    -- Greenwich.
    SELECT
        _row, vessel_id, date, latitude, longitude, end_latitude, end_longitude,
        median(abs(longitude)) OVER day > 90 AS wraps,
        CASE WHEN wraps AND longitude < 0 THEN longitude + 360 ELSE longitude END AS east,
        CASE
            WHEN wraps AND end_longitude < 0 THEN end_longitude + 360
            ELSE end_longitude
        END AS end_east
    FROM commercial_effort
    SEMI JOIN doubtful USING (vessel_id, date)
    WINDOW day AS (PARTITION BY vessel_id, date)
)

SELECT
    _row,
    staged.or_median(latitude, list(latitude) OVER day, $degrees) AS latitude,
    staged.or_median_east(longitude, east, list(east) OVER day, $degrees) AS longitude,
    staged.or_median(end_latitude, list(end_latitude) OVER day, $degrees) AS end_latitude,
    staged.or_median_east(
        end_longitude, end_east, list(end_east) OVER day, $degrees
    ) AS end_longitude
FROM fished
WINDOW day AS (PARTITION BY vessel_id, date)
