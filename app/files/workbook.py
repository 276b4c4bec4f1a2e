"""Writes rows as an Excel workbook. Text stays text: 044 keeps its zero, and =1+1 is no formula."""

import datetime
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import IO, Any

import xlsxwriter

from tope.warehouse.errors import InputError

MOST_ROWS = 1_048_575  # Excel's, below a header
MOST_COLUMNS = 16_384
MOST_LETTERS = 32_767


def write_workbook(file: IO[bytes], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        sheet = book.add_worksheet("rows")
        text, bold = book.add_format({"num_format": "@"}), book.add_format({"bold": True})
        day, moment = (book.add_format({"num_format": shape}) for shape in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"))
        sheet.freeze_panes(1, 0)
        for column, name in enumerate(names):
            sheet.set_column(column, column, max(12, len(name) + 2))
            sheet.write_string(0, column, name, bold)
        for row, cells in enumerate(rows, start=1):
            for column, cell in enumerate(cells):
                if row > MOST_ROWS or column >= MOST_COLUMNS or len(str(cell)) > MOST_LETTERS:
                    raise InputError(
                        f"Row {row:,} does not fit in Excel, which holds {MOST_ROWS:,} rows and {MOST_LETTERS:,} "
                        "letters in a cell. Ask for less, or use CSV or Parquet."
                    )
                if isinstance(cell, bool):
                    sheet.write_boolean(row, column, cell)
                elif _is_number(cell):
                    sheet.write_number(row, column, cell)
                elif isinstance(cell, datetime.date) and cell.year > 1900 and not getattr(cell, "tzinfo", None):
                    sheet.write_datetime(row, column, cell, moment if isinstance(cell, datetime.datetime) else day)
                elif isinstance(cell, Decimal):
                    sheet.write_string(row, column, format(cell, "f"), text)
                elif str(cell).startswith("<r>"):  # XlsxWriter would take this for the markup of rich text
                    sheet.write_rich_string(row, column, str(cell)[0], str(cell)[1], str(cell)[2:], text)
                elif cell is not None:
                    sheet.write_string(row, column, str(cell), text)


def _is_number(cell: Any) -> bool:
    """One that Excel can hold: it keeps 15 digits, and has no infinity."""
    if isinstance(cell, float):
        return math.isfinite(cell)
    if isinstance(cell, int | Decimal):
        return -(10**15) < cell < 10**15 and Decimal(f"{float(cell):.15g}") == cell
    return False
