-- table = "catch_history"
-- action = "correct"
-- order = 5
-- reason = """The fishery's name differs from an earlier one only in its letter case or \
--     spacing, so it takes that spelling."""
SELECT _row, first_spelling AS fishery
FROM (
    SELECT
        _row, fishery,
        arg_min(fishery, _row) OVER (PARTITION BY staged.plain_name(fishery)) AS first_spelling
    FROM catch_history
)
WHERE fishery <> first_spelling
