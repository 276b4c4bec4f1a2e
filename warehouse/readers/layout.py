"""Finds the table in a page of cells: its header, and its rows among titles, totals and footnotes."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from tope.warehouse.errors import InputError
from tope.warehouse.readers.part import BATCH, Request, Row, folded
from tope.warehouse.units import is_unit

HEADER_WITHIN = 50  # lines
TOTAL = r"(grand |sub-? ?)?totals?:?|sum|totaux|summe|gesamt"
SUBTOTAL = (" Total", " total")  # how a spreadsheet ends the label of a subtotal, in whichever column
STATISTIC = r"mean|average|median|min(imum)?|max(imum)?|sd|std\.? ?dev\.?|count"
ROW_COUNT = re.compile(r"\(?([\d,]+) (?:rows?|row\(s\)|records?)(?: affected| selected)?\.?\)?", re.IGNORECASE)
_TOTAL = re.compile(rf"(?:{TOTAL})(?: \S.*)?", re.IGNORECASE)
_IN_TOTAL = re.compile(r"all( \w+)?|n/?a|null|nan|#[A-Z/0]+[!?]?", re.IGNORECASE)  # words that a row of totals may hold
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
        self.remarks: list[Row] = []  # footnotes and summaries, unless more data follows
        self.previous: list[str] = []  # the last row of data
        self.above: list[list[str]] = []  # the rows so far, while they are few and each has its first value

    def rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        for line, given in rows:
            cells = [cell.strip() for cell in given]
            first = next(filter(None, cells), None)
            if first is None:
                continue
            alone = not any(cells[1:])
            if (_TOTAL.fullmatch(first) and _is_total(cells[: self.named])) or _is_subtotal(cells, self.previous):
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
            elif (self.named > 1 and alone and (" " in first or first[0] == "*")) or self._sums_up(cells):
                self.remarks.append((line, cells))
            else:
                self.previous = cells
                if cells[0] and len(self.above) == self.count < BATCH:
                    self.above.append(cells)
                for row in [*self.remarks, (line, cells)]:
                    self.count += 1
                    yield self._fitted(*row)
                self.remarks.clear()

    def finish(self) -> None:
        for line, cells in self.remarks:
            what = "a row that sums up the others" if any(cells[1:]) else "a footnote"
            self.note(f"{self.name}, line {line}: passed over {what}.")

    def _sums_up(self, cells: list[str]) -> bool:
        """Whether the row is a statistic of those above, such as their mean, or is their sum with no label."""
        label, *rest = cells[: self.named] or [""]
        if all(cells[: self.named]) or not all(_NUMBER.fullmatch(cell) for cell in rest if cell):
            return False
        if label:
            is_code = (label.isupper() and len(label) < 4) or [label] == self.previous[:1]
            return not is_code and bool(re.fullmatch(rf"(?:{STATISTIC}):?", label, re.IGNORECASE))
        if len(self.above) != self.count or self.remarks:
            return False
        sums = [(at, cell) for at, cell in enumerate(rest, start=1) if cell.strip("0.,")]
        return bool(sums) and all(_is_sum(cell, [row[at] for row in self.above]) for at, cell in sums)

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
    if any(re.search(r"[^\W\d]", cell) and not _IN_TOTAL.fullmatch(cell) for cell in rest):
        return False
    return bool(re.fullmatch(TOTAL, label, re.IGNORECASE)) or "" in cells


def _is_subtotal(cells: list[str], previous: list[str]) -> bool:
    """A label such as "SCH Total" under "SCH", with only numbers beside it, and a blank where that row has a value."""
    if "" not in cells:
        return False
    pairs = list(zip(cells, previous, strict=False))
    labels = [(cell, above) for cell, above in pairs if cell and not _NUMBER.fullmatch(cell)]
    return (
        len(labels) == 1
        and labels[0][0] in [labels[0][1] + ending for ending in SUBTOTAL]
        and any(above and not cell for cell, above in pairs)
    )


def _is_sum(total: str, column: list[str]) -> bool:
    """Under either decimal mark, and to within the rounding of a spreadsheet's display."""
    for decimal, thousands in (".,", ",."):
        texts = (cell.replace(thousands, "").replace(decimal, ".") for cell in [total, *column])
        stated, *numbers = (float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else 0 for text in texts)
        if sum(map(bool, numbers)) > 1 and math.isclose(stated, sum(numbers), rel_tol=1e-3):
            return True
    return False
