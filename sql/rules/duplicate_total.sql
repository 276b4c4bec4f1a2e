-- table = "catch_history"
-- action = "set_aside"
-- order = 6
-- limited = false
-- reason = "The line repeats an earlier one in every column."
SELECT _row
FROM catch_history
JOIN line_of_catch_history USING (_row)
QUALIFY _row > min(_row) OVER (PARTITION BY source, content, species_code, stock, year, month, fishery, fate, catch_t)
