-- One row per commercial tow or set that an observer recorded.
SELECT *
FROM event
WHERE programme = 'observer'
