-- table = "catch"
-- action = "set_aside"
-- order = 33
-- limited = false
-- reason = "This part of a catch is now in the total on its first part."
SELECT _row
FROM catch
SEMI JOIN repeated_catch USING (_row)
QUALIFY _row > min(_row) OVER (PARTITION BY event_id, species_code)
