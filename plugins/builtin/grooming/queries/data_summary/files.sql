SELECT table_name, source, file, rows, sha256[:12] AS sha256 FROM meta.file
