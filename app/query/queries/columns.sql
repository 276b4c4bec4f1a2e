-- The columns of one table or view.
SELECT column_name, data_type, coalesce(comment, '')
FROM duckdb_columns()
WHERE database_name = 'warehouse' AND schema_name = $schema AND table_name = $name
ORDER BY column_index
