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
        sheet = _Sheet(book)
        sheet.write_headings(names)
        for row, cells in enumerate(rows, start=1):
            for column, cell in enumerate(cells):
                if row > MOST_ROWS or column >= MOST_COLUMNS or len(str(cell)) > MOST_LETTERS:
                    raise InputError(
                        f"Row {row:,} does not fit in Excel, which holds {MOST_ROWS:,} rows and "
                        f"{MOST_LETTERS:,} letters in a cell. Ask for less, or use CSV or Parquet."
                    )
                sheet.write_cell(row, column, cell)


class _Sheet:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self.sheet = book.add_worksheet("rows")
        self.as_text = book.add_format({"num_format": "@"})
        self.bold = book.add_format({"bold": True})
        self.as_day = book.add_format({"num_format": "yyyy-mm-dd"})
        self.as_moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def write_headings(self, names: Sequence[str]) -> None:
        self.sheet.freeze_panes(1, 0)
        for column, name in enumerate(names):
            self.sheet.set_column(column, column, max(12, len(name) + 2))
            self.sheet.write_string(0, column, name, self.bold)

    def write_cell(self, row: int, column: int, cell: Any) -> None:
        if isinstance(cell, bool):
            self.sheet.write_boolean(row, column, cell)
        elif _is_excel_number(cell):
            self.sheet.write_number(row, column, cell)
        elif _is_excel_date(cell):
            style = self.as_moment if isinstance(cell, datetime.datetime) else self.as_day
            self.sheet.write_datetime(row, column, cell, style)
        elif isinstance(cell, Decimal):
            self._write_text(row, column, format(cell, "f"))
        elif cell is not None:
            self._write_text(row, column, str(cell))

    def _write_text(self, row: int, column: int, text: str) -> None:
        if text.startswith("<r>"):  # XlsxWriter would take this for the markup of rich text
            self.sheet.write_rich_string(row, column, text[0], text[1], text[2:], self.as_text)
        else:
            self.sheet.write_string(row, column, text, self.as_text)


def _is_excel_number(cell: Any) -> bool:
    """Excel keeps 15 digits, and has no infinity."""
    if isinstance(cell, float):
        return math.isfinite(cell)
    if isinstance(cell, int | Decimal):
        return -(10**15) < cell < 10**15 and Decimal(f"{float(cell):.15g}") == cell
    return False


def _is_excel_date(cell: Any) -> bool:
    """Excel has no time zones, and no sound dates until after 1900."""
    has_zone = getattr(cell, "tzinfo", None)
    return isinstance(cell, datetime.date) and cell.year > 1900 and not has_zone
