"""Tells which of the rows that are marked as totals do add up the rows beside them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

ROUNDING = 0.001  # share by which a total may differ from its parts
PLAIN_ROUNDING = 0.01  # the same, where its label leaves no doubt
MARKS = ((".", ","), (",", "."))  # of decimals and of thousands


@dataclass(frozen=True)
class Marked:
    """A row whose label, or lack of a key, suggests that it is a total."""

    line: int
    position: int  # records above it
    label: str  # empty if it has none
    numbers: dict[int, str]  # by column
    # The columns in which it repeats the record above, as a year's total repeats the year.
    keys: frozenset[int]
    plain: bool  # whether the label says "total", and the row has a gap where records have a value


class _Column:
    """Running totals of one column of the records."""

    def __init__(self, texts: pa.ChunkedArray, marks: tuple[str, str]) -> None:
        numbers = _numbers(texts, marks)
        self.sums = np.concatenate([[0], np.cumsum(numbers)])
        self.parts = np.concatenate([[0], np.cumsum(numbers != 0)])

    def adds_up(self, stated: float, start: int, stop: int, rounding: float) -> bool:
        allowed = rounding if self.has_parts(start, stop) else 1e-6
        return bool(
            abs(self.sums[stop] - self.sums[start] - stated) <= allowed * abs(stated) + 1e-6
        )

    def has_parts(self, start: int, stop: int) -> bool:
        return bool(self.parts[stop] - self.parts[start] > 1)

    def nearest_starts(self, stated: float, stop: int) -> list[int]:
        at = int(np.searchsorted(self.sums[: stop + 1], self.sums[stop] - stated))
        return [start for start in (at - 1, at) if 0 <= start < stop]


def lines_of_totals(marked: list[Marked], records: Iterable[pa.Table]) -> set[int]:
    """`records` are the other rows; `marked` fills as they are read.

    A row with no plain label is a total only if all that are marked like it add up, since one may
    do so by chance.
    """
    texts = _columns(records)
    wanted = {at for row in marked for at in row.numbers}
    lines: set[int] = set()
    for marks in MARKS:
        columns = {
            at: _Column(texts.get(at, pa.chunked_array([], pa.string())), marks) for at in wanted
        }
        alike = defaultdict(list)
        for row, runs in zip(marked, _runs(marked, len(texts.get(0, []))), strict=True):
            rows = _rows_summed(row, runs, columns, marks)
            if not row.plain:
                alike[row.label].append((row.line, rows))
            elif rows or not row.numbers:
                lines.add(row.line)
        for group in alike.values():
            if all(rows for _, rows in group) and any(rows > 1 for _, rows in group):
                lines.update(line for line, _ in group)
    return lines


def _columns(records: Iterable[pa.Table]) -> dict[int, pa.ChunkedArray]:
    batches = list(records)
    return dict(enumerate(pa.concat_tables(batches).columns[1:])) if batches else {}


def _runs(marked: list[Marked], n_records: int) -> list[list[tuple[int, int]]]:
    """For each marked row, the runs of records that it could sum: back to an earlier mark, or on to
    the next.
    """
    positions = sorted({0, n_records, *(row.position for row in marked)})
    after = dict(pairwise(positions))
    before = {later: earlier for earlier, later in after.items()}
    last_alike: dict[str, int] = {}
    found = []
    for row in marked:
        starts = [0, before.get(row.position, 0), last_alike.get(row.label, 0)]
        runs = [(start, row.position) for start in starts]
        if row.label:
            runs += [(row.position, after.get(row.position, n_records)), (row.position, n_records)]
        found.append([(start, stop) for start, stop in runs if start < stop])
        last_alike[row.label] = row.position
    return found


def _rows_summed(
    row: Marked, runs: list[tuple[int, int]], columns: dict[int, _Column], marks: tuple[str, str]
) -> int:
    """How many records the row adds up; 0 if it adds up none."""
    stated = {at: _number(text, marks) for at, text in row.numbers.items()}
    rounding = PLAIN_ROUNDING if row.plain else ROUNDING
    if row.plain:
        starts = [
            start for at in stated for start in columns[at].nearest_starts(stated[at], row.position)
        ]
        runs = [*runs, *((start, row.position) for start in starts)]
    most = 0
    for start, stop in runs:
        sums = {at for at in stated if columns[at].adds_up(stated[at], start, stop, rounding)}
        of_several = any(columns[at].has_parts(start, stop) for at in sums)
        # The other cells may hold means.
        if row.plain and (of_several or stop - start in stated.values()):
            return stop - start
        if sums and stated.keys() <= sums | row.keys:
            most = max(most, stop - start if of_several else 1)
    return most


def _number(text: str, marks: tuple[str, str]) -> float:
    plain = re.sub(rf"[{marks[1]}' ]", "", text).replace(marks[0], ".")
    return float(plain) if re.fullmatch(r"\d*\.?\d+", plain) else np.nan


def _numbers(texts: pa.ChunkedArray, marks: tuple[str, str]) -> np.ndarray:
    """Words, and negative codes for a missing value, count as 0."""
    plain = pc.replace_substring(
        pc.replace_substring_regex(texts, f"[{marks[1]}' ]", ""), marks[0], "."
    )
    is_number = pc.match_substring_regex(plain, r"^\d*\.?\d+$")
    return np.asarray(pc.if_else(is_number, plain, "0").cast(pa.float64()))
