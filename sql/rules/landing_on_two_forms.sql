-- table = "landing"
-- action = "set_aside"
-- order = 91
-- preset = "nz_commercial"
-- limited = false
-- reason = """The same landing is on the vessel's catch, effort and landing return (CELR), \
--     and counts there."""
-- settings = { form = "CEL" }
SELECT other._row
FROM (FROM landing WHERE upper(form) <> $form) AS other
SEMI JOIN (FROM landing WHERE upper(form) = $form) AS kept
    USING (vessel_id, date, species_code, stock, state, destination, green_weight_kg)
