-- table = "prey"
-- action = "set_aside"
-- order = 23
-- reason = "The stomach item belongs to no known fish."
SELECT _row
FROM prey
ANTI JOIN fish USING (fish_id)
