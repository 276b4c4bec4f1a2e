-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 63
-- preset = "nz_deepwater"
-- reason = "Deepwater sharks could not be told apart before there were field guides."
-- source = "finucci2021"
-- settings = { first_year = 1981 }
SELECT _row
FROM event
WHERE programme <> 'commercial' AND year < $first_year
