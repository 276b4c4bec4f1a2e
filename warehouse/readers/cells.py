"""What a workbook's own XML says of its cells and calamine leaves out: errors, formats, and
formulas with no result.
"""

import math
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from lxml import etree

from tope.warehouse.readers.limits import MAX_SHEET_CELLS

UNCALCULATED = "#UNCALCULATED"
PERCENT = {"9": "0%", "10": "0.00%"}  # the formats that a workbook need not define
TRUE = ("1", "true")
Range = tuple[tuple[int, int], tuple[int, int]]  # the first and last cell


@dataclass
class Shown:
    """Cells are named by row and column, from 0."""

    # Where they differ from calamine's values.
    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[Range] = field(default_factory=list)  # those that calamine does not list


def is_open_document(path: Path) -> bool:
    return _has_member(path, "content.xml")


def shown_cells(path: Path, sheet: str, n_rows: int | None) -> Shown:
    """Those of the first rows, or of all.

    The binary kinds of workbook, xls and xlsb, give nothing.
    """
    if is_open_document(path):
        read = _open_document
    elif _has_member(path, "xl/workbook.xml"):
        read = _excel
    else:
        return Shown()
    with zipfile.ZipFile(path) as archive:
        return read(archive, sheet, n_rows or math.inf)


def _has_member(path: Path, member: str) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return member in archive.namelist()


def column_number(letters: str) -> int:
    return sum(26**at * (ord(letter) - 64) for at, letter in enumerate(reversed(letters.upper())))


def _excel(archive: zipfile.ZipFile, sheet: str, last_row: float) -> Shown:
    book = _xml(archive, "xl/workbook.xml")
    targets = {
        link.get("Id"): link.get("Target") for link in _xml(archive, "xl/_rels/workbook.xml.rels")
    }
    link = next(
        _attributes(entry)["id"] for entry in book.iter("{*}sheet") if entry.get("name") == sheet
    )
    member = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
    formats = _number_formats(archive)
    calculation = next((dict(entry.attrib) for entry in book.iter("{*}calcPr")), {})

    shown, row_number = Shown(), 0
    with archive.open(member) as file:
        for row in _elements(file, "{*}row"):
            row_number, column = int(row.get("r", row_number + 1)), 0
            if row_number > last_row:
                break
            for cell in row.iterchildren("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_number(letters) if letters else column + 1
                text = _excel_text(cell, formats.get(cell.get("s", "0"), ""), calculation)
                if text is not None:
                    shown.texts[row_number - 1, column - 1] = text
    return shown


def _excel_text(cell: Any, number_format: str, calculation: dict[str, str]) -> str | None:
    kind = cell.get("t", "n")
    if kind != "e" and not number_format and len(cell) and not cell[0].tag.endswith("f"):
        return None  # most cells
    value = cell.findtext("{*}v") or ""
    if kind == "e":
        return value or "#VALUE!"
    if cell.find("{*}f") is not None and _is_uncalculated(value, kind, calculation):
        return UNCALCULATED
    return _formatted(float(value), number_format) if kind == "n" and value else None


def _is_uncalculated(value: str, kind: str, calculation: dict[str, str]) -> bool:
    """A script stores no result, or stores 0 and asks the spreadsheet to work everything out on
    opening.
    """
    unfinished = calculation.get("calcCompleted", "1") not in TRUE
    stale = (
        calculation.get("calcMode") == "manual" and calculation.get("calcOnSave", "1") not in TRUE
    )
    placeholder = calculation.get("fullCalcOnLoad") in TRUE and value in ("", "0")
    return unfinished or stale or placeholder or (not value and kind == "n")


def _number_formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """The format of each style that makes a number a percentage or a code."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = _xml(archive, "xl/styles.xml")
    codes = PERCENT | {
        entry.get("numFmtId"): entry.get("formatCode", "")
        for entry in styles.iterfind("{*}numFmts/*")
    }
    formats = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        for_positives = codes.get(style.get("numFmtId"), "").split(";")[0]
        code = re.sub(r"\[[^]]*]|[_*].", "", for_positives).strip()  # colours, locales and padding
        if _formatted(1, code) is not None:
            formats[str(number)] = code
    return formats


def _formatted(number: float, code: str) -> str | None:
    """A percentage in full, or a code such as 044 or T007 as it is shown.

    Any other number is read as it is stored.
    """
    if "%" in re.sub(r'"[^"]*"|\\.', "", code):
        return f"{100 * number:.15g}%"
    found = re.fullmatch(
        r'(?P<prefix>(?:"[^"\d$£€¥]*"|\\[A-Za-z])*)#*(?P<digits>0(?:0|\\?-|"-")*0)', code
    )
    if not found or number < 0 or number != int(number):
        return None
    pattern = re.sub(r'["\\]', "", found["digits"])
    digits = str(int(number)).zfill(pattern.count("0"))
    surplus = len(digits) - pattern.count("0")
    prefix = re.sub(r'["\\]', "", found["prefix"])
    return prefix + digits[:surplus] + pattern.replace("0", "{}").format(*digits[surplus:])


def _open_document(archive: zipfile.ZipFile, sheet: str, last_row: float) -> Shown:
    shown, row_number = Shown(), 0
    with archive.open("content.xml") as file:
        for row in _elements(file, "{*}table-row"):
            if _attributes(next(row.iterancestors("{*}table"))).get("name") != sheet:
                continue
            if row_number >= last_row:
                break
            n_rows, column = int(_attributes(row).get("number-rows-repeated", 1)), 0
            for cell in row.iterchildren("{*}table-cell", "{*}covered-table-cell"):
                about = _attributes(cell)
                n_columns = int(about.get("number-columns-repeated", 1))
                text = _open_document_text(cell, about)
                if text is not None:
                    if n_rows * n_columns > MAX_SHEET_CELLS:
                        raise ValueError(f"a cell is repeated more than {MAX_SHEET_CELLS:,} times")
                    for down in range(n_rows):
                        shown.texts.update(
                            {
                                (row_number + down, column + across): text
                                for across in range(n_columns)
                            }
                        )
                height, width = (
                    int(about.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns")
                )
                if height * width > 1:
                    shown.merged.append(
                        ((row_number, column), (row_number + height - 1, column + width - 1))
                    )
                column += n_columns
            row_number += n_rows
    return shown


def _open_document_text(cell: Any, about: dict[str, str]) -> str | None:
    text = "".join(
        piece for paragraph in cell.iterchildren("{*}p") for piece in paragraph.itertext()
    )
    kinds = [kind for name, kind in cell.items() if name.endswith("value-type")]
    if "error" in kinds:
        return text or "#VALUE!"
    if "formula" in about and not kinds and not len(cell):
        return UNCALCULATED
    if "percentage" in kinds and "value" in about:
        return _formatted(float(about["value"]), "0%")
    is_code = (
        "float" in kinds and re.fullmatch(r"[A-Za-z]*\d[\d-]*", text) and text != about.get("value")
    )
    return (
        text
        if is_code and float(re.sub(r"\D", "", text)) == float(about.get("value", "nan"))
        else None
    )


def _xml(archive: zipfile.ZipFile, member: str) -> Any:
    return etree.fromstring(
        archive.read(member), etree.XMLParser(resolve_entities=False, remove_comments=True)
    )


def _elements(file: IO[bytes], tag: str) -> Iterator[Any]:
    for _, element in etree.iterparse(
        file, tag=tag, resolve_entities=False, remove_comments=True, recover=True
    ):
        yield element
        element.clear()


def _attributes(element: Any) -> dict[str, str]:
    """By their names, whatever their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}
