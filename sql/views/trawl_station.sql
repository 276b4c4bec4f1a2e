-- One row per research tow or set.
SELECT *
FROM event
WHERE programme = 'research'
