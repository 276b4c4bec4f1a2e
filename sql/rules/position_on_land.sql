-- table = "event"
-- action = "flag"
-- unfit_for = "position"
-- order = 47
-- limited = false
-- reason = "The position is well inland, so it was written down wrongly."
-- settings = { inland_km = 8 }
SELECT _row
FROM position_inland
WHERE inland_km > $inland_km
