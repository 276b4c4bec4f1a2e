-- table = "catch"
-- action = "correct"
-- order = 31
-- limited = false
-- reason = """A catch that has a weight was not empty, \
--     so its count of zero means that it was not counted."""
SELECT _row, NULL AS number
FROM catch
WHERE number = 0 AND weight_kg > 0
