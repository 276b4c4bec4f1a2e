-- Each rule that changed a table. Python fills in which of its staged rows count.
SELECT rule, any_value(change.action), count(DISTINCT _row), any_value(reason)
FROM audit.change
JOIN audit.rule USING (rule)
WHERE change.table_name = $table AND {condition}
GROUP BY rule, step
ORDER BY step
