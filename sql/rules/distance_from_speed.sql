-- table = "event"
-- action = "correct"
-- order = 50
-- limited = false
-- reason = "A research tow with no distance is given its speed times its duration."
SELECT _row, 1.852 * speed_knots * duration_hours AS distance_km
FROM event
WHERE programme = 'research'
  AND distance_km IS NULL
  AND speed_knots * duration_hours > 0
