"""Tells which of the rows that are marked as totals do add up the rows beside them."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tope.warehouse.readers.total_marks import Marked

ROUNDING = 0.001  # share by which a total may differ from its parts
PLAIN_ROUNDING = 0.01  # the same, where its label leaves no doubt

Run = tuple[int, int]  # of records: the first, and the one after the last


@dataclass(frozen=True)
class Marks:
    """One way to write numbers."""

    decimal: str
    thousands: str

    def number(self, text: str) -> float:
        plain = re.sub(f"[{self.thousands}' ]", "", text).replace(self.decimal, ".")
        return float(plain) if re.fullmatch(r"\d*\.?\d+", plain) else np.nan

    def numbers(self, texts: pa.ChunkedArray) -> np.ndarray:
        """Words, and negative codes for a missing value, count as 0."""
        ungrouped = pc.replace_substring_regex(texts, f"[{self.thousands}' ]", "")
        plain = pc.replace_substring(ungrouped, self.decimal, ".")
        is_number = pc.match_substring_regex(plain, r"^\d*\.?\d+$")
        return np.asarray(pc.if_else(is_number, plain, "0").cast(pa.float64()))


class _Column:
    """Running totals of one column of the records."""

    def __init__(self, numbers: np.ndarray) -> None:
        self.sums = np.concatenate([[0], np.cumsum(numbers)])
        self.parts = np.concatenate([[0], np.cumsum(numbers != 0)])

    def adds_up(self, stated: float, start: int, stop: int, rounding: float) -> bool:
        allowed = rounding if self.has_parts(start, stop) else 1e-6
        total = self.sums[stop] - self.sums[start]
        return bool(abs(total - stated) <= allowed * abs(stated) + 1e-6)

    def has_parts(self, start: int, stop: int) -> bool:
        return bool(self.parts[stop] - self.parts[start] > 1)

    def nearest_runs(self, stated: float, stop: int) -> list[Run]:
        """The runs that end here, and whose sums are nearest to the stated one."""
        nearest = int(np.searchsorted(self.sums[: stop + 1], self.sums[stop] - stated))
        return [(start, stop) for start in (nearest - 1, nearest) if 0 <= start < stop]


def lines_of_totals(marked: list[Marked], records: list[pa.Table]) -> set[int]:
    """`records` are batches of the other rows."""
    texts = dict(enumerate(pa.concat_tables(records).columns[1:])) if records else {}
    no_texts = pa.chunked_array([], pa.string())
    stated_columns = {column for row in marked for column in row.numbers}
    runs = _runs(marked, n_records=sum(map(len, records)))

    lines: set[int] = set()
    for marks in (Marks(decimal=".", thousands=","), Marks(decimal=",", thousands=".")):
        columns = {
            column: _Column(marks.numbers(texts.get(column, no_texts))) for column in stated_columns
        }
        n_summed = {
            row.line: _records_summed(row, its_runs, columns, marks)
            for row, its_runs in zip(marked, runs, strict=True)
        }
        lines |= _confirmed(marked, n_summed)
    return lines


def _confirmed(marked: list[Marked], n_summed: dict[int, int]) -> set[int]:
    """The lines of the true totals, given how many records each line adds up.

    A row with no plain label is a total only if all that are marked like it add up, since one may
    do so by chance.
    """
    lines = set()
    lines_by_label = defaultdict(list)
    for row in marked:
        if not row.plain:
            lines_by_label[row.label].append(row.line)
        elif n_summed[row.line] or not row.numbers:
            lines.add(row.line)
    for alike in lines_by_label.values():
        counts = [n_summed[line] for line in alike]
        if min(counts) > 0 and max(counts) > 1:
            lines.update(alike)
    return lines


def _runs(marked: list[Marked], n_records: int) -> list[list[Run]]:
    """For each marked row, the runs of records that it could sum: back to an earlier mark, or on to
    the next.
    """
    positions = sorted({0, n_records, *(row.position for row in marked)})
    after = dict(pairwise(positions))
    before = {later: earlier for earlier, later in after.items()}
    last_alike: dict[str, int] = {}
    runs_by_row = []
    for row in marked:
        starts = [0, before.get(row.position, 0), last_alike.get(row.label, 0)]
        runs = [(start, row.position) for start in starts]
        if row.label:
            stops = [after.get(row.position, n_records), n_records]
            runs += [(row.position, stop) for stop in stops]
        runs_by_row.append([(start, stop) for start, stop in runs if start < stop])
        last_alike[row.label] = row.position
    return runs_by_row


def _records_summed(row: Marked, runs: list[Run], columns: dict[int, _Column], marks: Marks) -> int:
    """How many records the row adds up; 0 if it adds up none."""
    stated = {column: marks.number(text) for column, text in row.numbers.items()}
    rounding = PLAIN_ROUNDING if row.plain else ROUNDING
    candidates = list(runs)
    if row.plain:
        for column, total in stated.items():
            candidates += columns[column].nearest_runs(total, row.position)

    most = 0
    for start, stop in candidates:
        n_records = stop - start
        summed = {
            column
            for column, total in stated.items()
            if columns[column].adds_up(total, start, stop, rounding)
        }
        is_of_several = any(columns[column].has_parts(start, stop) for column in summed)
        # The other cells may hold means.
        if row.plain and (is_of_several or n_records in stated.values()):
            return n_records
        if summed and stated.keys() <= summed | row.keys:
            most = max(most, n_records if is_of_several else 1)
    return most
