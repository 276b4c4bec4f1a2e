"""Finds the table in a page of cells: its header, and its rows among titles, totals and footnotes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from tope.warehouse.errors import InputError
from tope.warehouse.readers.part import Request, Row, folded
from tope.warehouse.units import is_unit

HEADER_WITHIN = 50  # lines
TOTAL = r"(grand |sub-? ?)?totals?:?|sum|totaux|summe|gesamt"
ROW_COUNT = re.compile(r"\(?([\d,]+) (?:rows?|row\(s\)|records?)(?: affected| selected)?\.?\)?", re.IGNORECASE)
_TOTAL = re.compile(rf"(?:{TOTAL})(?: \S.*)?", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,:/ -]*")


@dataclass(frozen=True)
class Header:
    names: list[str]
    start: int  # rows above it
    end: int  # rows above the data
    score: tuple[int, ...]  # the higher, the more likely that this is the header


def find_header(top: list[list[str]], request: Request) -> Header:
    """The first row, or pair of rows, that has the wanted columns and spans the table."""
    top = [[cell.strip() for cell in row] for row in top]
    filled = sorted(count for row in top if (count := sum(map(bool, row))) > 1) or [1]
    typical = filled[len(filled) // 2]
    candidates = []
    for at, row in enumerate(top[:HEADER_WITHIN]):
        below = top[at + 1] if at + 1 < len(top) else []
        readings = [(row, 1)]
        if _only_units(below):
            readings = [(_joined(row, below), 2), (row, 2)]
        elif _completes(row, below):
            readings.insert(0, (_joined(row, below), 2))
        for names, depth in readings:
            words = sum(bool(name) and not _NUMBER.fullmatch(name) for name in names)
            spans = words >= min(typical, max(2, 0.6 * typical)) and not row[0].startswith("# ") if row else False
            candidates.append(Header(names, at, at + depth, (request.matches(names), spans, any(row), -at)))
    return max(candidates, key=lambda header: header.score)


def _only_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell.strip("-–")]
    return len(cells) > 1 and all(_is_unit(cell) for cell in cells)


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"[(\[（]\D.*[)\]）]", cell)) or is_unit(cell)


def _completes(upper: list[str], lower: list[str]) -> bool:
    """Whether `upper` holds headings that span several columns, which `lower` names. A title has only one."""
    pairs = list(zip(upper, lower, strict=False))
    return (
        sum(map(bool, upper)) > 1
        and any(below and not above for above, below in pairs[1:])
        and any(above and not below for above, below in pairs)
        and not any(_NUMBER.fullmatch(cell) for cell in upper + lower)
    )


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    names, heading = [], ""
    for at in range(max(len(upper), len(lower))):
        above, below = "".join(upper[at : at + 1]), "".join(lower[at : at + 1])
        heading, below = above or heading, below.strip("-–")
        if _is_unit(below):
            names.append(f"{heading} ({below.strip('()[]（）')})")
        else:
            names.append(f"{heading} {below}" if below and lower.count(below) > 1 else below or above)
    return names


class Body:
    """Picks out the rows of data, and notes each other row that is not blank."""

    def __init__(self, header: Header, first_row: list[str], name: str, request: Request) -> None:
        self.name, self.note = name, request.note
        self.width = len(header.names)
        self.named = max((at + 1 for at, cell in enumerate(header.names) if cell), default=0)
        self.repeat = [folded(cell) for cell in first_row[: self.named]]
        self.count = 0
        self.remarks: list[Row] = []  # footnotes, unless more data follows

    def rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        for line, given in rows:
            cells = [cell.strip() for cell in given]
            first = next(filter(None, cells), None)
            if first is None:
                continue
            alone = not any(cells[1:])
            if _TOTAL.fullmatch(first) and _is_total(cells[: self.named]):
                self.note(f"{self.name}, line {line}: passed over a row of totals.")
            elif folded(cells[0]) == self.repeat[0] and list(map(folded, cells[: self.named])) == self.repeat:
                self.note(f"{self.name}, line {line}: passed over a repeat of the header.")
            elif alone and (stated := ROW_COUNT.fullmatch(first)):
                self._check_count(line, int(stated[1].replace(",", "")))
            elif re.fullmatch(r"[-=+| ]*[-=]{3}[-=+| ]*", "".join(cells)) and all(
                "--" in c or "==" in c for c in cells
            ):
                continue  # a ruled line
            elif first.startswith("#") and (alone or first.startswith("# ")):
                self.note(f"{self.name}, line {line}: passed over a comment.")
            elif self.named > 1 and alone and (" " in first or first[0] == "*"):
                self.remarks.append((line, cells))
            else:
                for row in [*self.remarks, (line, cells)]:
                    self.count += 1
                    yield self._fitted(*row)
                self.remarks.clear()

    def finish(self) -> None:
        for line, _ in self.remarks:
            self.note(f"{self.name}, line {line}: passed over a footnote.")

    def _check_count(self, line: int, stated: int) -> None:
        if stated != self.count:
            raise InputError(
                f"{self.name}, line {line}: the file says that it has {stated:,} rows, but it has {self.count:,}. "
                "Get a fresh copy; or, if rows were changed on purpose, delete this line."
            )
        self.count = 0

    def _fitted(self, line: int, cells: list[str]) -> Row:
        if len(cells) < self.named or any(cells[self.width :]):
            raise InputError(
                f"{self.name}, line {line}: the row has {len(cells)} values but the header has {self.named}. "
                "Look for a missing value, or for a separator inside a value that has no quotes."
            )
        return line, (cells + [""] * self.width)[: self.width]


def _is_total(cells: list[str]) -> bool:
    """Tells a row of totals from a record whose first value happens to be the word, as in a total length."""
    label, *rest = filter(None, cells)
    if any(re.search(r"[^\W\d]", cell) for cell in rest):
        return False
    return bool(re.fullmatch(TOTAL, label, re.IGNORECASE)) or "" in cells
