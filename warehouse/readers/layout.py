"""Finds the table in a page of cells: its header, and its rows among titles, totals and
footnotes.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import pyarrow as pa

from tope.warehouse.errors import InputError
from tope.warehouse.readers.part import Request, Row, folded
from tope.warehouse.readers.totals import Marked, lines_of_totals
from tope.warehouse.units import is_unit

HEADER_WITHIN = 50  # lines
TOTAL = r"(grand |sub-? ?)?totals?:?|sum|totaux|summe|gesamt"
# How a spreadsheet ends the label of a subtotal, in whichever column.
SUBTOTAL = (" Total", " total", " TOTAL")
STATISTIC = r"mean|average|median|min(imum)?|max(imum)?|sd|std\.? ?dev\.?|count"
ROW_COUNT = re.compile(
    r"\(?([\d,]+) (?:rows?|row\(s\)|records?)(?: affected| selected)?\.?\)?", re.IGNORECASE
)
_TOTAL = re.compile(
    rf"(?:{TOTAL})(?: \S.*)?|.*\b(sub)?totals?\b.*|all \w+|gesamt\w+", re.IGNORECASE
)
_PLAINLY_TOTAL = re.compile(
    rf"{TOTAL}|.*\b(sub)?totals?:?|(sub)?totals? (for|of) .*", re.IGNORECASE
)
MOST_UNLABELLED = 10_000  # rows with no key; where there are more, that is the table's layout
# What a row of totals may hold besides numbers, such as a dash or "2 trips".
_IN_TOTAL = re.compile(r"all( \w+)?|n/?a|null|nan|#[A-Z/0]+[!?]?|[-–—]+|\d+ [a-z]+s", re.IGNORECASE)
Batches = Iterator[pa.Table]
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,:/ -]*")


@dataclass(frozen=True)
class Header:
    names: list[str]
    start: int  # rows above it
    end: int  # rows above the data
    score: tuple[int, ...]  # the higher, the more likely that this is the header
    # The names joined to a row of units under them.
    with_units: list[str] = field(default_factory=list)


def find_header(top: list[list[str]], request: Request) -> Header:
    """The first row, or pair of rows, that has the wanted columns and spans the table."""
    top = [[cell.strip() for cell in row] for row in top]
    filled = sorted(count for row in top if (count := sum(map(bool, row))) > 1) or [1]
    typical = filled[len(filled) // 2]
    candidates = []
    for at, row in enumerate(top[:HEADER_WITHIN]):
        below = top[at + 1] if at + 1 < len(top) else []
        readings = [(row, 1)]
        with_units = _joined(row, below) if _only_units(below) else []
        if with_units:
            readings = [(with_units, 2), (row, 2)]
        elif _completes(row, below):
            readings.insert(0, (_joined(row, below), 2))
        for names, depth in readings:
            words = sum(bool(name) and not _NUMBER.fullmatch(name) for name in names)
            spans = (
                words >= min(typical, max(2, 0.6 * typical)) and not row[0].startswith("# ")
                if row
                else False
            )
            score = (request.matches(names), spans, any(row), -at)
            candidates.append(Header(names, at, at + depth, score, with_units))
    return max(candidates, key=lambda header: header.score)


def _only_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell.strip("-–")]
    return len(cells) > 1 and all(_is_unit(cell) for cell in cells)


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"[(\[（]\D.*[)\]）]", cell)) or is_unit(cell)


def _completes(upper: list[str], lower: list[str]) -> bool:
    """Whether `upper` holds headings that span several columns, which `lower` names.

    A title has only one.
    """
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
            names.append(
                f"{heading} {below}" if below and lower.count(below) > 1 else below or above
            )
    return names


class Body:
    """Picks out the rows of data, and notes each other row that is not blank.

    `read` passes the rows below the header through a body. At the first row that is marked as a
    total, the whole table is read once more, to see which such rows add up their neighbours.
    """

    def __init__(
        self,
        header: Header,
        first_row: list[str],
        name: str,
        request: Request,
        read: Callable[["Body"], Batches],
    ) -> None:
        self.header, self.name, self.request, self.read = header, name, request, read
        self.width = len(header.names)
        self.named = max((at + 1 for at, cell in enumerate(header.names) if cell), default=0)
        self.repeat = [folded(cell) for cell in first_row[: self.named]]
        self.count = 0  # records so far
        self.counted = 0  # those that a line such as "(12 rows affected)" has covered
        self.remarks: list[Row] = []  # footnotes and summaries, unless more data follows
        self.previous: list[str] = []  # the last row of data

    def batches(self) -> Batches:
        yield from self.read(self)
        for line, cells in self.remarks:
            self._pass_over(
                line, "a row that sums up the others" if any(cells[1:]) else "a footnote"
            )

    def rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        for line, given in rows:
            cells = [cell.strip() for cell in given]
            first = next(filter(None, cells), None)
            if first is None:
                continue
            alone = not any(cells[1:])
            if (
                folded(cells[0]) == self.repeat[0]
                and list(map(folded, cells[: self.named])) == self.repeat
            ):
                self._pass_over(line, "a repeat of the header")
            elif alone and (stated := ROW_COUNT.fullmatch(first)):
                self._check_count(line, int(stated[1].replace(",", "")))
            elif _is_ruled(cells):
                continue
            elif first.startswith("#") and (alone or first.startswith("# ")):
                self._pass_over(line, "a comment")
            elif (
                self.named > 1 and alone and (" " in first or first[0] == "*")
            ) or self._is_statistic(cells):
                self.remarks.append((line, cells))
            elif self._is_total(line, cells[: self.named]):
                self._pass_over(line, "a row of totals")
            else:
                self.previous = cells
                for row in [*self.remarks, (line, cells)]:
                    self.count += 1
                    yield self._fitted(*row)
                self.remarks.clear()

    def _pass_over(self, line: int, what: str) -> None:
        self.request.note(f"{self.name}, line {line}: passed over {what}.")

    def _is_statistic(self, cells: list[str]) -> bool:
        """Whether the row gives a statistic of those above, such as their mean."""
        label, *rest = cells[: self.named] or [""]
        if all(cells[: self.named]) or not all(_NUMBER.fullmatch(cell) for cell in rest if cell):
            return False
        is_code = (label.isupper() and len(label) < 4) or [label] == self.previous[:1]
        has_the_same_gaps = list(map(bool, cells)) == list(map(bool, self.previous))
        return not (is_code or has_the_same_gaps) and bool(
            re.fullmatch(rf"(?:{STATISTIC}):?", label, re.IGNORECASE)
        )

    def _is_total(self, line: int, cells: list[str]) -> bool:
        row = _marked(line, self.count, cells, self.previous)
        if row is None:
            return False
        if line in self._totals:
            return True
        if (
            row.plain
            and _NUMBER.fullmatch("".join(self.previous[:1]))
            and cells[0].casefold() == row.label
        ):
            raise InputError(
                f"{self.name}, line {line}: the row is labelled '{cells[0]}', "
                "but is not the sum of the rows beside "
                "it. If rows are missing, get a fresh copy of the file. Otherwise delete this line."
            )
        return False

    @cached_property
    def _totals(self) -> set[int]:
        quiet = replace(self.request, note=lambda _: None)
        search = _Search(self.header, self.repeat, self.name, quiet, self.read)
        return lines_of_totals(search.marked, search.batches())

    def _check_count(self, line: int, stated: int) -> None:
        n_rows = self.count - self.counted
        if stated != n_rows:
            raise InputError(
                f"{self.name}, line {line}: the file says that it has {stated:,} rows, "
                f"but it has {n_rows:,}. "
                "Get a fresh copy; or, if rows were changed on purpose, delete this line."
            )
        self.counted = self.count

    def _fitted(self, line: int, cells: list[str]) -> Row:
        if len(cells) < self.named or any(cells[self.width :]):
            raise InputError(
                f"{self.name}, line {line}: the row has {len(cells)} values but the header "
                f"has {self.named}. "
                "Look for a missing value, or for a separator inside a value that has no quotes."
            )
        return line, (cells + [""] * self.width)[: self.width]


class _Search(Body):
    """Gives the rows that are surely records, and lists those that may be totals."""

    def __init__(
        self,
        header: Header,
        first_row: list[str],
        name: str,
        request: Request,
        read: Callable[[Body], Batches],
    ) -> None:
        super().__init__(header, first_row, name, request, read)
        self.marked: list[Marked] = []
        self.n_unlabelled = 0

    def _is_total(self, line: int, cells: list[str]) -> bool:
        row = _marked(line, self.count, cells, self.previous)
        if row is None:
            return False
        self.n_unlabelled += not row.label
        if not row.label and self.n_unlabelled > MOST_UNLABELLED:
            return False
        self.marked.append(row)
        return True

    def _check_count(self, line: int, stated: int) -> None:
        """The count is checked once the totals are known."""


def _is_ruled(cells: list[str]) -> bool:
    dashes = re.fullmatch(r"[-=+| ]*[-=]{3}[-=+| ]*", "".join(cells))
    return bool(dashes) and all("--" in cell or "==" in cell for cell in cells)


def _marked(line: int, position: int, cells: list[str], previous: list[str]) -> Marked | None:
    """The row as a possible total: one with such a label or no key, and otherwise only numbers."""
    if all(cells) and not _TOTAL.fullmatch(cells[0]):
        return None  # most rows
    above = dict(enumerate(previous))
    filled = {at: cell for at, cell in enumerate(cells) if cell}
    words = {at: cell for at, cell in filled.items() if not _NUMBER.fullmatch(cell)}
    labels = [
        at
        for at, cell in words.items()
        if _TOTAL.fullmatch(cell) and (at == min(filled) or cell.endswith(SUBTOTAL))
    ]
    label = cells[labels[0]] if labels else ""
    repeated = {at for at, cell in filled.items() if label and cell == above.get(at)}
    if any(
        at not in [*labels[:1], *repeated] and not _IN_TOTAL.fullmatch(cell)
        for at, cell in words.items()
    ):
        return None
    if not label and (cells[0] or not above.get(0)):
        return None

    numbers = {at: cell for at, cell in filled.items() if at not in words and cell.strip("0.,")}
    if label == "SUM":  # also a species' code, whose rows name a tow as those above do
        return Marked(line, position, "sum", numbers, frozenset(), plain=False)
    has_gap = any(
        (not cell or _IN_TOTAL.fullmatch(cell)) and above.get(at, "?") not in ("", cell)
        for at, cell in enumerate(cells)
    )
    of_a_group = bool(labels) and label.casefold() == f"{above.get(labels[0])} total".casefold()
    leads = bool(labels) and labels[0] == min(filled) and _PLAINLY_TOTAL.fullmatch(label)
    is_value = bool(labels) and labels[0] in repeated
    plain = has_gap and not is_value and bool(of_a_group or leads)
    return Marked(line, position, label.casefold(), numbers, frozenset(repeated), plain)
