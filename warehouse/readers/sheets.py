"""Reads the sheets of Excel and OpenDocument workbooks. A sheet's "line" is its row number."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from tope.warehouse.errors import InputError
from tope.warehouse.readers.layout import HEADER_WITHIN, Body, find_header
from tope.warehouse.readers.limits import MAX_SHEET_CELLS, check_columns
from tope.warehouse.readers.part import Part, Request, as_text, batched


def sheet_parts(path: Path, name: str, request: Request) -> list[Part]:
    _check_extent(path, name)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            sheets = [book.get_sheet_by_name(sheet) for sheet in book.sheet_names]
    except CalamineError as error:
        raise InputError(f"{name} cannot be read as a workbook: {error}. Save it again, with no password.") from None
    return [_part(sheet, f"{name}, sheet {sheet.name}", request) for sheet in sheets if sheet.height]


def _part(sheet: Any, name: str, request: Request) -> Part:
    check_columns(sheet.width, name)
    top = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False, nrows=HEADER_WITHIN + 20)]
    header = find_header(top, request)

    def batches() -> Iterator[pa.Table]:
        if any(map(any, top[: header.start])):
            request.note(f"{name}: passed over what is above the header, on line {header.start + 1}.")
        rows = sheet.to_python(skip_empty_area=False)
        for (first, column), (last, _) in sheet.merged_cell_ranges or []:
            if first >= header.end and column < len(rows[0]) and last > first:
                request.note(f"{name}, lines {first + 1} to {last + 1}: gave a merged cell's value to each row.")
                for row in rows[first + 1 : last + 1]:
                    row[column] = rows[first][column]
        body = Body(header, top[header.start], name, request)
        cells = ((at + 1, list(map(as_text, rows[at]))) for at in range(header.end, len(rows)))
        yield from batched(body.rows(cells))
        body.finish()

    return Part(sheet.name, header.names, batches, header.start + 1)


def _check_extent(path: Path, name: str) -> None:
    """A sheet is held in memory as a full rectangle, so one stray cell far away can exhaust it."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.startswith("xl/worksheets/"):
                with archive.open(member) as file:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', file.read(4000))
                columns = sum(26**at * (code - 64) for at, code in enumerate(corner[1][::-1])) if corner else 0
                if corner and columns * int(corner[2]) > MAX_SHEET_CELLS:
                    raise InputError(
                        f"{name} has a sheet that reaches the cell {(corner[1] + corner[2]).decode()}, and the limit "
                        f"is {MAX_SHEET_CELLS:,} cells. Delete the stray rows and columns, or save the table as CSV."
                    )
