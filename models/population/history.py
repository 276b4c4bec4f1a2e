"""What was recorded of a stock: its removals, its indices and any known year-class strengths."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tope.models.outcomes import NotEnoughData


class Observed(NamedTuple):
    """One index. `positions` counts years from the model's first."""

    positions: np.ndarray
    values: np.ndarray
    cv: np.ndarray


def removals(catches: pd.DataFrame, share_dead: Mapping[str, float]) -> pd.DataFrame:
    """Landings plus dead discards: each catch times the share of it that dies.

    Args:
        catches: Has fishery and catch_t (tonnes).
        share_dead: For every fishery, the share of `catch_t` that dies: 1 for landings.

    Returns:
        The same rows, with the tonnes that die as catch_t.

    Checked against:
        A sum done by hand.
    """
    missing = sorted(set(catches.fishery) - set(share_dead))
    if missing:
        names = ", ".join(map(str, missing))
        raise NotEnoughData(f"Removals need the share of the catch that dies for: {names}.")
    if not all(0 <= share <= 1 for share in share_dead.values()):
        raise ValueError("The share of a catch that dies must be from 0 to 1.")
    return catches.assign(catch_t=catches.catch_t * catches.fishery.map(share_dead))


class History:
    """A stock's records over the years of the model.

    Args:
        years: The first and the last.
        catches: Has year, fishery and catch_t (tonnes). A year with no row has no catch, and rows
            of one year and fishery add up.
        observations: Has year, index, value and cv.
        strengths: Indexed by the year in which fish enter the model. They are 1 elsewhere.
        standardise_years: Within these, the strengths are scaled to a mean of 1.
    """

    def __init__(
        self,
        years: tuple[int, int],
        catches: pd.DataFrame | None = None,
        observations: pd.DataFrame | None = None,
        strengths: pd.Series | None = None,
        standardise_years: tuple[int, int] | None = None,
    ) -> None:
        for first, last in filter(None, [years, standardise_years]):
            if first > last:
                raise ValueError("A range of years gives the first and then the last.")
        self.years = np.arange(years[0], years[1] + 1)
        self.catches = {} if catches is None else self._catches_by_fishery(catches)
        self.observed = {} if observations is None else self._observed_by_index(observations)
        recorded_years = [] if catches is None else catches.year.to_numpy(int)
        self.years_without_catch_record = np.setdiff1d(self.years, recorded_years)

        given = pd.Series(dtype=float) if strengths is None else strengths.astype(float)
        if not np.all(np.isfinite(given) & (given >= 0)) or given.index.has_duplicates:
            raise ValueError("A year has at most one year-class strength, which is zero or more.")
        self.strengths = given.reindex(self.years, fill_value=1.0).to_numpy()
        period = np.zeros(0, int)
        if standardise_years:
            period = np.arange(standardise_years[0], standardise_years[1] + 1)
        self.standardised_years = np.isin(self.years, period)
        years_outside = np.setdiff1d(period, self.years)
        self._strengths_outside = given.reindex(years_outside, fill_value=1.0).to_numpy()

    def catch_table(self, fisheries: Sequence[str]) -> np.ndarray:
        """Tonnes by year and fishery."""
        unknown = sorted(set(self.catches) - set(fisheries))
        if unknown:
            raise ValueError(
                f"There are catches for fisheries that the model lacks: {', '.join(unknown)}."
            )
        table = np.zeros((len(self.years), len(fisheries)))
        for column, name in enumerate(fisheries):
            table[:, column] = self.catches.get(name, 0)
        return table

    def total_catches(self) -> np.ndarray:
        """Tonnes by year."""
        return self.catch_table(list(self.catches)).sum(axis=1)

    def standardised(self, strengths: np.ndarray, *, estimated: bool = False) -> np.ndarray:
        """Rows of strengths, scaled. Estimated strengths are scaled over all years unless a period
        was given."""
        within, outside = self.standardised_years, self._strengths_outside
        if not within.any():
            return strengths / strengths.mean(axis=1, keepdims=True) if estimated else strengths
        total = strengths[:, within].sum(axis=1, keepdims=True) + outside.sum()
        mean = total / (within.sum() + len(outside))
        return np.where(within, strengths / mean, strengths)

    def _positions(self, year: pd.Series, subject: str) -> np.ndarray:
        outside = year[~year.isin(self.years)]
        if len(outside):
            first, last = self.years[[0, -1]]
            raise ValueError(
                f"{subject} has the year {outside.iloc[0]}, outside the model's years "
                f"{first}–{last}."
            )
        return year.to_numpy(int) - self.years[0]

    def _catches_by_fishery(self, catches: pd.DataFrame) -> dict[str, np.ndarray]:
        tonnes = catches.catch_t.to_numpy(float, na_value=np.nan)
        is_sound = np.isfinite(tonnes) & (tonnes >= 0) & catches.fishery.notna().to_numpy()
        if not is_sound.all():
            year = catches.year[~is_sound].iloc[0]
            raise NotEnoughData(
                f"The stock was not modelled: a catch in {year} is unknown, negative or of no "
                "fishery."
            )
        by_fishery = {}
        for name, rows in catches.groupby("fishery"):
            positions = self._positions(rows.year, f"Fishery {name}")
            weights = rows.catch_t.to_numpy(float)
            by_fishery[str(name)] = np.bincount(positions, weights, minlength=len(self.years))
        return by_fishery

    def _observed_by_index(self, observations: pd.DataFrame) -> dict[str, Observed]:
        by_index = {}
        for name, rows in observations.sort_values("year").groupby("index", dropna=False):
            values = rows["value"].to_numpy(float, na_value=np.nan)
            cv = rows["cv"].to_numpy(float, na_value=np.nan)
            is_sound = np.isfinite(values + cv) & (values > 0) & (cv >= 0)
            if not is_sound.all():
                year = rows.year[~is_sound].iloc[0]
                raise NotEnoughData(
                    f"The stock was not modelled: index {name} lacks a positive value or CV in "
                    f"{year}."
                )
            if rows.year.duplicated().any():
                raise ValueError(f"Index {name} has more than one value in a year.")
            by_index[str(name)] = Observed(self._positions(rows.year, f"Index {name}"), values, cv)
        return by_index
