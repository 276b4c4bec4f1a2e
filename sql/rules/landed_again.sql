-- table = "landing"
-- action = "set_aside"
-- order = 92
-- preset = "nz_commercial"
-- limited = false
-- reason = """Fish that were held, kept aboard or transhipped are reported again when they \
--     are finally landed."""
-- source = "mormede2025"
-- settings = { destinations = ["P", "Q", "R", "T", "EOY"] }
SELECT _row
FROM landing
WHERE list_contains($destinations::VARCHAR[], destination)
