-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 62
-- preset = "nz_deepwater"
-- reason = "Only bottom trawls are comparable."
-- source = "finucci2021"
-- needs = "EXISTS (FROM event WHERE method IS NOT NULL)"
-- hint = "Map the events' method."
-- settings = { methods = ["1", "BT", "BOTTOM TRAWL"] }
SELECT _row
FROM event
WHERE programme <> 'commercial' AND NOT list_contains($methods::VARCHAR[], upper(method))
