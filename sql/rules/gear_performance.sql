-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 62
-- preset = "nz_deepwater"
-- reason = "The gear's performance was neither excellent nor satisfactory."
-- source = "finucci2021"
-- needs = "EXISTS (FROM event WHERE gear_performance IS NOT NULL)"
-- hint = "Map the events' gear_performance."
-- settings = { good = ["1", "2"] }
SELECT _row
FROM event
WHERE programme = 'research' AND NOT list_contains($good::VARCHAR[], gear_performance)
