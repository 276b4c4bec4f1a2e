-- The tables that the load did not make.
SELECT schema_name || '.' || table_name AS relation
FROM duckdb_tables()
WHERE database_name = 'warehouse'
  AND schema_name NOT IN ('raw', 'staged', 'audit', 'result', 'meta')
EXCEPT
SELECT relation FROM meta.fingerprint
ORDER BY 1
