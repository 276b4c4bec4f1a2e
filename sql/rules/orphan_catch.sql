-- table = "catch"
-- action = "set_aside"
-- order = 20
-- reason = "The catch belongs to no known event."
SELECT _row
FROM catch
ANTI JOIN event USING (event_id)
