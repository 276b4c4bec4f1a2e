-- table = "event"
-- action = "correct"
-- order = 27
-- preset = "nz_commercial"
-- reason = "A set net's mesh this small was written in inches."
-- settings = { max_inches = 12 }
SELECT _row, 25.4 * mesh_mm AS mesh_mm
FROM commercial_effort
WHERE mesh_mm BETWEEN 1 AND $max_inches
