-- table = "stratum"
-- action = "correct"
-- order = 12
-- limited = false
-- reason = "A stratum that is drawn in several pieces is joined on the first."
SELECT _row, area_km2, outline
FROM stratum_piece
WHERE first
