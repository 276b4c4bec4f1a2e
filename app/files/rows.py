"""Writes a query's rows as a table, CSV, JSON, Parquet or a workbook."""

import io
import json
import math
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from tope.warehouse.errors import InputError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection
    from pandas import DataFrame

BINARY = ("parquet", "xlsx")
FORMATS = ("table", "csv", "json", *BINARY)
TABLE_ROWS = 1000  # a table is for reading; the other formats give every row


def plain_table(names: Sequence[str], rows: Sequence[Sequence[Any]], grouped: bool = False) -> str:
    """Aligned columns, with numbers to the right. `grouped` marks thousands and leaves nulls blank."""

    def shown(cell: Any) -> str:
        if cell is None:
            return "" if grouped else "NULL"
        if _is_number(cell):
            return format(cell, ("," if grouped else "") + (".10g" if isinstance(cell, float) else ""))
        return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda control: repr(control[0])[1:-1], str(cell))

    lines = [list(map(shown, row)) for row in [names, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    right = [any(_is_number(row[at]) for row in rows) for at in range(len(names))]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.rjust(width) if to_right else cell.ljust(width)
            for cell, width, to_right in zip(line, widths, right, strict=True)
        ).rstrip()
        for line in lines
    )


def write_rows(cursor: "DuckDBPyConnection", format: str | None, output: Path | None = None) -> None:
    """To standard output; or to a file, whose ending gives the format if none is named, and which is written whole."""
    if output is None:
        if format in BINARY and sys.stdout.isatty():
            raise InputError(f"The format {format} is not text. Name a file for it, as in --output rows.{format}")
        _write(cursor, format or "table", sys.stdout)
        return
    format = format or output.suffix.lower().removeprefix(".")
    if format not in FORMATS or output.suffix.lower() == ".duckdb":
        raise InputError(f"{output.name} does not end in .csv, .xlsx, .json or .parquet. Give it one of those endings.")
    if not output.parent.is_dir():
        raise InputError(f"There is no folder {output.parent}. Make it, or name another.")
    draft = output.with_name(f".{output.name}.partial")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            _write(cursor, format, file)
        draft.replace(output)
    finally:
        draft.unlink(missing_ok=True)


def _write(cursor: "DuckDBPyConnection", format: str, file: TextIO) -> None:
    names = _distinct([column[0] for column in cursor.description])
    if format == "table":
        rows = cursor.fetchmany(TABLE_ROWS + 1)
        print(plain_table(names, rows[:TABLE_ROWS]), file=file)
        if len(rows) > TABLE_ROWS:
            print(f"Only the first {TABLE_ROWS:,} rows are shown. For all of them, use --format csv.", file=sys.stderr)
    elif format == "csv":
        write_csv(file, names, _rows(cursor))
    elif format == "json":
        file.write("[")
        for at, row in enumerate(_rows(cursor)):
            file.write(",\n" if at else "")
            file.write(_json(dict(zip(names, row, strict=True))))
        file.write("]\n")
    elif format == "xlsx":
        from tope.files.workbook import write_workbook

        with tempfile.TemporaryFile() as whole:  # so that a refusal part way leaves no half-written workbook
            write_workbook(whole, names, _rows(cursor))
            whole.seek(0)
            shutil.copyfileobj(whole, file.buffer)
    else:
        import pyarrow.parquet

        table: Any = cursor.to_arrow_table()
        pyarrow.parquet.write_table(table.rename_columns(names), file.buffer)


def write_csv(file: TextIO, names: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
    """Not by the csv module, which before Python 3.13 quotes only the line end that it writes."""
    for row in chain([names], rows):
        line = ",".join(map(_csv_cell, row))
        file.write((line or '""') + "\n")  # readers pass over a blank line


def as_csv(table: "DataFrame") -> bytes:
    dates = table.select_dtypes("datetime").columns
    cells = table.astype(dict.fromkeys(dates, str)).astype(object).where(table.notna(), None)
    file = io.StringIO()
    write_csv(file, table.columns, cells.itertuples(index=False, name=None))
    return file.getvalue().encode()


def _csv_cell(cell: Any) -> str:
    if cell is None:
        return ""
    text = format(cell, "f") if isinstance(cell, Decimal) else str(inert(cell))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    risky = isinstance(cell, str) and re.match(r"\s*[=+@-]|[\t\r]", cell) and not re.fullmatch(r"[-+]?[\d.]*", cell)
    return f"'{cell}" if risky else cell


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def _distinct(names: list[str]) -> list[str]:
    """A repeated name takes the first number that gives no other column's name. Many readers ignore letter case."""
    taken = {name.lower() for name in names}
    seen: set[str] = set()
    distinct = []
    for name in names:
        new, number = name, 0
        while name.lower() in seen and new.lower() in taken:
            number += 1
            new = f"{name}_{number}"
        seen.add(name.lower())
        taken.add(new.lower())
        distinct.append(new)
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
