-- table = "event"
-- action = "note"
-- reason = """These hauls were published with densities but no catches, so each is taken to \
--     sweep 1 km². Their weights and numbers are per km², and are not what was caught."""
-- remedy = """Nothing is needed for densities or biomass. \
--     For amounts caught, get the survey's own files."""
SELECT _row, survey
FROM event
WHERE form = 'density'
