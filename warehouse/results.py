"""Keeps the `result` schema in step with the runs, so that a query and a report give the same numbers."""

import glob
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from tope.warehouse.schema import constant, literal, quoted, tables
from tope.warehouse.store import connect

RUN_COLUMN = "The run's name: analysis.stock."


@dataclass(frozen=True)
class PublishedTable:
    """One of a run's tables, as a Parquet file, with the meaning of a row and of each column."""

    name: str
    file: Path
    description: str
    columns: Mapping[str, str]


@dataclass(frozen=True)
class RunRecord:
    """A run as the warehouse stores it: rows for each table of `result`, and its own tables as Parquet files."""

    run: str
    analysis: str
    rows: dict[str, list[dict[str, Any]]]
    tables: list[PublishedTable]


def _result_tables(connection: duckdb.DuckDBPyConnection, database: str = "warehouse") -> list[str]:
    query = "SELECT table_name FROM duckdb_tables() WHERE database_name = ? AND schema_name = 'result' ORDER BY 1"
    return [name for (name,) in connection.execute(query, [database]).fetchall()]


def drop_runs(connection: duckdb.DuckDBPyConnection, runs: list[str]) -> None:
    dropped = f"run IN (SELECT unnest({constant(runs)}))"
    for name in _result_tables(connection):
        table = f"result.{quoted(name)}"
        connection.execute(f"DELETE FROM {table} WHERE {dropped}")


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

    by_name: dict[str, dict[str, PublishedTable]] = {}
    for record in records:
        for published in record.tables:
            by_name.setdefault(f"{record.analysis}__{published.name}", {})[record.run] = published
    for name, by_run in by_name.items():
        _publish(connection, name, by_run, exists=name in existing)


def _publish(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    by_run: Mapping[str, PublishedTable],
    *,
    exists: bool,
) -> None:
    table = f"result.{quoted(name)}"
    selects = [f"FROM {table}"] if exists else []
    for run, published in by_run.items():
        file = literal(glob.escape(str(published.file)))  # draft* must not match its neighbours
        rows = f"read_parquet({file}, hive_partitioning = false)"
        selects.append(f"SELECT {literal(run)} AS run, * FROM {rows}")
    connection.execute(f"CREATE OR REPLACE TABLE {table} AS {' UNION ALL BY NAME '.join(selects)}")
    _comment(connection, table, published.description, {"run": RUN_COLUMN, **published.columns})


def _comment(connection: duckdb.DuckDBPyConnection, table: str, description: str, columns: Mapping[str, str]) -> None:
    connection.execute(f"COMMENT ON TABLE {table} IS {literal(description)}")
    for column in connection.sql(f"FROM {table}").columns:
        if column in columns:
            meaning = literal(columns[column])
            connection.execute(f"COMMENT ON COLUMN {table}.{quoted(column)} IS {meaning}")


def _old_comments(connection: duckdb.DuckDBPyConnection, name: str) -> tuple[str, dict[str, str]]:
    """Those of a table of the attached warehouse, and of its columns."""
    where = "database_name = 'old' AND schema_name = 'result' AND table_name = ?"
    of_table = f"SELECT coalesce(comment, '') FROM duckdb_tables() WHERE {where}"
    of_columns = f"SELECT column_name, coalesce(comment, '') FROM duckdb_columns() WHERE {where}"
    [(description,)] = connection.execute(of_table, [name]).fetchall()
    return description, dict(connection.execute(of_columns, [name]).fetchall())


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
    existing = _result_tables(connection)
    for name in _result_tables(connection, "old"):
        table = f"result.{quoted(name)}"
        kept = f"FROM old.{table} SEMI JOIN unchanged USING (run)"
        if name in existing:
            connection.execute(f"INSERT INTO {table} BY NAME {kept}")
        else:
            connection.execute(f"CREATE TABLE {table} AS {kept}")
            _comment(connection, table, *_old_comments(connection, name))
