"""Reads the sheets of Excel and OpenDocument workbooks. A sheet's "line" is its row number."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from tope.warehouse.errors import InputError
from tope.warehouse.readers.layout import HEADER_WITHIN, Body, find_header
from tope.warehouse.readers.limits import MAX_SHEET_CELLS, check_columns
from tope.warehouse.readers.part import Part, Request, as_text, batched

# A cell of an xlsx sheet that holds an error, or a formula that no spreadsheet has worked out.
FAILED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v>'
    rb'|(?: s="\d+"| t="n")*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)'
)
FAILED_IN_ODS = re.compile(rb'<table:table-cell ([^>]*calcext:value-type="error"[^>]*)>')
Cells = dict[tuple[int, int], str]  # by row and column, from 0


def sheet_parts(path: Path, name: str, request: Request) -> list[Part]:
    _check_extent(path, name)
    try:
        with _with_errors_as_text(path) as file:
            book = CalamineWorkbook.from_filelike(file)
            sheets = [book.get_sheet_by_name(sheet) for sheet in book.sheet_names]
        failed = _failed_cells(path)
    except (CalamineError, ElementTree.ParseError) as error:
        raise InputError(f"{name} cannot be read as a workbook: {error}. Save it again, with no password.") from None
    return [
        _part(sheet, failed.get(sheet.name, {}), f"{name}, sheet {sheet.name}", request)
        for sheet in sheets
        if sheet.height
    ]


def _part(sheet: Any, failed: Cells, name: str, request: Request) -> Part:
    check_columns(sheet.width, name)
    top = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False, nrows=HEADER_WITHIN + 20)]
    header = find_header(top, request)

    def batches() -> Iterator[pa.Table]:
        if any(map(any, top[: header.start])):
            request.note(f"{name}: passed over what is above the header, on line {header.start + 1}.")
        rows = sheet.to_python(skip_empty_area=False)
        for (at, column), text in failed.items():
            if at < len(rows) and column < len(rows[at]):
                rows[at][column] = text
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


def _with_errors_as_text(path: Path) -> IO[bytes]:
    """OpenDocument gives a failed formula an empty value or zero, which hides the error that the cell shows."""
    if not zipfile.is_zipfile(path):
        return path.open("rb")
    with zipfile.ZipFile(path) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
        content, errors = FAILED_IN_ODS.subn(_as_text_cell, content) if b'value-type="error"' in content else (b"", 0)
        if not errors:
            return path.open("rb")
        mended = io.BytesIO()
        with zipfile.ZipFile(mended, "w") as copy:
            for member in archive.namelist():
                copy.writestr(member, content if member == "content.xml" else archive.read(member))
    mended.seek(0)
    return mended


def _as_text_cell(cell: re.Match[bytes]) -> bytes:
    others = re.sub(rb'(office|calcext):[\w-]*value[\w-]*="[^"]*"', b"", cell[1])
    return b'<table:table-cell office:value-type="string" ' + others + b">"


def _failed_cells(path: Path) -> dict[str, Cells]:
    """Calamine gives these as blanks, and a blank can mean that none was caught."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        lists = ["xl/workbook.xml", "xl/_rels/workbook.xml.rels"]
        if not set(lists) <= set(archive.namelist()):
            return {}
        book, links = (ElementTree.fromstring(archive.read(member)) for member in lists)
        members = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
        found: dict[str, Cells] = {}
        for sheet in book.iterfind(".//{*}sheet"):
            member = members.get(next((value for key, value in sheet.items() if key.endswith("}id")), None), "")
            cells = FAILED.findall(archive.read(member)) if member in archive.namelist() else []
            found[sheet.get("name", "")] = {
                (int(row) - 1, _column_number(letters) - 1): error.decode(errors="replace") or "#UNCALCULATED"
                for letters, row, error in cells
            }
    return found


def _column_number(letters: bytes) -> int:
    return sum(26**at * (code - 64) for at, code in enumerate(letters[::-1]))


def _check_extent(path: Path, name: str) -> None:
    """A sheet is held in memory as a full rectangle, so one stray cell far away can exhaust it."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.startswith("xl/worksheets/"):
                with archive.open(member) as file:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', file.read(4000))
                if corner and _column_number(corner[1]) * int(corner[2]) > MAX_SHEET_CELLS:
                    raise InputError(
                        f"{name} has a sheet that reaches the cell {(corner[1] + corner[2]).decode()}, and the limit "
                        f"is {MAX_SHEET_CELLS:,} cells. Delete the stray rows and columns, or save the table as CSV."
                    )
