-- table = "event"
-- action = "correct"
-- order = 27
-- preset = "nz_commercial"
-- reason = "The numbers of hooks and of sets were written in each other's boxes."
-- settings = { max_sets = 20 }
SELECT _row, sets AS hooks, hooks AS sets
FROM commercial_effort
WHERE sets > $max_sets AND hooks BETWEEN 1 AND $max_sets
