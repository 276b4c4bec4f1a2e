-- table = "length_frequency"
-- action = "set_aside"
-- order = 21
-- reason = "The lengths belong to no known event."
SELECT _row
FROM length_frequency
ANTI JOIN event USING (event_id)
