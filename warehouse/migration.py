"""Opens a warehouse of an earlier format. The file is never changed: tope reads a scratch copy of it."""

import duckdb

from tope.warehouse.schema import BOOKKEEPING, describe, quoted, tables


def migrate(connection: duckdb.DuckDBPyConnection) -> None:
    """Adds, empty, each table and column that `sql/schema/` defines and the warehouse lacks. No format removes any."""
    stored = connection.execute(
        """SELECT if(schema_name = 'main', '', schema_name || '.') || table_name, list(column_name)
           FROM duckdb_columns() WHERE database_name = current_database() GROUP BY ALL"""
    )
    columns_of = dict(stored.fetchall())
    for file in ("main", "reference", "derived", "records"):
        for name, table in tables(file).items():
            fields = table.fields | (BOOKKEEPING if file == "main" else {})
            missing = {column: field for column, field in fields.items() if column not in columns_of.get(name, [])}
            definitions = [f"{quoted(column)} {field.type}" for column, field in missing.items()]
            if name in columns_of:
                for definition in definitions:
                    connection.execute(f"ALTER TABLE {name} ADD COLUMN {definition}")
            else:
                connection.execute(f"CREATE TABLE {name} ({', '.join(definitions)})")
            if missing:
                comments = {column: field.comment for column, field in missing.items()}
                describe(connection, "TABLE", name, table.comment, comments)
