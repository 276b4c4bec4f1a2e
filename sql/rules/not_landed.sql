-- table = "landing"
-- action = "set_aside"
-- order = 93
-- preset = "nz_commercial"
-- reason = "Fish that were lost, discarded or returned to the sea were not landed."
-- source = "mormede2025"
-- settings = { destinations = ["A", "D", "H", "M", "X"] }
SELECT _row
FROM landing
WHERE list_contains($destinations::VARCHAR[], destination)
