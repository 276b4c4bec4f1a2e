-- table = "abundance_index"
-- action = "set_aside"
-- order = 6
-- limited = false
-- reason = "The line repeats an earlier one in every column."
SELECT _row
FROM abundance_index
JOIN line_of_abundance_index USING (_row)
QUALIFY _row > min(_row)
    OVER (PARTITION BY source, content, species_code, stock, index_name, year, value, cv)
