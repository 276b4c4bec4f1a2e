-- table = "stratum"
-- action = "set_aside"
-- order = 13
-- limited = false
-- reason = "This piece is now part of the whole stratum, on its first piece."
SELECT _row
FROM stratum_piece
WHERE NOT first
