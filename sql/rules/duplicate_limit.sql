-- table = "tacc"
-- action = "set_aside"
-- order = 6
-- limited = false
-- reason = "The line repeats an earlier one in every column."
SELECT _row
FROM tacc
JOIN line_of_tacc USING (_row)
QUALIFY _row > min(_row) OVER (PARTITION BY source, content, species_code, stock, year, tacc_t)
