-- table = "area"
-- action = "set_aside"
-- order = 13
-- limited = false
-- reason = "This piece is now part of the whole area, on its first piece."
SELECT _row
FROM area_piece
WHERE NOT first
