-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 35
-- reason = """Fish were measured but their catch was not recorded, \
--     so the event's zeros cannot be trusted."""
WITH measured AS (
    SELECT event_id, species_code
    FROM length_frequency
    WHERE number > 0
    UNION
    SELECT event_id, species_code
    FROM fish
)

SELECT DISTINCT event._row
FROM measured
JOIN event USING (event_id)
JOIN coverage USING (source, species_code)
ANTI JOIN (
    SELECT *
    FROM catch
    WHERE coalesce(greatest(weight_kg, number) > 0, true)
) USING (event_id, species_code)
WHERE coalesce(year >= first_year, true)
  AND coalesce(year <= last_year, true)
  AND (coverage.vessel_id IS NULL OR coverage.vessel_id = event.vessel_id)
