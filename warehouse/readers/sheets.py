"""Reads the sheets of Excel and OpenDocument workbooks. A sheet's "line" is its row number."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook

from tope.warehouse.errors import InputError
from tope.warehouse.readers.cells import Range, Shown, column_number, is_open_document, shown_cells
from tope.warehouse.readers.layout import HEADER_WITHIN, Body, Header, find_header
from tope.warehouse.readers.limits import MAX_SHEET_CELLS, check_columns
from tope.warehouse.readers.part import Part, Request, as_text, batched, folded

UNREADABLE = (CalamineError, etree.LxmlError, zipfile.BadZipFile, KeyError, ValueError)


def sheet_parts(path: Path, name: str, request: Request) -> list[Part]:
    _check_extent(path, name)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            merges = not is_open_document(path)  # calamine lists them only for Excel
            sheets = [
                book.get_sheet_by_name(sheet, load_merged_cells=merges)
                for sheet in book.sheet_names
            ]
    except CalamineError as error:
        raise _unreadable(name, error) from None
    return [
        _part(path, sheet, f"{name}, sheet {sheet.name}", request)
        for sheet in sheets
        if sheet.height
    ]


def _unreadable(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name} cannot be read as a workbook: {error}. Save it again, with no password."
    )


def _part(path: Path, sheet: Any, name: str, request: Request) -> Part:
    check_columns(sheet.width, name)

    def read_cells(n_rows: int | None) -> tuple[list[list[Any]], list[Range]]:
        try:
            shown = shown_cells(path, sheet.name, n_rows)
        except UNREADABLE as error:
            raise _unreadable(name, error) from None
        rows = _as_shown(sheet.to_python(skip_empty_area=False, nrows=n_rows), shown)
        return rows, shown.merged if is_open_document(path) else sheet.merged_cell_ranges or []

    top = [list(map(as_text, row)) for row in read_cells(HEADER_WITHIN + 20)[0]]
    header = find_header(top, request)

    def batches() -> Iterator[pa.Table]:
        if any(map(any, top[: header.start])):
            request.note(
                f"{name}: passed over what is above the header, on line {header.start + 1}."
            )
        rows, merged_ranges = read_cells(None)
        for merged in merged_ranges:
            (first, column), (last, _) = merged
            if not header.end <= first < len(rows) or column >= len(rows[first]):
                continue
            _refuse_shared_amount(merged, rows[first][column], header, name, request)
            if last > first:
                request.note(
                    f"{name}, lines {first + 1} to {last + 1}: "
                    "gave a merged cell's value to each row."
                )
                for row in rows[first + 1 : last + 1]:
                    row[column] = rows[first][column]

        def read(body: Body) -> Iterator[pa.Table]:
            return batched(
                body.rows(
                    (at + 1, list(map(as_text, rows[at]))) for at in range(header.end, len(rows))
                )
            )

        yield from Body(header, top[header.start], name, request, read).batches()

    return Part(sheet.name, header.names, batches, header.start + 1, header.with_units)


def _as_shown(values: list[list[Any]], shown: Shown) -> list[list[Any]]:
    """Calamine gives a failed formula as a blank, so the last rows or columns may be missing
    altogether.
    """
    height = max([len(values), *(row + 1 for row, _ in shown.texts)])
    width = max([0, *map(len, values[:1]), *(column + 1 for _, column in shown.texts)])
    rows = values + [[] for _ in range(height - len(values))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for (row, column), text in shown.texts.items():
        rows[row][column] = text
    return rows


def _refuse_shared_amount(
    merged: Range, value: Any, header: Header, name: str, request: Request
) -> None:
    """A merged cell holds one value.

    It describes each of its rows, but an amount cannot be given to each.
    """
    (first, left), (last, right) = merged
    headings = [
        h for h in request.renamed(header.names[left : right + 1]) if folded(h) in request.amounts
    ]
    # A negative number is a code for none.
    is_amount = re.fullmatch(r"[^-]*[1-9].*", as_text(value))
    if is_amount and len(headings) * (last - first + 1) > 1:
        raise InputError(
            f"{name}, line {first + 1}, column '{headings[0]}': a merged cell gives one amount, "
            f"{as_text(value)}, to "
            "several rows or columns. Unmerge it, and give each its own share, "
            "or combine them into one."
        )


def _check_extent(path: Path, name: str) -> None:
    """A sheet is held in memory as a full rectangle, so one stray cell far away can exhaust it."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.startswith("xl/worksheets/"):
                with archive.open(member) as file:
                    corner = re.search(rb'[<:]dimension ref="\w+:([A-Z]+)(\d+)"', file.read(4000))
                if corner and column_number(corner[1].decode()) * int(corner[2]) > MAX_SHEET_CELLS:
                    raise InputError(
                        f"{name} has a sheet that reaches the cell "
                        f"{(corner[1] + corner[2]).decode()}, and the limit "
                        f"is {MAX_SHEET_CELLS:,} cells. Delete the stray rows and columns, "
                        "or save the table as CSV."
                    )
