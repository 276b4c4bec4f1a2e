"""Picks out a table's rows of data from among its totals, repeated headers and footnotes."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import pyarrow as pa

from tope.warehouse.errors import InputError
from tope.warehouse.readers.header import Header
from tope.warehouse.readers.part import NUMBER, Request, Row, folded
from tope.warehouse.readers.total_marks import Marked, marked_as_total
from tope.warehouse.readers.totals import lines_of_totals

STATISTIC = r"mean|average|median|min(imum)?|max(imum)?|sd|std\.? ?dev\.?|count"
ROW_COUNT = re.compile(
    r"\(?([\d,]+) (?:rows?|row\(s\)|records?)(?: affected| selected)?\.?\)?", re.IGNORECASE
)
MOST_UNLABELLED = 10_000  # rows with no key; where there are more, that is the table's layout
Batches = Iterator[pa.Table]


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
        self.header = header
        self.name = name
        self.request = request
        self.read = read
        self.width = len(header.names)
        positions = [position for position, name in enumerate(header.names, start=1) if name]
        self.named = max(positions, default=0)  # columns up to the last that has a name
        self.repeat = [folded(cell) for cell in first_row[: self.named]]  # a repeat of the header
        self.count = 0  # records so far
        self.counted = 0  # those that a line such as "(12 rows affected)" has covered
        self.remarks: list[Row] = []  # footnotes and summaries, unless more data follows
        self.previous: list[str] = []  # the last row of data

    def batches(self) -> Batches:
        yield from self.read(self)
        for line, cells in self.remarks:
            what = "a row that sums up the others" if any(cells[1:]) else "a footnote"
            self._pass_over(line, what)

    def rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        for line, given in rows:
            cells = [cell.strip() for cell in given]
            if self._is_record(line, cells):
                self.previous = cells
                for row in [*self.remarks, (line, cells)]:
                    self.count += 1
                    yield self._fitted(*row)
                self.remarks.clear()

    def _is_record(self, line: int, cells: list[str]) -> bool:
        """A row that is not is checked, noted or held back, as its kind requires."""
        first = next(filter(None, cells), None)
        if first is None:
            return False
        is_alone = not any(cells[1:])
        row_count = ROW_COUNT.fullmatch(first) if is_alone else None
        is_comment = first.startswith("# ") or (is_alone and first.startswith("#"))
        is_footnote = is_alone and self.named > 1 and (" " in first or first.startswith("*"))

        if self._repeats_header(cells):
            self._pass_over(line, "a repeat of the header")
        elif row_count:
            self._check_count(line, int(row_count[1].replace(",", "")))
        elif _is_ruled(cells):
            pass
        elif is_comment:
            self._pass_over(line, "a comment")
        elif is_footnote or self._is_statistic(cells):
            self.remarks.append((line, cells))
        elif self._is_total(line, cells[: self.named]):
            self._pass_over(line, "a row of totals")
        else:
            return True
        return False

    def _pass_over(self, line: int, what: str) -> None:
        self.request.note(f"{self.name}, line {line}: passed over {what}.")

    def _repeats_header(self, cells: list[str]) -> bool:
        if folded(cells[0]) != self.repeat[0]:
            return False  # most rows
        return list(map(folded, cells[: self.named])) == self.repeat

    def _is_statistic(self, cells: list[str]) -> bool:
        """Whether the row gives a statistic of those above, such as their mean."""
        named_cells = cells[: self.named]
        if all(named_cells):
            return False
        label, *rest = named_cells
        if not all(NUMBER.fullmatch(cell) for cell in rest if cell):
            return False
        is_code = (label.isupper() and len(label) < 4) or [label] == self.previous[:1]
        has_the_same_gaps = list(map(bool, cells)) == list(map(bool, self.previous))
        if is_code or has_the_same_gaps:
            return False
        return bool(re.fullmatch(rf"(?:{STATISTIC}):?", label, re.IGNORECASE))

    def _is_total(self, line: int, cells: list[str]) -> bool:
        row = marked_as_total(line, self.count, cells, self.previous)
        if row is None:
            return False
        if line in self._totals:
            return True
        records_start_with_number = bool(self.previous and NUMBER.fullmatch(self.previous[0]))
        if row.plain and records_start_with_number and cells[0].casefold() == row.label:
            raise InputError(
                f"{self.name}, line {line}: the row is labelled '{cells[0]}', "
                "but is not the sum of the rows beside it. "
                "If rows are missing, get a fresh copy of the file. Otherwise delete this line."
            )
        return False

    @cached_property
    def _totals(self) -> set[int]:
        quiet = replace(self.request, note=lambda _: None)
        search = _Search(self.header, self.repeat, self.name, quiet, self.read)
        records = list(search.batches())
        return lines_of_totals(search.marked, records)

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
                f"{self.name}, line {line}: "
                f"the row has {len(cells)} values but the header has {self.named}. "
                "Look for a missing value, or for a separator inside a value that has no quotes."
            )
        padded = cells + [""] * self.width
        return line, padded[: self.width]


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
        row = marked_as_total(line, self.count, cells, self.previous)
        if row is None:
            return False
        if not row.label:
            self.n_unlabelled += 1
            if self.n_unlabelled > MOST_UNLABELLED:
                return False
        self.marked.append(row)
        return True

    def _check_count(self, line: int, stated: int) -> None:
        """The count is checked once the totals are known."""


def _is_ruled(cells: list[str]) -> bool:
    dashes = re.fullmatch(r"[-=+| ]*[-=]{3}[-=+| ]*", "".join(cells))
    return bool(dashes) and all("--" in cell or "==" in cell for cell in cells)
