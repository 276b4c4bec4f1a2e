-- table = "catch"
-- action = "correct"
-- order = 30
-- reason = "A weight or count below zero is impossible, so the amount is unknown."
SELECT
    _row,
    CASE WHEN weight_kg >= 0 THEN weight_kg END AS weight_kg,
    CASE WHEN number >= 0 THEN number END AS number
FROM catch
WHERE weight_kg < 0 OR number < 0
