-- table = "fish"
-- action = "stop"
-- order = 14
-- reason = """Two different fish have one fish_id. List a corrected extract under its source's \
--     corrections, or build the id from more columns."""
SELECT _row
FROM fish
SEMI JOIN repeated_fish USING (_row)
QUALIFY count(*) OVER (PARTITION BY fish_id) > 1
