"""Reads delimited text as people save it, with the line on which each row starts."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO

from tope.warehouse.errors import InputError, nearest

SEPARATORS = ",;\t|"
HEADER_WITHIN = 50  # lines
MAX_LINE = 1_000_000  # characters
TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum", re.IGNORECASE)

Row = tuple[int, list[str]]


def folded(name: str) -> str:
    """A column's name as it is matched: letter case, spaces and underscores make no difference."""
    return "_".join(name.casefold().replace("_", " ").split())


def read_delimited(
    path: Path, name: str, wanted: list[str], separator: str | None, encoding: str | None, note: Callable[[str], None]
) -> Iterator[Row]:
    """The header, then each row of data. The header is the first line that names the `wanted` columns."""
    line = 0
    try:
        with io.TextIOWrapper(_open(path), encoding=encoding or _encoding(path), newline="") as file:
            top = list(islice(_lines(file, name), HEADER_WITHIN))
            start, separator = _find_header(top, name, wanted, separator)
            if any(text.strip(f" \r\n{separator}") for text in top[:start]):
                note(f"{name}: passed over the text above the header, which is on line {start + 1}.")
            file.seek(0)
            reader = csv.reader(islice(_lines(file, name), start, None), delimiter=separator, strict=True,
                                skipinitialspace=True)  # fmt: skip

            def numbered() -> Iterator[Row]:
                nonlocal line
                line = start + 1
                for cells in reader:
                    yield line, cells
                    line = start + reader.line_num + 1

            yield from data_rows(numbered(), name, note)
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}. Look for a stray or unclosed quotation mark.") from None
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{name} is not text in the encoding tried ({error}). Set the source's encoding.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} cannot be read: {error}. Get a fresh copy of it.") from None


def data_rows(rows: Iterator[Row], name: str, note: Callable[[str], None]) -> Iterator[Row]:
    """The header and the data, without blank rows, repeated headers, totals and footnotes."""
    line, header = next(rows)
    header = [cell.strip() for cell in header]
    yield line, header
    width, named = len(header), max(at + 1 for at, cell in enumerate(header) if cell)
    remarks: list[Row] = []
    for line, cells in rows:
        first = next(filter(None, map(str.strip, cells)), None)
        if first is None:
            continue
        if TOTAL.fullmatch(first) and _has_gaps_or_only_numbers(cells[:named]):
            note(f"{name}, line {line}: passed over a row of totals.")
        elif first == header[0] and [cell.strip() for cell in cells] == header:
            note(f"{name}, line {line}: passed over a repeat of the header.")
        elif named > 1 and (" " in first or first[0] in "#*") and not "".join(cells[1:]).strip():
            remarks.append((line, cells))  # a footnote, unless more data follows
        else:
            for remark in remarks:
                if remark[1][0].startswith("#"):
                    note(f"{name}, line {remark[0]}: passed over a comment.")
                else:
                    yield _fitted(remark, named, width, name)
            remarks.clear()
            yield (line, cells) if len(cells) == named == width else _fitted((line, cells), named, width, name)
    for line, _ in remarks:
        note(f"{name}, line {line}: passed over a footnote.")


def _has_gaps_or_only_numbers(cells: list[str]) -> bool:
    """Tells a row of totals from a record whose first value happens to be the word, as in a total length."""
    rest = [cell.strip() for cell in cells if not TOTAL.fullmatch(cell.strip())]
    return not any(re.search(r"[^\W\d]", cell) for cell in rest)


def _fitted(row: Row, named: int, width: int, name: str) -> Row:
    line, cells = row
    if len(cells) < named or "".join(cells[width:]).strip():
        raise InputError(
            f"{name}, line {line}: the row has {len(cells)} values but the header has {named}. "
            "Look for a missing value, or for a separator inside a value that has no quotes."
        )
    return line, (cells + [""] * width)[:width]


def _open(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if zipped else path.open("rb")  # type: ignore[return-value]


def _encoding(path: Path) -> str:
    """UTF-16 or UTF-8 where the bytes show it; otherwise Windows' western encoding, which extends Latin-1."""
    with _open(path) as file:
        block = file.read(2**20)
        if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "utf-16"
        if block[:200].count(0) > len(block[:200]) / 4:
            return "utf-16-be" if block[0] == 0 else "utf-16-le"
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = file.read(2**20)
        except UnicodeDecodeError:
            return "cp1252"
    return "utf-8-sig"


def _lines(file: IO[str], name: str) -> Iterator[str]:
    for number, text in enumerate(iter(lambda: file.readline(MAX_LINE + 1), ""), start=1):
        if len(text) > MAX_LINE or "\0" in text:
            raise InputError(
                f"{name}, line {number}: the line is binary, or longer than {MAX_LINE:,} characters. "
                "Save the table as CSV or Parquet."
            )
        yield text.rstrip("\x1a")  # the end-of-file mark of old DOS programs


def _find_header(top: list[str], name: str, wanted: list[str], separator: str | None) -> tuple[int, str]:
    if not "".join(top).strip():
        raise InputError(f"{name} is empty. It needs a header row that names its columns.")
    needed = {folded(column) for column in wanted}
    candidates = [
        (at, mark, next(csv.reader([text], delimiter=mark, skipinitialspace=True), []))
        for at, text in enumerate(top)
        for mark in separator or SEPARATORS
    ]
    at, mark, cells = max(
        candidates, key=lambda c: (len(needed & set(map(folded, c[2]))), len(c[2]) > 1, -c[0], len(c[2]))
    )
    require_columns(cells, wanted, f"{name}, line {at + 1}")
    return at, mark


def require_columns(header: list[str], wanted: list[str], place: str) -> None:
    names = [folded(cell) for cell in header]
    for column in wanted:
        if folded(column) not in names:
            advice = nearest(column, filter(None, map(str.strip, header)))
            raise InputError(f"{place}: there is no column '{column}', which tope.toml names. {advice}")
        if names.count(folded(column)) > 1:
            raise InputError(f"{place}: two columns are called '{column}'. Rename the one that is not wanted.")
