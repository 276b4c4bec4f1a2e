-- For the terminal: each rule that touched a row.
SELECT rule, table_name AS "table", replace(action, '_', ' ') AS action, rows
FROM audit.rule
WHERE rows > 0
ORDER BY step
