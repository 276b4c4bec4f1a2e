-- table = "landing"
-- action = "correct"
-- order = 90
-- limited = false
-- reason = """A landing with no green weight is given its processed weight times its \
--     conversion factor."""
SELECT _row, processed_weight_kg * conversion_factor AS green_weight_kg
FROM landing
WHERE green_weight_kg IS NULL
  AND processed_weight_kg > 0
  AND conversion_factor > 0
