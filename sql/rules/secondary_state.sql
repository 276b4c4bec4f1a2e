-- table = "landing"
-- action = "set_aside"
-- order = 94
-- preset = "nz_commercial"
-- limited = false
-- reason = """Fins, flaps and roe come from fish that the same landing already counts \
--     in another state."""
-- source = "mormede2025"
-- settings = { states = ["FIN", "FIW", "FID", "SHF", "FLP", "ROE"] }
WITH placed AS NOT MATERIALIZED (
    SELECT
        _row, species_code, stock,
        list_contains($states::VARCHAR[], state) AS secondary,
        coalesce(trip_id, vessel_id || ' ' || date) AS unloading
    FROM landing
)

SELECT part._row
FROM placed AS part
SEMI JOIN (FROM placed WHERE NOT secondary) AS body
    ON body.unloading = part.unloading
    AND body.species_code = part.species_code
    AND coalesce(body.stock = part.stock, true)
WHERE part.secondary
