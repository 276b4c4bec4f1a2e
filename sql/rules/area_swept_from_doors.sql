-- table = "event"
-- action = "correct"
-- order = 51
-- limited = false
-- reason = "A tow with no area swept is given its distance times its doorspread."
SELECT _row, distance_km * doorspread_m / 1000 AS area_swept_km2
FROM event
WHERE area_swept_km2 IS NULL AND distance_km * doorspread_m > 0
