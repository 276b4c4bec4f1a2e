-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 62
-- preset = "nz_deepwater"
-- reason = "A trawl towed this slowly or this fast does not fish normally."
-- source = "finucci2021"
-- needs = "EXISTS (FROM event WHERE speed_knots IS NOT NULL)"
-- hint = "Map the events' speed_knots."
-- settings = { min_knots = 1.0, max_knots = 5.4 }
SELECT _row
FROM event
WHERE programme = 'research' AND speed_knots NOT BETWEEN $min_knots AND $max_knots
