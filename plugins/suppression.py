"""Chooses the further rows to withhold, so that no total gives away a row that is from too few vessels."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

COUNT_LIKE = re.compile(r"n|n_.*|.*_n|number|count|events|trips|records|fish")
PRIME = 2**61 - 1  # sums are solved modulo this, which is exact and quick

Row = tuple[str, int]  # a table's name, and a place in it
Sum = dict[int, int]  # a coefficient for each row's number


@dataclass(frozen=True)
class Cells:
    """The confidential rows of one table, and the number of vessels behind each."""

    table: pd.DataFrame
    vessels: pd.Series

    @property
    def keys(self) -> list[str]:
        amounts = set(self.table.select_dtypes("float")) - {"year"}
        return [name for name in self.table if name not in amounts and not COUNT_LIKE.fullmatch(str(name))]

    def groups(self, keys: list[str]) -> pd.Series:
        """A label for each row, which it shares with those that have the same keys."""
        levels = self.table[keys].convert_dtypes().astype(str).to_numpy().tolist()
        return pd.Series([repr(level) for level in levels], self.table.index)

    def margins(self) -> list[pd.Series]:
        """The totals that are taken to be known: over the whole table, and by any one or two of its keys."""
        return [self.groups(list(keys)) for size in (0, 1, 2) for keys in combinations(self.keys, size)]


def suppressed(tables: dict[str, Cells], fewest: int) -> dict[str, pd.Series]:
    """Whether each row of each table must be withheld."""
    hidden = {name: cells.vessels < fewest for name, cells in tables.items()}
    if any(rows.any() for rows in hidden.values()):
        for name, row in _across_tables(tables, fewest):
            hidden[name][row] = True
    return {name: _along_margins(cells, hidden[name], fewest) for name, cells in tables.items()}


def _along_margins(cells: Cells, hidden: pd.Series, fewest: int) -> pd.Series:
    """What a total leaves unaccounted for must be from enough vessels. The row with the fewest goes first."""
    margins = cells.margins() if hidden.any() and not hidden.all() else []
    while True:
        before = hidden.sum()
        for margin in margins:
            exposed = cells.vessels.where(hidden).groupby(margin).transform("max") < fewest
            hidden[cells.vessels[exposed & ~hidden].groupby(margin).idxmin().to_numpy()] = True
        if hidden.sum() == before:
            return hidden


def _equal_sums(tables: dict[str, Cells], published: set[str]) -> Iterator[tuple[list[Row], list[Row]]]:
    """Rows of one table that add up to the same amount as rows of another, as catch by area does to catch by year."""
    for (name, one), (other_name, other) in combinations(tables.items(), 2):
        keys = [key for key in one.keys if key in other.keys]
        amounts = sorted({*one.table.select_dtypes("float")} & {*other.table.select_dtypes("float")} - {"year"})
        if not amounts or not published & {name, other_name}:
            continue
        left, right = (cells.table[amounts].astype(float).groupby(cells.groups(keys)) for cells in (one, other))
        sums, others = left.sum().align(right.sum(), join="inner")
        for level in sums.index[(np.isclose(sums, others, 1e-9, 0) & (sums != 0)).any(axis=1)]:
            yield [(name, row) for row in left.groups[level]], [(other_name, row) for row in right.groups[level]]


def _across_tables(tables: dict[str, Cells], fewest: int) -> list[Row]:
    """Publishes rows in turn, those with most vessels first, and returns each that would let a secret be solved for.

    A secret is a row from too few vessels, or the sum of such rows within a total that has others. Besides
    the rows, a reader is taken to know each table's total in all and by year, as official totals give those.
    """
    published = {name for name, cells in tables.items() if (cells.vessels >= fewest).any()}  # in whole or in part
    equal = list(_equal_sums(tables, published))
    linked = {name: tables[name] for name in sorted({side[0][0] for pair in equal for side in pair})}
    vessels = {(name, row): count for name, cells in linked.items() for row, count in cells.vessels.items()}
    rows = sorted(vessels, key=lambda row: -vessels[row])
    number = {row: at for at, row in enumerate(rows)}
    margins = [
        [(name, row) for row in group]
        for name, cells in linked.items()
        if name in published
        for margin in (cells.groups([]), cells.groups(["year"] * ("year" in cells.keys)))
        for group in margin.groupby(margin).groups.values()
        if len(group) > 1
    ]
    margins.sort(key=len, reverse=True)

    def total(parts: list[Row], sign: int = 1) -> Sum:
        return {number[row]: sign % PRIME for row in parts}

    secrets = [[row] for row in rows if vessels[row] < fewest]
    for parts in [*margins, *(side for pair in equal for side in pair)]:
        if 1 < len(few := [row for row in parts if vessels[row] < fewest]) < len(parts):
            secrets.append(few)
    safe = [row for row in rows if vessels[row] >= fewest]
    facts = [total(left) | total(right, -1) for left, right in equal]
    told = _tell(facts, [*map(total, margins), *(total([row]) for row in safe)], [*map(total, secrets)])
    return [row for row, is_told in zip(safe, told[len(margins) :], strict=True) if not is_told]


def _tell(facts: list[Sum], offered: list[Sum], secrets: list[Sum]) -> list[bool]:
    """Whether each offered sum can be told in its turn. Gaussian elimination takes what is known out of every sum."""
    sums = [*facts, *offered, *secrets]
    first_secret = len(facts) + len(offered)
    holding: dict[int, set[int]] = defaultdict(set)  # the sums in which each row appears
    for at, one in enumerate(sums):
        for row in one:
            holding[row].add(at)

    told = []
    for at, known in enumerate(sums[:first_secret]):
        for row in known:
            holding[row].discard(at)
        told.append(True)
        if not known:
            continue
        pivot = min(known, key=lambda row: len(holding[row]))
        inverse = pow(known[pivot], -1, PRIME)
        ratios = {other: sums[other][pivot] * inverse % PRIME for other in holding[pivot]}
        if at >= len(facts) and any(
            len(sums[other]) == len(known) and sums[other] == {row: ratio * a % PRIME for row, a in known.items()}
            for other, ratio in ratios.items()
            if other >= first_secret
        ):
            told[at] = False
            continue
        for other, ratio in ratios.items():
            for row, coefficient in known.items():
                if left := (sums[other].pop(row, 0) - ratio * coefficient) % PRIME:
                    sums[other][row] = left
                    holding[row].add(other)
                else:
                    holding[row].discard(other)
    return told[len(facts) :]
