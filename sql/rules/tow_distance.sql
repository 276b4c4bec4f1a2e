-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 62
-- preset = "nz_deepwater"
-- reason = "The tow is too long to stand for one place."
-- source = "finucci2021"
-- needs = "EXISTS (FROM event WHERE distance_km IS NOT NULL)"
-- hint = "Map the events' distance_km."
-- settings = { max_nmi = 5 }
SELECT _row
FROM event
WHERE programme = 'research' AND round(distance_km / 1.852, 6) >= $max_nmi
