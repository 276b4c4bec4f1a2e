"""Copies a source's files into `raw`: every row as text, with its file and line."""

import glob
import hashlib
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from tope.warehouse.delimited import folded, read_delimited, require_columns
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.plan import Source
from tope.warehouse.schema import quoted

BATCH = 50_000  # rows held in memory at once


def files_of(root: Path, name: str, source: Source) -> dict[str, Path]:
    """The source's files, by their path within the project."""
    found: dict[str, Path] = {}
    for pattern in source.file:
        matches = [pattern] if (root / pattern).is_file() else sorted(glob.glob(pattern, root_dir=root))  # noqa: PTH207
        matches = [match for match in matches if (root / match).is_file()]
        if not matches:
            folder = (root / pattern).parent
            advice = (
                nearest(Path(pattern).name, sorted(path.name for path in folder.iterdir()))
                if folder.is_dir()
                else f"The folder {Path(pattern).parent} does not exist; put the extracts there."
            )
            raise InputError(f"tope.toml, sources.{name}.file: no file matches '{pattern}'. {advice}")
        found |= {Path(match).as_posix(): root / match for match in matches}
    return found


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def load_raw(
    connection: duckdb.DuckDBPyConnection, root: Path, name: str, source: Source, note: Callable[[str], None]
) -> dict[str, str]:
    """Creates `raw.<name>`, and returns its columns by their folded names."""
    table = f"raw.{quoted(name)}"
    connection.execute(f"CREATE TABLE {table} (_file VARCHAR, _line BIGINT)")
    columns: dict[str, str] = {}
    wanted = [header for column in source.columns.values() for header in column.column]
    for file, path in files_of(root, name, source).items():
        rows = 0
        parquet = _is_parquet(path)
        for batch in _parquet(path, file, wanted) if parquet else _text(path, file, wanted, source, note):
            headers = _distinct(batch.column_names[1:])
            for header in headers:
                if folded(header) not in columns:
                    columns[folded(header)] = header
                    connection.execute(f"ALTER TABLE {table} ADD COLUMN {quoted(header)} VARCHAR")
            connection.register("batch", batch.rename_columns(["_line", *(columns[folded(h)] for h in headers)]))
            connection.execute(f"INSERT INTO {table} BY NAME SELECT ? AS _file, * FROM batch", [file])
            connection.unregister("batch")
            rows += len(batch)
        if not rows:
            note(f"{file} has a header but no rows.")
        connection.execute(
            "INSERT INTO meta.file VALUES (?, ?, ?, ?, ?)", [name, source.table, file, sha256(path), rows]
        )
    return columns


def _distinct(headers: list[str]) -> list[str]:
    """The headers, with any that is blank, repeated or one of tope's own named for its position."""
    taken = {"file", "line"} & {folded(header) for header in headers if header.startswith("_")} | {"", "rowid"}
    names = []
    for position, header in enumerate(headers, start=1):
        names.append(f"{header}_column_{position}" if folded(header) in taken else header)
        taken.add(folded(header))
    return names


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _text(path: Path, file: str, wanted: list[str], source: Source, note: Callable[[str], None]) -> Iterator[pa.Table]:
    rows = read_delimited(path, file, wanted, source.separator, source.encoding, note)
    _, header = next(rows)
    while True:
        batch = list(islice(rows, BATCH))
        columns = list(zip(*(cells for _, cells in batch), strict=True)) or [()] * len(header)
        lines = pa.array([line for line, _ in batch], pa.int64())
        yield pa.table([lines, *(pa.array(cells, pa.string()) for cells in columns)], names=["_line", *header])
        if len(batch) < BATCH:
            return


def _parquet(path: Path, file: str, wanted: list[str]) -> Iterator[pa.Table]:
    """A Parquet file's "line" is its row number."""
    try:
        parquet = pq.ParquetFile(path)
        header = parquet.schema_arrow.names
        require_columns(header, wanted, file)
        start = 1
        batches = parquet.iter_batches(BATCH) if parquet.metadata.num_rows else [parquet.schema_arrow.empty_table()]
        for batch in batches:
            lines = pa.array(range(start, start + len(batch)), pa.int64())
            yield pa.table([lines, *map(_plain, batch.columns)], names=["_line", *header])
            start += len(batch)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{file} cannot be read as Parquet: {error}. Get a fresh copy of it.") from None


def _plain(column: pa.Array) -> pa.Array:
    """Whole numbers kept as floats lose their '.0', so that codes and ids match; times keep their own zone."""
    if pa.types.is_floating(column.type):
        try:
            return column.cast(pa.int64())
        except pa.ArrowInvalid:
            return column
    return column.cast(pa.string()) if pa.types.is_timestamp(column.type) else column
