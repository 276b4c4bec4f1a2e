-- table = "fish"
-- action = "set_aside"
-- order = 13
-- limited = false
-- reason = "The record repeats an earlier one in every value."
WITH repeated AS (
    SELECT * EXCLUDE (source) FROM fish WHERE fish_id IN (SELECT fish_id FROM fish GROUP BY ALL HAVING count(*) > 1)
)

SELECT _row FROM repeated
EXCEPT SELECT _row FROM (SELECT * EXCLUDE (_row), min(_row) AS _row FROM repeated GROUP BY ALL)
