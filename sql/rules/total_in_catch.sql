-- table = "catch"
-- action = "set_aside"
-- order = 7
-- limited = false
-- reason = "The row is a total of other rows, so it would count them twice."
SELECT _row
FROM staged.catch_totals()
WHERE adds_up
