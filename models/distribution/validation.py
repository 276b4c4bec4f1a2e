"""Scores a survey's map against the catches of commercial fishing."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from ..outcomes import Estimate

FEWEST_EVENTS = 50
FEWEST_OF_EACH = 10  # records with a catch, and without
FEWEST_BLOCKS = 5
UNTESTED = Estimate(np.nan, None, np.nan, np.nan)


class Verdict(StrEnum):
    """Whether catch rates were higher where the map was denser."""

    AGREES = "agrees"
    DISAGREES = "disagrees"
    UNCLEAR = "unclear"
    UNTESTED = "untested"


@dataclass(frozen=True)
class MapScore:
    """A score that too few records bear on is NaN.

    Attributes:
        auc: Of the survey's probability of encounter.
        rank: The rank correlation of its density with catch per effort.
    """

    auc: Estimate = UNTESTED
    rank: Estimate = UNTESTED

    @property
    def verdict(self) -> Verdict:
        if np.isnan(self.rank.value):
            return Verdict.UNTESTED
        if self.rank.lower is not None and self.rank.lower > 0:
            return Verdict.AGREES
        if self.rank.upper is not None and self.rank.upper < 0:
            return Verdict.DISAGREES
        return Verdict.UNCLEAR


def score_map(records: pd.DataFrame, seed: int) -> MapScore:
    """Each record has the `encounter` and `density_kg_per_km2` of its cell of the map.

    A longer tow is likelier to catch something, so the AUC compares only records of about the same
    effort.
    """
    from .scores import auc_within, rank_correlation, spatial_blocks  # slow to import

    if len(records) < FEWEST_EVENTS or records.cell.nunique() < FEWEST_BLOCKS:
        return MapScore()
    blocks, _ = spatial_blocks(records)
    doublings = np.log2(records.effort / records.effort.median())
    records = records.assign(
        block=blocks,
        effort_class=np.floor(doublings + 0.5),
        rate=records.weight_kg / records.effort,
    )
    weighed = records.dropna(subset="weight_kg")

    auc = rank = UNTESTED
    if min(records.caught.sum(), (~records.caught).sum()) >= FEWEST_OF_EACH:
        auc = _resampled(auc_within, records, ["caught", "encounter", "effort_class"], seed)
    if weighed.caught.sum() >= FEWEST_OF_EACH:
        rank = _resampled(rank_correlation, weighed, ["rate", "density_kg_per_km2"], seed)
    return MapScore(auc, rank)


def _resampled(
    statistic: Callable[..., float], records: pd.DataFrame, names: list[str], seed: int
) -> Estimate:
    from .scores import by_resampling

    if records.block.nunique() < FEWEST_BLOCKS:
        return UNTESTED
    columns = [records[name].to_numpy() for name in names]
    return by_resampling(statistic, records.block.to_numpy(), *columns, seed=seed)
