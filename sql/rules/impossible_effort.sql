-- table = "event"
-- action = "correct"
-- order = 41
-- reason = """A depth, or a measure of the gear or tow, that is not above zero is impossible, \
--     so it is unknown."""
SELECT
    _row,
    CASE WHEN depth_m > 0 THEN depth_m END AS depth_m,
    CASE WHEN duration_hours > 0 THEN duration_hours END AS duration_hours,
    CASE WHEN speed_knots > 0 THEN speed_knots END AS speed_knots,
    CASE WHEN distance_km > 0 THEN distance_km END AS distance_km,
    CASE WHEN doorspread_m > 0 THEN doorspread_m END AS doorspread_m,
    CASE WHEN wingspread_m > 0 THEN wingspread_m END AS wingspread_m,
    CASE WHEN area_swept_km2 > 0 THEN area_swept_km2 END AS area_swept_km2
FROM event
WHERE least(
    depth_m, duration_hours, speed_knots, distance_km, doorspread_m, wingspread_m, area_swept_km2
) <= 0
