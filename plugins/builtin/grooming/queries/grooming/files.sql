SELECT table_name, source, file, rows, records, left(sha256, 12) AS sha256, correction
FROM meta.file
