"""Opens a warehouse of an earlier format.

The file is never changed: tope reads a scratch copy of it.
"""

import duckdb

from tope.warehouse.schema import create_table, describe, quoted, stored_tables

STORED_COLUMNS = """
    SELECT if(schema_name = 'main', '', schema_name || '.') || table_name, list(column_name)
    FROM duckdb_columns()
    WHERE database_name = current_database()
    GROUP BY ALL"""


def migrate(connection: duckdb.DuckDBPyConnection) -> None:
    """Adds, empty, each table and column that `sql/schema/` defines and the warehouse lacks.

    No format removes any.
    """
    columns_of = dict(connection.execute(STORED_COLUMNS).fetchall())
    for name, table in stored_tables().items():
        if name not in columns_of:
            create_table(connection, name, table)
            continue
        for column, field in table.fields.items():
            if column not in columns_of[name]:
                connection.execute(f"ALTER TABLE {name} ADD COLUMN {quoted(column)} {field.type}")
                describe(connection, "TABLE", name, table.comment, {column: field.comment})
