-- table = "event"
-- action = "set_aside"
-- order = 9
-- limited = false
-- reason = "The record repeats an earlier one in every value."
WITH repeated AS (
    SELECT * EXCLUDE (source)
    FROM event
    SEMI JOIN repeated_event USING (_row)
)

SELECT _row
FROM repeated
EXCEPT
SELECT _row
FROM (SELECT * EXCLUDE (_row), min(_row) AS _row FROM repeated GROUP BY ALL)
