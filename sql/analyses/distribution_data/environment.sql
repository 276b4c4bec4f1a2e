-- The environment within about three degrees of a research tow.
WITH towed AS (
    SELECT DISTINCT floor(latitude) AS north, floor(longitude) AS east FROM trawl_station
),

near AS (
    SELECT DISTINCT north + up AS north, (east + across + 360) % 360 AS east
    FROM towed, range(-3, 4) AS a(up), range(-3, 4) AS b(across)
)

SELECT variable, latitude, longitude, year, month, value
FROM environment
SEMI JOIN near ON north = floor(latitude) AND east = (floor(longitude) + 360) % 360
WHERE isfinite(value)
