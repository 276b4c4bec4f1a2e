-- table = "catch_history"
-- action = "stop"
-- order = 12
-- reason = """A total differs from the sum of the rows beside it, and would be added to them. \
--     Set it aside in overrides.toml, or change it there to the remainder under another name."""
SELECT _row FROM staged.stated_totals()
