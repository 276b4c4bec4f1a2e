-- The rows whose key may be on another row too. Sorting hashes is quicker than grouping text.
SELECT _row
FROM {table}
WHERE hash({key}) IN (
    FROM (SELECT hash({key}) AS h FROM {table})
    QUALIFY h = lag(h) OVER (ORDER BY h)
)
