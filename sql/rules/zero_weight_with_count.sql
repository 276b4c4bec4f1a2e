-- table = "catch"
-- action = "flag"
-- unfit_for = "mean_weight"
-- order = 34
-- reason = """Fish were counted but their weight is given as zero. \
--     They are too few to matter, and count as an encounter at that weight."""
SELECT _row
FROM catch
WHERE weight_kg = 0 AND number > 0
