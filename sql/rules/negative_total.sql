-- table = "catch_history"
-- action = "correct"
-- order = 5
-- reason = "A catch below zero is impossible, so the amount is unknown."
SELECT _row, NULL::DOUBLE AS catch_t
FROM catch_history
WHERE catch_t < 0
