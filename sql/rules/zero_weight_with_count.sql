-- table = "catch"
-- action = "flag"
-- unfit_for = "mean_weight"
-- order = 34
-- reason = "Fish were counted but their weight is given as zero. The tow counts as an encounter, at the weight given."
SELECT _row FROM catch WHERE weight_kg = 0 AND number > 0
