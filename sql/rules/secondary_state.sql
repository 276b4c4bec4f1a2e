-- table = "landing"
-- action = "set_aside"
-- order = 94
-- preset = "nz_commercial"
-- limited = false
-- reason = "Fins, flaps and roe come from fish that the same landing already counts in another state."
-- source = "mormede2025"
-- settings = { states = ["FIN", "FLP", "ROE"] }
WITH placed AS NOT MATERIALIZED (
    SELECT _row, species_code, list_contains($states::VARCHAR[], state) AS secondary,
           coalesce(trip_id, vessel_id || ' ' || date) AS unloading
    FROM landing
)

SELECT _row FROM placed SEMI JOIN (FROM placed WHERE NOT secondary) USING (unloading, species_code) WHERE secondary
