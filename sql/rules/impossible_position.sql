-- table = "event"
-- action = "flag"
-- unfit_for = "position"
-- order = 40
-- reason = "The position is not on the globe, or is exactly 0°, 0°."
SELECT _row
FROM event
WHERE abs(latitude) > 90
   OR abs(longitude) > 180
   OR (latitude = 0 AND longitude = 0)
