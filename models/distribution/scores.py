"""How well predictions match observations that the model did not see."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.stats import rankdata
from sklearn import metrics

from ..outcomes import Estimate

RESAMPLES = 200


def auc(present: np.ndarray, score: np.ndarray) -> float:
    """The chance that a presence scores higher than an absence, with ties counted as half.

    It is NaN without both, or if a score is missing.
    """
    if present.all() or not present.any() or np.isnan(score).any():
        return np.nan
    # roc_auc_score gives the same, but its further checks are slow when resampling.
    false_rate, true_rate, _ = metrics.roc_curve(present, score)
    return float(metrics.auc(false_rate, true_rate))


def auc_within(present: np.ndarray, score: np.ndarray, group: np.ndarray) -> float:
    """The AUC from only those pairs of a presence and an absence that are in the same group."""
    wins = 0.0
    all_pairs = 0
    for name in np.unique(group):
        in_group = group == name
        pairs = int(present[in_group].sum() * (~present[in_group]).sum())
        if pairs:
            wins += pairs * auc(present[in_group], score[in_group])
            all_pairs += pairs
    return wins / all_pairs if all_pairs else np.nan


def roc_curve(present: np.ndarray, score: np.ndarray) -> pd.DataFrame:
    """The shares of absences and of presences that score at least each threshold."""
    scored = ~np.isnan(score)
    false_rate, true_rate, _ = metrics.roc_curve(present[scored], score[scored])
    return pd.DataFrame({"false_rate": false_rate, "true_rate": true_rate})


def deviance(present: np.ndarray, chance: np.ndarray) -> float:
    likelihood = np.where(present, chance, 1 - chance)
    return float(-2 * np.log(np.maximum(likelihood, 1e-9)).sum())


def deviance_explained(present: np.ndarray, chance: np.ndarray, prevalence: np.ndarray) -> float:
    """Against the `prevalence` in the rows that each prediction was trained on.

    It is negative if that did better.
    """
    return 1 - deviance(present, chance) / deviance(present, prevalence)


def rank_correlation(first: np.ndarray, second: np.ndarray) -> float:
    if not np.ptp(first) or not np.ptp(second):
        return np.nan
    return float(np.corrcoef(rankdata(first), rankdata(second))[0, 1])


def spatial_blocks(places: pd.DataFrame) -> tuple[np.ndarray, float]:
    """Each place's square, and their side in km: a tenth of the diagonal of the places' box."""
    points = places[["x_km", "y_km"]].to_numpy()
    width, height = np.ptp(points, axis=0)
    side = float(np.hypot(width, height) / 10)
    squares = np.floor((points - points.min(axis=0)) / side)
    _, blocks = np.unique(squares, axis=0, return_inverse=True)
    return blocks.ravel(), side


def by_resampling(
    statistic: Callable[..., float], blocks: np.ndarray, *columns: np.ndarray, seed: int
) -> Estimate:
    """A statistic of the columns, with a 95% interval.

    Whole blocks are resampled, since neighbours are alike.
    """
    random = np.random.default_rng(seed)
    members = [np.flatnonzero(blocks == block) for block in np.unique(blocks)]
    resampled = []
    for _ in range(RESAMPLES):
        drawn = random.integers(len(members), size=len(members))
        rows = np.concatenate([members[block] for block in drawn])
        resampled.append(statistic(*[column[rows] for column in columns]))
    lower, upper = np.nanquantile(resampled, [0.025, 0.975])
    return Estimate(statistic(*columns), None, float(lower), float(upper))
