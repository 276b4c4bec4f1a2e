-- table = "tacc"
-- action = "correct"
-- order = 5
-- reason = "A catch limit below zero is impossible, so it is unknown."
SELECT _row, NULL::DOUBLE AS tacc_t
FROM tacc
WHERE tacc_t < 0
