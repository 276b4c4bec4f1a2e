-- table = "catch"
-- action = "stop"
-- order = 18
-- reason = """Two sources give different catches of one species at one event. \
--     Load only the one that is right."""
SELECT _row
FROM catch
SEMI JOIN repeated_catch USING (_row)
QUALIFY count(DISTINCT source) OVER (PARTITION BY event_id, species_code) > 1
