-- table = "catch"
-- action = "flag"
-- unfit_for = ["biomass", "cpue"]
-- reason = "Halibut were counted on every hook, but this set's effort is only the hooks checked for other species."
SELECT catch._row FROM catch JOIN event USING (event_id) WHERE species_code = 'PACIFIC HALIBUT' AND form = '20 hooks'
