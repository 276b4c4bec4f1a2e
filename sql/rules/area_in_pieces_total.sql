-- table = "area"
-- action = "correct"
-- order = 12
-- limited = false
-- reason = "An area that is drawn in several pieces is joined on the first."
SELECT _row, area_km2, outline
FROM area_piece
WHERE first
