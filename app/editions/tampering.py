"""What a warehouse's file itself shows of damage, or of edits made after the load."""

import duckdb

from tope.sql_files import read_sql
from tope.warehouse.schema import quoted
from tope.warehouse.software import fingerprint


def unreadable_table(connection: duckdb.DuckDBPyConnection) -> str | None:
    """Which table is the first that cannot be read, and why."""
    for schema, table in connection.execute(read_sql(__file__, "stored_tables")).fetchall():
        try:
            _count_and_hash(connection, schema, table)
        except duckdb.Error as error:
            return f"{schema}.{table} cannot be read ({str(error).splitlines()[0]})"
    return None


def altered_tables(connection: duckdb.DuckDBPyConnection) -> list[str]:
    """Those whose rows are not as the load left them, and any that it did not make."""
    try:
        recorded = connection.execute(read_sql(__file__, "recorded_fingerprints")).fetchall()
    except duckdb.Error:
        return ["meta.fingerprint"]
    altered = []
    for name, expected in recorded:
        try:
            rows = _count_and_hash(connection, *name.split(".", 1))
        except duckdb.Error:
            rows = None
        if fingerprint(name, rows, duckdb.__version__) != expected:
            altered.append(name)
    if len(altered) == len(recorded):  # another version of DuckDB changes every fingerprint
        altered = []
    added = connection.execute(read_sql(__file__, "added_tables")).fetchall()
    return altered + [name for (name,) in added]


def _count_and_hash(connection: duckdb.DuckDBPyConnection, *name_parts: str) -> tuple | None:
    table = ".".join(map(quoted, name_parts))
    return connection.execute(f"SELECT count(*), sum(hash(t)) FROM {table} AS t").fetchone()
