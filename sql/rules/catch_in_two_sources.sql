-- table = "catch"
-- action = "stop"
-- order = 18
-- reason = "Two sources give different catches of one species at one event. Load only the one that is right."
SELECT _row
FROM catch
SEMI JOIN (SELECT event_id, species_code FROM catch GROUP BY ALL HAVING min(source) <> max(source))
    USING (event_id, species_code)
