-- table = "event"
-- action = "flag"
-- unfit_for = ["biomass", "position"]
-- order = 46
-- preset = "nz_deepwater"
-- reason = "The position is far from every other tow of its trip."
-- source = "finucci2021"
-- settings = { far_km = 300 }
SELECT _row
FROM nearest_tow
WHERE km > $far_km
