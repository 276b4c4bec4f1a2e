"""Keeps the `result` schema in step with the runs, so that a query and a report give the same numbers."""

import glob
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from tope.warehouse.schema import constant, literal, quoted, tables
from tope.warehouse.store import connect


@dataclass(frozen=True)
class RunRecord:
    """A run as the warehouse stores it: rows for each table of `result`, and its own tables as Parquet files."""

    run: str
    analysis: str
    rows: dict[str, list[dict[str, Any]]]
    tables: dict[str, Path]


def _result_tables(connection: duckdb.DuckDBPyConnection, database: str = "warehouse") -> list[str]:
    query = "SELECT table_name FROM duckdb_tables() WHERE database_name = ? AND schema_name = 'result' ORDER BY 1"
    return [name for (name,) in connection.execute(query, [database]).fetchall()]


def drop_runs(connection: duckdb.DuckDBPyConnection, runs: list[str]) -> None:
    for table in _result_tables(connection):
        connection.execute(f"DELETE FROM result.{quoted(table)} WHERE run IN (SELECT unnest({constant(runs)}))")


def store_runs(connection: duckdb.DuckDBPyConnection, records: list[RunRecord]) -> None:
    """Replaces whatever the warehouse holds under these runs' names."""
    existing = _result_tables(connection)
    drop_runs(connection, [record.run for record in records])

    for table in dict.fromkeys(table for record in records for table in record.rows):
        fields = tables("records")[f"result.{table}"].fields
        rows = [{"run": record.run, **row} for record in records for row in record.rows[table]]
        shape = json.dumps([{column: field.type for column, field in fields.items()}])
        connection.execute(
            f"INSERT INTO result.{table} SELECT unnest(from_json(?, {literal(shape)}), max_depth := 2)",
            [json.dumps(rows)],
        )

    files: dict[str, list[str]] = {}
    for record in records:
        for name, path in record.tables.items():
            file = literal(glob.escape(str(path)))  # a folder called draft* must not match its neighbours
            select = f"SELECT {literal(record.run)} AS run, * FROM read_parquet({file}, hive_partitioning = false)"
            files.setdefault(f"{record.analysis}__{name}", []).append(select)
    for table, selects in files.items():
        kept = [f"FROM result.{quoted(table)}"] if table in existing else []
        connection.execute(
            f"CREATE OR REPLACE TABLE result.{quoted(table)} AS {' UNION ALL BY NAME '.join(kept + selects)}"
        )


def carry_over(connection: duckdb.DuckDBPyConnection, old: Path) -> None:
    """Copies from an earlier warehouse each run whose inputs the new one leaves as they were.

    Settings, findings and code are not looked at here. The load then drops each run whose recipe has changed.
    """
    connect(old, as_stored=True).close()  # refuses a file that is in use
    connection.execute(f"ATTACH {literal(old)} AS old (READ_ONLY)")
    connection.execute(
        """CREATE TEMP TABLE unchanged AS
           SELECT run FROM old.result.input LEFT JOIN meta.fingerprint AS now USING (relation)
           GROUP BY run HAVING bool_and(input.fingerprint IS NOT DISTINCT FROM now.fingerprint)"""
    )
    for name in _result_tables(connection, "old"):
        table = f"result.{quoted(name)}"
        connection.execute(f"CREATE TABLE IF NOT EXISTS {table} AS FROM old.{table} LIMIT 0")
        connection.execute(f"INSERT INTO {table} BY NAME FROM old.{table} SEMI JOIN unchanged USING (run)")
