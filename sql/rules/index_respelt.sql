-- table = "abundance_index"
-- action = "correct"
-- order = 5
-- reason = """The index's name differs from an earlier one only in its letter case or spacing, \
--     so it takes that spelling."""
SELECT _row, first_spelling AS index_name
FROM (
    SELECT
        _row, index_name,
        arg_min(index_name, _row)
            OVER (PARTITION BY species_code, staged.plain_name(index_name)) AS first_spelling
    FROM abundance_index
)
WHERE index_name <> first_spelling
