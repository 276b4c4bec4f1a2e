-- table = "event"
-- action = "correct"
-- order = 42
-- preset = "nz_deepwater"
-- reason = "The position is far from the trip's other tows, but among them with its sign changed."
-- source = "finucci2021"
-- settings = { far_km = 300, near_km = 100 }
WITH tow AS (
    SELECT _row, source, trip_id, date, latitude, longitude
    FROM event
    WHERE programme = 'research'
      AND trip_id IS NOT NULL
      AND abs(latitude) <= 90
      AND abs(longitude) <= 180
),

reading AS (
    SELECT
        tow._row,
        north * tow.latitude AS latitude,
        east * tow.longitude AS longitude,
        north + east AS kept,
        min(
            staged.km_between(
                north * tow.latitude, east * tow.longitude, other.latitude, other.longitude
            )
        ) AS km
    FROM (FROM tow SEMI JOIN (FROM nearest_tow WHERE km > $far_km) USING (_row)) AS tow
    JOIN
        tow AS other ON other.source = tow.source
            AND other.trip_id = tow.trip_id
            AND other._row <> tow._row,
        (VALUES (1), (-1)) AS norths(north),
        (VALUES (1), (-1)) AS easts(east)
    GROUP BY ALL
)

SELECT _row, latitude, longitude
FROM reading
WHERE km <= $near_km
-- The fewest changes.
QUALIFY row_number() OVER (PARTITION BY _row ORDER BY kept DESC, km, latitude) = 1
