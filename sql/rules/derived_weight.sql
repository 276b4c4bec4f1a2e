-- table = "catch"
-- action = "flag"
-- unfit_for = "mean_weight"
-- order = 82
-- limited = false
-- reason = "The weight was derived, so it says nothing new about the size of the fish."
SELECT _row
FROM catch
WHERE weight_from IS NOT NULL
