-- table = "event"
-- action = "correct"
-- order = 15
-- reason = """The trip's id is also that of another vessel's or another season's trip, \
--     so each is given its own."""
SELECT _row, trip_id
FROM reused_trip
WHERE table_name = 'event' AND _row IN (SELECT _row FROM event)
