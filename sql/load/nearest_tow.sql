-- For each research tow of a trip with three or more, the distance to the trip's nearest other tow.
-- A tow with another in its own tenth of a degree is taken to be at no distance, which spares most
-- of the pairs.
WITH tow AS (
    SELECT
        _row, source, trip_id, latitude, longitude,
        count(*) OVER (PARTITION BY source, trip_id, round(latitude, 1), round(longitude, 1))
            = 1 AS alone
    FROM event
    WHERE programme = 'research'
      AND trip_id IS NOT NULL
      AND abs(latitude) <= 90
      AND abs(longitude) <= 180
    QUALIFY count(*) OVER (PARTITION BY source, trip_id) >= 3
)

SELECT
    tow._row,
    min(staged.km_between(tow.latitude, tow.longitude, other.latitude, other.longitude)) AS km
FROM tow
JOIN tow AS other USING (source, trip_id)
WHERE tow.alone AND other._row <> tow._row
GROUP BY tow._row

UNION ALL

SELECT _row, 0
FROM tow
WHERE NOT alone
