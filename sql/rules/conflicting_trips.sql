-- table = "stratum"
-- action = "stop"
-- order = 16
-- reason = """Two trips of one survey and year give a stratum different areas. \
--     Map the trips to different surveys."""
SELECT stratum._row
FROM stratum
JOIN (
    SELECT DISTINCT survey, year, trip_id
    FROM event
    WHERE programme = 'research'
) AS trip USING (trip_id)
QUALIFY count(DISTINCT area_km2) OVER (PARTITION BY trip.survey, trip.year, stratum_id) > 1
