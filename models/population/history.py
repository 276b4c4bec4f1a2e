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
    """Landings plus dead discards. `share_dead` gives every fishery's share of `catch_t` that dies: 1 for landings."""
    if missing := sorted(set(catches.fishery) - set(share_dead)):
        raise NotEnoughData(f"Removals need the share of the catch that dies for: {', '.join(map(str, missing))}.")
    if not all(0 <= share <= 1 for share in share_dead.values()):
        raise ValueError("The share of a catch that dies must be from 0 to 1.")
    return catches.assign(catch_t=catches.catch_t * catches.fishery.map(share_dead))


class History:
    """`catches` has year, fishery and catch_t, and `observations` has year, index, value and cv.

    A year with no row has no catch, and rows of one year and fishery add up. `strengths` is indexed by the year in
    which fish enter the model, and is 1 elsewhere. Within `standardise_years` it is scaled to a mean of 1.
    """

    def __init__(
        self,
        years: tuple[int, int],
        catches: pd.DataFrame | None = None,
        observations: pd.DataFrame | None = None,
        strengths: pd.Series | None = None,
        standardise_years: tuple[int, int] | None = None,
    ) -> None:
        if years[0] > years[1] or (standardise_years and standardise_years[0] > standardise_years[1]):
            raise ValueError("A range of years gives the first and then the last.")
        self.years = np.arange(years[0], years[1] + 1)
        self.catches: dict[str, np.ndarray] = {}
        self.observed: dict[str, Observed] = {}
        self.years_without_catch_record = self.years
        if catches is not None:
            self._read_catches(catches)
        if observations is not None:
            self._read_observations(observations)

        given = pd.Series(dtype=float) if strengths is None else strengths.astype(float)
        if not np.all(np.isfinite(given) & (given >= 0)) or given.index.has_duplicates:
            raise ValueError("A year has at most one year-class strength, which is zero or more.")
        self.strengths = given.reindex(self.years, fill_value=1.0).to_numpy()
        period = np.arange(standardise_years[0], standardise_years[1] + 1) if standardise_years else self.years[:0]
        self.standardised_years = np.isin(self.years, period)
        self._strengths_outside = given.reindex(np.setdiff1d(period, self.years), fill_value=1.0).to_numpy()

    def catch_table(self, fisheries: Sequence[str]) -> np.ndarray:
        """Tonnes by year and fishery."""
        if unknown := sorted(set(self.catches) - set(fisheries)):
            raise ValueError(f"There are catches for fisheries that the model lacks: {', '.join(unknown)}.")
        table = np.zeros((len(self.years), len(fisheries)))
        for f, name in enumerate(fisheries):
            table[:, f] = self.catches.get(name, 0)
        return table

    def standardised(self, strengths: np.ndarray, *, estimated: bool = False) -> np.ndarray:
        """Rows of strengths, scaled. Estimated strengths are scaled over all years unless a period was given."""
        within, outside = self.standardised_years, self._strengths_outside
        if not within.any():
            return strengths / strengths.mean(axis=1, keepdims=True) if estimated else strengths
        mean = (strengths[:, within].sum(axis=1, keepdims=True) + outside.sum()) / (within.sum() + len(outside))
        return np.where(within, strengths / mean, strengths)

    def _positions(self, year: pd.Series, subject: str) -> np.ndarray:
        if len(outside := year[~year.isin(self.years)]):
            first, last = self.years[[0, -1]]
            raise ValueError(f"{subject} has the year {outside.iloc[0]}, outside the model's years {first}–{last}.")
        return year.to_numpy(int) - self.years[0]

    def _read_catches(self, catches: pd.DataFrame) -> None:
        tonnes = catches.catch_t.to_numpy(float, na_value=np.nan)
        if (faulty := ~(np.isfinite(tonnes) & (tonnes >= 0)) | catches.fishery.isna().to_numpy()).any():
            year = catches.year[faulty].iloc[0]
            raise NotEnoughData(f"The stock was not modelled: a catch in {year} is unknown, negative or of no fishery.")
        for name, rows in catches.groupby("fishery"):
            positions = self._positions(rows.year, f"Fishery {name}")
            self.catches[str(name)] = np.bincount(positions, rows.catch_t.to_numpy(float), len(self.years))
        self.years_without_catch_record = np.setdiff1d(self.years, catches.year.to_numpy(int))

    def _read_observations(self, observations: pd.DataFrame) -> None:
        for name, rows in observations.sort_values("year").groupby("index", dropna=False):
            values, cv = (rows[column].to_numpy(float, na_value=np.nan) for column in ("value", "cv"))
            if (faulty := ~(np.isfinite(values + cv) & (values > 0) & (cv >= 0))).any():
                year = rows.year[faulty].iloc[0]
                raise NotEnoughData(f"The stock was not modelled: index {name} lacks a positive value or CV in {year}.")
            if rows.year.duplicated().any():
                raise ValueError(f"Index {name} has more than one value in a year.")
            self.observed[str(name)] = Observed(self._positions(rows.year, f"Index {name}"), values, cv)
