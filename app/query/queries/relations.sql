-- Each table and view of the warehouse, with what it holds.
WITH relations AS (
    SELECT database_name, schema_name, table_name AS name, comment FROM duckdb_tables()
    UNION ALL
    SELECT database_name, schema_name, view_name, comment FROM duckdb_views()
)

SELECT schema_name, name, coalesce(comment, '')
FROM relations
WHERE database_name = 'warehouse'
ORDER BY ALL
