"""Reads the typed tables of Parquet, SQLite and DuckDB files. A row's "line" is its number in the table."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from tope.warehouse.errors import InputError
from tope.warehouse.readers.part import BATCH, Part, Request, as_text, batched, numbered
from tope.warehouse.schema import literal, quoted


@contextmanager
def _reading(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, sqlite3.Error, duckdb.Error, OSError) as error:
        reason = str(error).splitlines()[0].rstrip(".")
        advice = "Close it in other programs, or get a fresh copy of it."
        raise InputError(f"{name} cannot be read as {kind}: {reason}. {advice}") from None


def parquet_parts(path: Path, name: str, request: Request) -> list[Part]:
    import pyarrow.parquet as pq

    def batches() -> Iterator[pa.Table]:
        with _reading(name, "Parquet"), pq.ParquetFile(path) as file:
            yield from _as_text(file.iter_batches(BATCH))

    with _reading(name, "Parquet"):
        return [Part("", pq.read_schema(path).names, batches)]


def sqlite_parts(path: Path, name: str, request: Request) -> list[Part]:
    def connect() -> closing[sqlite3.Connection]:
        return closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True))

    def batches(table: str) -> Iterator[pa.Table]:
        with _reading(name, "SQLite"), connect() as database:
            rows = database.execute(f"SELECT * FROM {quoted(table)}")
            yield from batched((at, list(map(as_text, row))) for at, row in enumerate(rows, start=1))

    with _reading(name, "SQLite"), connect() as database:
        listed = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite%'"
        columns = "SELECT name FROM pragma_table_xinfo(?)"
        return [
            Part(table, [column for (column,) in database.execute(columns, [table])], partial(batches, table))
            for (table,) in database.execute(listed).fetchall()
        ]


def duckdb_parts(path: Path, name: str, request: Request) -> list[Part]:
    @contextmanager
    def connect() -> Iterator[duckdb.DuckDBPyConnection]:
        with _reading(name, "DuckDB"), duckdb.connect() as database:
            database.execute(f"ATTACH {literal(path)} AS given (READ_ONLY, TYPE duckdb); USE given")
            database.execute("SET enable_external_access = false")
            yield database

    def batches(schema: str, table: str) -> Iterator[pa.Table]:
        with connect() as database:
            yield from _as_text(database.sql(f"FROM given.{quoted(schema)}.{quoted(table)}").arrow(BATCH))

    with connect() as database:
        found = database.execute(
            """SELECT schema_name, table_name, list(column_name ORDER BY column_index) FROM duckdb_columns()
               WHERE database_name = 'given' AND NOT internal GROUP BY ALL ORDER BY ALL"""
        ).fetchall()
    return [
        Part(table if schema == "main" else f"{schema}.{table}", columns, partial(batches, schema, table))
        for schema, table, columns in found
    ]


def _as_text(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    start = 1
    for batch in batches:
        yield numbered(range(start, start + len(batch)), map(_text_column, batch.columns))
        start += len(batch)


def _text_column(column: pa.Array) -> pa.Array:
    """Whole numbers kept as floats lose their '.0', so that codes and ids match; times keep their own zone."""
    try:
        if pa.types.is_floating(column.type) and pc.all(pc.equal(column, pc.floor(column))).as_py():
            column = column.cast(pa.int64())
        return pc.utf8_trim_whitespace(column.cast(pa.string()))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.array(map(as_text, column.to_pylist()), pa.string())
