-- The rows of each rule's own table that it touched, their weight,
-- and the net weight that it added or set aside.
WITH touched AS (
    SELECT
        rule, year, _row, changed_table = rule.table_name AS own, any_value(row_kg) AS row_kg,
        sum(CASE rule.action WHEN 'correct' THEN weight_kg WHEN 'set_aside' THEN -weight_kg END)
            FILTER (changed_table = rule.table_name OR changed_table = 'catch') AS net_kg
    FROM (SELECT * RENAME (table_name AS changed_table) FROM audit.change_detail) AS change
    JOIN audit.rule USING (rule)
    GROUP BY rule, year, _row, changed_table, rule.table_name
)

SELECT
    rule, year, count(*) FILTER (own) AS rows, count(*) FILTER (NOT own) AS dependent_rows,
    sum(row_kg) FILTER (own) / 1000 AS touched_t, sum(net_kg) / 1000 AS net_t
FROM touched
GROUP BY rule, year
