-- table = "event"
-- action = "set_aside"
-- order = 10
-- limited = false
-- reason = "The record repeats an earlier one in every value."
WITH repeated AS (
    SELECT * EXCLUDE (source) FROM event WHERE event_id IN (SELECT event_id FROM event GROUP BY ALL HAVING count(*) > 1)
)

SELECT _row FROM repeated
EXCEPT SELECT _row FROM (SELECT * EXCLUDE (_row), min(_row) AS _row FROM repeated GROUP BY ALL)
