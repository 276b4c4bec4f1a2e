"""Years, and other levels of a factor, in which no row or every row had an encounter.

The likelihood of such a level keeps rising as its chance of encounter goes to 0 or 1. The model takes that limit:
the chance is exactly 0 or 1, and those rows say nothing about any other parameter of it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .columns import codes_of, listed
from .fixed import FixedEffects

NEVER, ALWAYS = -1, 1


@dataclass(frozen=True)
class _Limit:
    columns: tuple[str, ...]
    cells: np.ndarray
    side: int


class Separation:
    def __init__(self, fixed: FixedEffects, data: pd.DataFrame, encountered: np.ndarray, sides: list[int]) -> None:
        self._levels = fixed.levels
        self._limits: list[_Limit] = []
        self.notes: list[str] = []
        classifications = {columns: self._cells(data, columns) for columns in sorted(fixed.classifications, key=len)}
        free = np.ones(len(data), dtype=bool)
        while True:  # setting one level aside can leave another with a single outcome
            found = len(self._limits)
            for side in sides:
                for columns, cells in classifications.items():
                    contrary = encountered if side == NEVER else ~encountered
                    if len(separated := np.setdiff1d(cells[free], cells[free & contrary])):
                        rows = np.isin(cells, separated)
                        self._limits.append(_Limit(columns, separated, side))
                        self.notes.append(_note(data.loc[rows, list(columns)], side, (rows & contrary).any()))
                        free &= ~rows
            if len(self._limits) == found:
                break

    def sides(self, frame: pd.DataFrame) -> np.ndarray:
        """For each row: NEVER, ALWAYS, or 0 where the chance of an encounter is estimated."""
        sides = np.zeros(len(frame), dtype=int)
        for limit in reversed(self._limits):
            sides[np.isin(self._cells(frame, limit.columns), limit.cells)] = limit.side
        return sides

    def _cells(self, frame: pd.DataFrame, columns: tuple[str, ...]) -> np.ndarray:
        cells = np.zeros(len(frame), dtype=np.int64)
        for name in columns:
            cells = cells * (len(self._levels[name]) + 1) + codes_of(frame, name, self._levels[name]) + 1
        return cells


def _note(rows: pd.DataFrame, side: int, has_others: bool) -> str:
    names = list(rows.columns)
    cells = [" × ".join(map(str, cell)) for cell in sorted(set(rows.itertuples(index=False)))]
    which = f"{'remaining ' if has_others else ''}row" + (f" with {' × '.join(names)} {listed(cells)}" if names else "")
    if side == NEVER:
        return (
            f"No {which} had an encounter ({len(rows):,} rows), so the prediction there is 0, with no standard error."
        )
    return f"Every {which} had an encounter ({len(rows):,} rows), so the chance of one there is taken as 1."
