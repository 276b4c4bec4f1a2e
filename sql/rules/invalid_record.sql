-- table = "catch"
-- action = "flag"
-- unfit_for = ["biomass", "cpue", "mean_weight"]
-- order = 8
-- preset = "datras"
-- limited = false
-- reason = "The survey marked its record of this species as not for use, so the catch is unknown."
SELECT _row
FROM catch
WHERE subcatch = 'invalid'
