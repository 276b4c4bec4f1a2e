-- table = "event"
-- action = "flag"
-- unfit_for = ["biomass", "cpue"]
-- reason = "The survey marked the set as one that did not fish properly."
SELECT _row FROM event WHERE gear_performance = 'N'
