-- table = "catch"
-- action = "set_aside"
-- order = 8
-- preset = "fishglob"
-- limited = false
-- reason = """The row repeats an earlier one of the same haul, \
--     down to the name under which the taxon was recorded."""
SELECT _row
FROM catch
WHERE subcatch = 'repeated'
