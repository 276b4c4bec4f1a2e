-- table = "event"
-- action = "stop"
-- order = 11
-- reason = """Two different events have one event_id. List a corrected extract under its \
--     source's corrections, or build the id from more columns."""
SELECT _row
FROM event
SEMI JOIN repeated_event USING (_row)
QUALIFY count(*) OVER (PARTITION BY event_id) > 1
