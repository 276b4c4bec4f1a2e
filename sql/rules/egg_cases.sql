-- table = "catch"
-- action = "set_aside"
-- order = 8
-- preset = "datras"
-- limited = false
-- reason = "Eggs and egg cases are not fish."
SELECT _row
FROM catch
WHERE subcatch = 'eggs'
