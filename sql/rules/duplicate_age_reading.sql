-- table = "age_reading"
-- action = "set_aside"
-- order = 9
-- reason = "The reading repeats an earlier one of the same fish by the same reader."
-- hint = """A second reading by one person is another reader. \
--     Join the reading's number to the reader's name."""
SELECT _row
FROM age_reading
QUALIFY row_number() OVER (PARTITION BY fish_id, reader, age_years, readability ORDER BY _row) > 1
