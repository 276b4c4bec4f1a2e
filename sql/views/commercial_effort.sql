-- One row per record of effort that a fisher reported.
SELECT *
FROM event
WHERE programme = 'commercial'
