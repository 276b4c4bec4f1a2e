"""Writes a query's rows as a table, CSV, JSON or Parquet."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from tope.warehouse.errors import InputError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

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


def write_rows(cursor: "DuckDBPyConnection", format: str) -> None:
    names = _distinct([column[0] for column in cursor.description])
    if format == "table":
        rows = cursor.fetchmany(TABLE_ROWS + 1)
        print(plain_table(names, rows[:TABLE_ROWS]))
        if len(rows) > TABLE_ROWS:
            print(f"Only the first {TABLE_ROWS:,} rows are shown. For all of them, use --format csv.", file=sys.stderr)
    elif format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(inert, names))
        writer.writerows(map(inert, row) for row in _rows(cursor))
    elif format == "json":
        print("[", end="")
        for at, row in enumerate(_rows(cursor)):
            print(",\n" if at else "", json.dumps(_jsonable(dict(zip(names, row, strict=True)))), sep="", end="")
        print("]")
    else:
        import pyarrow.parquet

        if sys.stdout.isatty():
            raise InputError("Parquet is not text. Send it to a file by ending the command with > rows.parquet")
        pyarrow.parquet.write_table(cursor.to_arrow_table().rename_columns(names), sys.stdout.buffer)


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    risky = isinstance(cell, str) and re.match(r"\s*[=+@-]|[\t\r]", cell) and not re.fullmatch(r"[-+]?[\d.]*", cell)
    return f"'{cell}" if risky else cell


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def _distinct(names: list[str]) -> list[str]:
    return [f"{name}_{names[:at].count(name)}" if name in names[:at] else name for at, name in enumerate(names)]


def _rows(cursor: "DuckDBPyConnection") -> Iterator[tuple[Any, ...]]:
    while rows := cursor.fetchmany(10_000):
        yield from rows


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
