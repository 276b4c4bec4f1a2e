-- table = "event"
-- action = "correct"
-- order = 43
-- preset = "nz_commercial"
-- reason = """A measure that is missing, \
--     or many times off the vessel's others with that method that day, is their median."""
-- source = "mormede2025"
-- settings = { factor = 5 }
WITH doubtful AS (
    SELECT vessel_id, date, method
    FROM commercial_effort
    GROUP BY ALL
    HAVING max(depth_m) > $factor * min(depth_m)
        OR count(depth_m) BETWEEN 1 AND count(*) - 1
        OR max(net_depth_m) > $factor * min(net_depth_m)
        OR count(net_depth_m) BETWEEN 1 AND count(*) - 1
        OR max(duration_hours) > $factor * min(duration_hours)
        OR count(duration_hours) BETWEEN 1 AND count(*) - 1
        OR max(speed_knots) > $factor * min(speed_knots)
        OR count(speed_knots) BETWEEN 1 AND count(*) - 1
        OR max(wingspread_m) > $factor * min(wingspread_m)
        OR count(wingspread_m) BETWEEN 1 AND count(*) - 1
        OR max(headline_height_m) > $factor * min(headline_height_m)
        OR count(headline_height_m) BETWEEN 1 AND count(*) - 1
        OR max(sets) > $factor * min(sets)
        OR count(sets) BETWEEN 1 AND count(*) - 1
)

SELECT
    _row,
    staged.or_median_size(depth_m, list(depth_m) OVER day, $factor) AS depth_m,
    staged.or_median_size(net_depth_m, list(net_depth_m) OVER day, $factor) AS net_depth_m,
    staged.or_median_size(duration_hours, list(duration_hours) OVER day, $factor) AS duration_hours,
    staged.or_median_size(speed_knots, list(speed_knots) OVER day, $factor) AS speed_knots,
    staged.or_median_size(wingspread_m, list(wingspread_m) OVER day, $factor) AS wingspread_m,
    staged.or_median_size(
        headline_height_m, list(headline_height_m) OVER day, $factor
    ) AS headline_height_m,
    staged.or_median_size(sets, list(sets) OVER day, $factor) AS sets
FROM commercial_effort
SEMI JOIN doubtful USING (vessel_id, date, method)
WINDOW day AS (PARTITION BY vessel_id, date, method)
