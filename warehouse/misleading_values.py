"""Stops the load at values that can be read as they stand, but probably should not be."""

import re
from dataclasses import dataclass

import duckdb

from tope.warehouse.conversion import NUMBERS
from tope.warehouse.errors import InputError
from tope.warehouse.notation import how_to_set_decimal
from tope.warehouse.plan import Source
from tope.warehouse.raw import Raw
from tope.warehouse.schema import tables
from tope.warehouse.units import is_position

TOP_LINES = 300  # of each file, in which to look for signs that its values are not what they seem
ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d\d")
WITH_POINT = re.compile(r"[-+]?\d*\.\d+")
WITH_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]+,(\d\d?|\d{4,})")
PERHAPS_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Cell:
    file: str
    line: int
    header: str
    text: str

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}, column '{self.header}'"


def refuse_misleading(
    connection: duckdb.DuckDBPyConnection, name: str, source: Source, raw: Raw
) -> None:
    fields = tables()[source.table].fields
    number_headers = set()
    code_headers = set()
    for column, how in source.columns.items():
        headers = {raw.column(header) for header in how.column}
        if fields[column].type == "VARCHAR":
            code_headers |= headers
        elif fields[column].type in NUMBERS and not is_position(column):
            number_headers |= headers

    for cells in _cells_with_marks(connection, raw).values():
        _refuse_rounded_codes([cell for cell in cells if cell.header in code_headers])
        if not source.decimal:
            _refuse_points_of_thousands(name, cells, number_headers)


def _cells_with_marks(connection: duckdb.DuckDBPyConnection, raw: Raw) -> dict[str, list[Cell]]:
    """By file, the cells of its top lines that hold a point or a comma."""
    top = connection.execute(f"FROM {raw.table} WHERE _line <= {TOP_LINES}")
    headers = [column[0] for column in top.description][2:]
    cells: dict[str, list[Cell]] = {}
    for file, line, *texts in top.fetchall():
        for header, text in zip(headers, texts, strict=True):
            if text and ("." in text or "," in text):
                cells.setdefault(file, []).append(Cell(file, line, header, text.strip()))
    return cells


def _refuse_rounded_codes(codes: list[Cell]) -> None:
    for cell in codes:
        if ROUNDED_CODE.fullmatch(cell.text):
            raise InputError(
                f"{cell.place}: a spreadsheet has rounded this code to '{cell.text}', "
                "so different codes may now be alike. "
                "Get a fresh copy of the file, with the column kept as text."
            )


def _refuse_points_of_thousands(
    name: str, cells: list[Cell], number_headers: set[str | None]
) -> None:
    """Decimal commas in a column that is not mapped show that 1.250, in one that is,
    may be 1250.
    """
    comma_headers = {cell.header for cell in cells if WITH_DECIMAL_COMMA.fullmatch(cell.text)}
    if not comma_headers or comma_headers & number_headers:
        return
    with_points = [cell for cell in cells if WITH_POINT.fullmatch(cell.text)]
    all_could_be_thousands = all(PERHAPS_THOUSANDS.fullmatch(cell.text) for cell in with_points)
    mapped = [cell for cell in with_points if cell.header in number_headers]
    if all_could_be_thousands and mapped:
        raise InputError(
            f"{mapped[0].place}: the point in '{mapped[0].text}' could mark thousands, "
            f"as '{min(comma_headers)}' has decimal commas. {how_to_set_decimal(name)}"
        )
