-- table = "fish"
-- action = "stop"
-- order = 14
-- reason = "Two different fish have one fish_id. Remove the wrong one, or build the id from more columns."
SELECT _row FROM fish WHERE fish_id IN (SELECT fish_id FROM fish GROUP BY ALL HAVING count(*) > 1)
