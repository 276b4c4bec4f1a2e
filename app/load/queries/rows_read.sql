-- For the terminal: what was read into each table, and what became of it.
SELECT
    table_name AS "table",
    rows_read AS "rows read",
    rows_kept AS kept,
    rows_set_aside AS "set aside",
    kg_read::DECIMAL(38, 2) AS "kg read",
    kg_corrected::DECIMAL(38, 2) AS "kg corrected",
    kg_kept::DECIMAL(38, 2) AS "kg kept",
    kg_set_aside::DECIMAL(38, 2) AS "kg set aside"
FROM audit.reconciliation
WHERE rows_read > 0
