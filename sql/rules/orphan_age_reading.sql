-- table = "age_reading"
-- action = "set_aside"
-- order = 23
-- reason = "The reading belongs to no known fish."
SELECT _row
FROM age_reading
ANTI JOIN fish USING (fish_id)
