-- table = "event"
-- action = "stop"
-- order = 11
-- reason = "Two different events have one event_id. Remove the wrong one, or build the id from more columns."
SELECT _row FROM event WHERE event_id IN (SELECT event_id FROM event GROUP BY ALL HAVING count(*) > 1)
