"""How well predictions match observations that the model did not see."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ..outcomes import Estimate

RESAMPLES = 200


def auc(present: np.ndarray, score: np.ndarray) -> float:
    """The chance that a presence scores higher than an absence, with ties counted as half. NaN without both."""
    hits = int(present.sum())
    pairs = hits * (len(present) - hits)
    return float((rankdata(score)[present].sum() - hits * (hits + 1) / 2) / pairs) if pairs else np.nan


def auc_within(present: np.ndarray, score: np.ndarray, group: np.ndarray) -> float:
    """The AUC from only those pairs of a presence and an absence that are in the same group."""
    wins, pairs = 0.0, 0
    for name in np.unique(group):
        own = group == name
        count = int(present[own].sum() * (~present[own]).sum())
        if count:
            wins += count * auc(present[own], score[own])
            pairs += count
    return wins / pairs if pairs else np.nan


def deviance(present: np.ndarray, chance: np.ndarray) -> float:
    return float(-2 * np.log(np.maximum(np.where(present, chance, 1 - chance), 1e-9)).sum())


def deviance_explained(present: np.ndarray, chance: np.ndarray, prevalence: np.ndarray) -> float:
    """Against the `prevalence` in the rows that each prediction was trained on. It is negative if that did better."""
    return 1 - deviance(present, chance) / deviance(present, prevalence)


def rank_correlation(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.corrcoef(rankdata(first), rankdata(second))[0, 1]) if np.ptp(first) and np.ptp(second) else np.nan


def roc_curve(present: np.ndarray, score: np.ndarray) -> pd.DataFrame:
    """The shares of absences and of presences that score at least each of a hundred thresholds."""
    above = score >= np.append(np.inf, np.quantile(score, np.linspace(1, 0, 100)))[:, None]
    return pd.DataFrame({"false_rate": above[:, ~present].mean(axis=1), "true_rate": above[:, present].mean(axis=1)})


def spatial_blocks(places: pd.DataFrame) -> tuple[np.ndarray, float]:
    """Each place's square, and their side in km: a tenth of the diagonal of the box around the places."""
    points = places[["x_km", "y_km"]].to_numpy()
    side = float(np.hypot(*np.ptp(points, axis=0)) / 10)
    return np.unique(np.floor((points - points.min(axis=0)) / side), axis=0, return_inverse=True)[1].ravel(), side


def by_resampling(statistic: Callable[..., float], blocks: np.ndarray, *columns: np.ndarray, seed: int) -> Estimate:
    """A statistic of the columns, with a 95% interval from resampling whole blocks, since neighbours are alike."""
    members, random = [np.flatnonzero(blocks == block) for block in np.unique(blocks)], np.random.default_rng(seed)
    samples = (
        np.concatenate([members[at] for at in random.integers(len(members), size=len(members))])
        for _ in range(RESAMPLES)
    )
    lower, upper = np.nanquantile(
        [statistic(*(column[rows] for column in columns)) for rows in samples], [0.025, 0.975]
    )
    return Estimate(statistic(*columns), None, float(lower), float(upper))
