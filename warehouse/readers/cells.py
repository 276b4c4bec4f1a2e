"""What a workbook's own XML says of its cells and calamine leaves out: errors, formats, and
formulas with no result.
"""

import math
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import IO, Any

from lxml import etree

from tope.warehouse.readers.limits import MAX_SHEET_CELLS

UNCALCULATED = "#UNCALCULATED"
PERCENT = {"9": "0%", "10": "0.00%"}  # the formats that a workbook need not define
TRUE = ("1", "true")
# A number format such as 000, "T"000 or 00-00.
CODE_FORMAT = re.compile(
    r'(?P<prefix>(?:"[^"\d$£€¥]*"|\\[A-Za-z])*)#*(?P<digits>0(?:0|\\?-|"-")*0)'
)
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
    """From 1 for A."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _excel(archive: zipfile.ZipFile, sheet: str, last_row: float) -> Shown:
    book = _xml(archive, "xl/workbook.xml")
    member = _member_of_sheet(archive, book, sheet)
    formats = _number_formats(archive)
    calculation = next((dict(entry.attrib) for entry in book.iter("{*}calcPr")), {})

    shown = Shown()
    row_number = 0
    with archive.open(member) as file:
        for row in _elements(file, "{*}row"):
            row_number = int(row.get("r", row_number + 1))
            if row_number > last_row:
                break
            column = 0
            for cell in row.iterchildren("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_number(letters) if letters else column + 1
                number_format = formats.get(cell.get("s", "0"), "")
                text = _excel_text(cell, number_format, calculation)
                if text is not None:
                    shown.texts[row_number - 1, column - 1] = text
    return shown


def _member_of_sheet(archive: zipfile.ZipFile, book: Any, sheet: str) -> str:
    links = _xml(archive, "xl/_rels/workbook.xml.rels")
    targets = {link.get("Id"): link.get("Target") for link in links}
    entry = next(entry for entry in book.iter("{*}sheet") if entry.get("name") == sheet)
    target = targets[_attributes(entry)["id"]]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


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
    is_manual = calculation.get("calcMode") == "manual"
    stale = is_manual and calculation.get("calcOnSave", "1") not in TRUE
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
    without_texts = re.sub(r'"[^"]*"|\\.', "", code)
    if "%" in without_texts:
        return f"{100 * number:.15g}%"
    code_format = CODE_FORMAT.fullmatch(code)
    if not code_format or number < 0 or number != int(number):
        return None
    prefix = re.sub(r'["\\]', "", code_format["prefix"])
    pattern = re.sub(r'["\\]', "", code_format["digits"])
    n_places = pattern.count("0")
    digits = str(int(number)).zfill(n_places)
    surplus = len(digits) - n_places
    filled_pattern = pattern.replace("0", "{}").format(*digits[surplus:])
    return prefix + digits[:surplus] + filled_pattern


def _open_document(archive: zipfile.ZipFile, sheet: str, last_row: float) -> Shown:
    shown = Shown()
    row_number = 0
    with archive.open("content.xml") as file:
        for row in _elements(file, "{*}table-row"):
            table = next(row.iterancestors("{*}table"))
            if _attributes(table).get("name") != sheet:
                continue
            if row_number >= last_row:
                break
            n_rows = int(_attributes(row).get("number-rows-repeated", 1))
            of_row = _open_document_row(row, row_number, n_rows)
            shown.texts |= of_row.texts
            shown.merged += of_row.merged
            row_number += n_rows
    return shown


def _open_document_row(row: Any, top: int, n_rows: int) -> Shown:
    """A row may be repeated downwards, and each of its cells across."""
    shown = Shown()
    left = 0
    for cell in row.iterchildren("{*}table-cell", "{*}covered-table-cell"):
        attributes = _attributes(cell)
        n_columns = int(attributes.get("number-columns-repeated", 1))
        text = _open_document_text(cell, attributes)
        if text is not None:
            if n_rows * n_columns > MAX_SHEET_CELLS:
                raise ValueError(f"a cell is repeated more than {MAX_SHEET_CELLS:,} times")
            places = product(range(top, top + n_rows), range(left, left + n_columns))
            shown.texts |= dict.fromkeys(places, text)
        height = int(attributes.get("number-rows-spanned", 1))
        width = int(attributes.get("number-columns-spanned", 1))
        if height * width > 1:
            shown.merged.append(((top, left), (top + height - 1, left + width - 1)))
        left += n_columns
    return shown


def _open_document_text(cell: Any, attributes: dict[str, str]) -> str | None:
    text = "".join("".join(paragraph.itertext()) for paragraph in cell.iterchildren("{*}p"))
    kinds = [kind for name, kind in cell.items() if name.endswith("value-type")]
    if "error" in kinds:
        return text or "#VALUE!"
    if "formula" in attributes and not kinds and not len(cell):
        return UNCALCULATED
    if "percentage" in kinds and "value" in attributes:
        return _formatted(float(attributes["value"]), "0%")
    if "float" in kinds and _shows_as_code(text, attributes.get("value")):
        return text
    return None


def _shows_as_code(text: str, value: str | None) -> bool:
    """Whether the text is the stored number with letters, hyphens or leading zeros."""
    if value is None or text == value or not re.fullmatch(r"[A-Za-z]*\d[\d-]*", text):
        return False
    digits = re.sub(r"\D", "", text)
    return float(digits) == float(value)


def _xml(archive: zipfile.ZipFile, member: str) -> Any:
    parser = etree.XMLParser(resolve_entities=False, remove_comments=True)
    return etree.fromstring(archive.read(member), parser)


def _elements(file: IO[bytes], tag: str) -> Iterator[Any]:
    events = etree.iterparse(
        file, tag=tag, resolve_entities=False, remove_comments=True, recover=True
    )
    for _, element in events:
        yield element
        element.clear()


def _attributes(element: Any) -> dict[str, str]:
    """By their names, whatever their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}
