-- table = "fish"
-- action = "flag"
-- unfit_for = "length_frequency"
-- order = 22
-- limited = false
-- reason = """The fish's tow is not in the data, so it cannot be scaled to a catch. \
--     It still counts for biology."""
SELECT _row
FROM fish
ANTI JOIN event USING (event_id)
WHERE event_id IS NOT NULL
