-- table = "stratum"
-- action = "stop"
-- order = 15
-- reason = """A stratum needs one area, above zero. \
--     If its area changes, map survey, year or trip_id to say when."""
SELECT _row
FROM stratum
QUALIFY area_km2 <= 0
     OR count(DISTINCT area_km2) OVER (PARTITION BY survey, trip_id, year, stratum_id) > 1
