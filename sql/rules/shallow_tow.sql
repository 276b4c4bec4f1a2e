-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 62
-- preset = "nz_deepwater"
-- reason = "The tow is shallower than deepwater sharks live."
-- source = "finucci2021"
-- needs = "EXISTS (FROM event WHERE depth_m IS NOT NULL)"
-- hint = "Map the events' depth_m."
-- settings = { min_depth_m = 200 }
SELECT _row
FROM event
WHERE programme = 'research' AND depth_m < $min_depth_m
