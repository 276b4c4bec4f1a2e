"""The records and terms of a standardisation, as sparse columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy import sparse

from tope.models.outcomes import Check, NotEnoughData
from tope.models.samples import usable_rows


@dataclass(frozen=True)
class Term:
    """A factor, even if the column holds numbers; or with `degree`, a polynomial in the column or its logarithm."""

    column: str
    degree: int | None = None
    log: bool = False

    def __post_init__(self) -> None:
        if (self.degree is None and self.log) or (self.degree is not None and self.degree < 1):
            raise ValueError(f"A polynomial in {self.column} needs a degree of 1 or more.")


@dataclass(frozen=True)
class Records:
    """The usable rows, with all their columns; their year and catch rate; and a record of those left out."""

    rows: pd.DataFrame
    year: Term
    rate: np.ndarray
    checks: tuple[Check, ...]


class Basis:
    """One term's columns. A factor has one for each level but the first."""

    def __init__(self, term: Term, values: pd.Series) -> None:
        self.term = term
        if term.degree is None:
            self.levels = pd.Index(np.asarray(values.unique())).sort_values()
        else:
            self.range = self._scale(values).min(), self._scale(values).max()

    def columns(self, values: pd.Series | pd.Index | np.ndarray) -> sparse.csr_array:
        if self.term.degree is None:
            code = self.levels.get_indexer(values)
            row = np.flatnonzero(code > 0)
            return sparse.csr_array((np.ones(len(row)), (row, code[row] - 1)), (len(code), len(self.levels) - 1))
        low, high = self.range
        centred = (2 * self._scale(values) - low - high) / (high - low or 1)
        return sparse.csr_array(legvander(centred, self.term.degree)[:, 1:])

    def _scale(self, values: pd.Series | pd.Index | np.ndarray) -> np.ndarray:
        return np.log(np.asarray(values, float)) if self.term.log else np.asarray(values, float)


def as_terms(terms: Sequence[Term | str]) -> list[Term]:
    return [Term(term) if isinstance(term, str) else term for term in terms]


def usable_records(records: pd.DataFrame, year: str, catch: str, effort: str, terms: Sequence[Term]) -> Records:
    """Rows with every value, in years that had some catch."""
    names = [term.column for term in terms]
    if len({year, catch, *names}) != len(names) + 2:
        raise ValueError("A column can be only one term, and neither the year nor the catch is a term.")
    factors = {year, *(term.column for term in terms if term.degree is None)} - {effort}
    usable, rows_used = usable_rows(
        {name: records[name].reset_index(drop=True) for name in (year, catch, effort, *names)},
        positive=[effort, *(term.column for term in terms if term.log)],
        not_negative=[catch],
        labels=factors,
        unit="records",
    )
    rows, rate = records.iloc[usable.index], (usable[catch] / usable[effort]).to_numpy()
    with_catch = rows[year].isin(rows[year][rate > 0].unique()).to_numpy()
    if rows[year][with_catch].nunique() < 2:
        raise NotEnoughData("Catch rates were not standardised, because fewer than two years have a usable catch.")
    empty = ", ".join(map(str, sorted(rows[year][~with_catch].unique())))
    message = f"The index has no value in {empty or 'no year'}, when there was fishing but nothing was caught."
    checks = (rows_used, Check("years_with_catch", not empty, message, "warning"))
    return Records(rows[with_catch], Term(year), rate[with_catch], checks)
