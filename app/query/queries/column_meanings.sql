-- Each column's name once, for completion. A meaning in main comes before one elsewhere.
SELECT column_name, coalesce(min(comment) FILTER (schema_name = 'main'), min(comment), '')
FROM duckdb_columns()
WHERE database_name = 'warehouse' AND schema_name <> 'raw'
GROUP BY column_name
