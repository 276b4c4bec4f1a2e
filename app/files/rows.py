"""Writes a query's rows as a table, CSV, JSON, Parquet or a workbook."""

import json
import math
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from tope.warehouse.errors import InputError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection
    from pandas import DataFrame

BINARY = ("parquet", "xlsx")
TABLE_ROWS = 1000  # a table is for reading; the other formats give every row
STARTS_A_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
SIGNED_NUMBER = re.compile(r"[-+]?[\d.]*")


def write_rows(
    cursor: "DuckDBPyConnection", format: str | None, output: Path | None = None
) -> None:
    """To standard output, or to a file.

    A file is written whole, and its ending gives the format if none is named.
    """
    names = _distinct([column[0] for column in cursor.description])
    if output is None:
        if format in BINARY and sys.stdout.isatty():
            raise InputError(
                f"The format {format} is not text. Name a file for it, as in --output rows.{format}"
            )
        WRITERS[format or "table"](cursor, names, sys.stdout)
        return

    ending = output.suffix.lower().removeprefix(".")
    format = format or ending
    if format not in WRITERS or ending == "duckdb":
        raise InputError(
            f"{output.name} does not end in .csv, .xlsx, .json or .parquet. "
            "Give it one of those endings."
        )
    if not output.parent.is_dir():
        raise InputError(f"There is no folder {output.parent}. Make it, or name another.")
    draft = output.with_name(f".{output.name}.partial")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            WRITERS[format](cursor, names, file)
        draft.replace(output)
    finally:
        draft.unlink(missing_ok=True)


def as_csv(table: "DataFrame") -> bytes:
    dates = table.select_dtypes("datetime").columns
    cells = table.astype(dict.fromkeys(dates, str)).astype(object)
    cells = cells.where(table.notna(), None)
    rows = cells.itertuples(index=False, name=None)
    return "".join(_csv_lines(table.columns, rows)).encode()


def _write_table(cursor: "DuckDBPyConnection", names: list[str], file: TextIO) -> None:
    from tope.files.terminal import plain_table

    rows = cursor.fetchmany(TABLE_ROWS + 1)
    print(plain_table(names, rows[:TABLE_ROWS]), file=file)
    if len(rows) > TABLE_ROWS:
        print(
            f"Only the first {TABLE_ROWS:,} rows are shown. For all of them, use --format csv.",
            file=sys.stderr,
        )


def _write_csv(cursor: "DuckDBPyConnection", names: list[str], file: TextIO) -> None:
    file.writelines(_csv_lines(names, _rows(cursor)))


def _write_json(cursor: "DuckDBPyConnection", names: list[str], file: TextIO) -> None:
    file.write("[")
    for position, row in enumerate(_rows(cursor)):
        if position:
            file.write(",\n")
        file.write(_json(dict(zip(names, row, strict=True))))
    file.write("]\n")


def _write_xlsx(cursor: "DuckDBPyConnection", names: list[str], file: TextIO) -> None:
    from tope.files.workbook import write_workbook

    with tempfile.TemporaryFile() as whole:  # so that a refusal part way leaves nothing written
        write_workbook(whole, names, _rows(cursor))
        whole.seek(0)
        shutil.copyfileobj(whole, file.buffer)


def _write_parquet(cursor: "DuckDBPyConnection", names: list[str], file: TextIO) -> None:
    import pyarrow.parquet

    table: Any = cursor.to_arrow_table()
    pyarrow.parquet.write_table(table.rename_columns(names), file.buffer)


WRITERS = {
    "table": _write_table,
    "csv": _write_csv,
    "json": _write_json,
    "xlsx": _write_xlsx,
    "parquet": _write_parquet,
}


def _csv_lines(names: Iterable[Any], rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    """Not by the csv module, which before Python 3.13 quotes only the line end that it writes."""
    for row in chain([names], rows):
        line = ",".join(map(_csv_cell, row))
        yield (line or '""') + "\n"  # readers pass over a blank line


def _csv_cell(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, Decimal):
        return format(cell, "f")
    text = f"'{cell}" if _looks_like_formula(cell) else str(cell)
    if re.search(r'[",\r\n]', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def _looks_like_formula(cell: Any) -> bool:
    """Whether a spreadsheet would run it, but for an apostrophe in front."""
    if not isinstance(cell, str):
        return False
    return bool(STARTS_A_FORMULA.match(cell)) and not SIGNED_NUMBER.fullmatch(cell)


def _distinct(names: list[str]) -> list[str]:
    """A repeated name takes the first number that gives no other column's name.

    Many readers ignore letter case.
    """
    taken = {name.lower() for name in names}
    seen = set()
    distinct = []
    for name in names:
        if name.lower() in seen:
            numbered = (f"{name}_{number}" for number in count(1))
            new_name = next(option for option in numbered if option.lower() not in taken)
        else:
            new_name = name
        seen.add(name.lower())
        taken.add(new_name.lower())
        distinct.append(new_name)
    return distinct


def _rows(cursor: "DuckDBPyConnection") -> Iterator[tuple[Any, ...]]:
    while rows := cursor.fetchmany(10_000):
        yield from rows


def _json(value: Any) -> str:
    """A decimal keeps all its digits, which it would not as a float."""
    if isinstance(value, dict):
        pairs = (f"{json.dumps(str(key))}: {_json(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_json, value)) + "]"
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, float) and not math.isfinite(value):
        return "null"
    return json.dumps(value, default=str)
