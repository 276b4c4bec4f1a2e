"""How far two distributions over the same cells coincide."""

import numpy as np

from ..outcomes import Estimate


def schoener(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Schoener's D between amounts in cells (the last axis).

    It is 0 if they share no cell, and 1 if they are in proportion.
    """
    first_shares = first / first.sum(axis=-1, keepdims=True)
    second_shares = second / second.sum(axis=-1, keepdims=True)
    return np.minimum(first_shares, second_shares).sum(axis=-1)


def overlap_of_draws(first: np.ndarray, second: np.ndarray) -> Estimate:
    """Schoener's D between two maps that were fitted separately, from draws of each (a row a draw).

    The estimate compares the mean maps. Error makes like maps differ, and smoothing makes unlike
    ones alike, so the range of the draws' D is too narrow. The limits of the distance 1 − D are
    therefore widened by the maps' own error, in squares. That error is the distance between two
    draws of one map.
    """
    estimate = float(schoener(first.mean(axis=0), second.mean(axis=0)))
    nearest, furthest = np.quantile(1 - schoener(first, second), [0.025, 0.975])
    error = _squared_error(first) + _squared_error(second)
    upper = float(1 - np.sqrt(max(nearest**2 - error, 0)))
    lower = float(max(1 - np.sqrt(furthest**2 + error), 0))
    return Estimate(estimate, None, min(lower, estimate), max(upper, estimate))


def _squared_error(draws: np.ndarray) -> float:
    distances = 1 - schoener(draws[1:], draws[:-1])
    return np.mean(distances**2)


def core(amounts: np.ndarray, share: float) -> np.ndarray:
    """The fewest cells that hold this share of the total, with any that tie for the last place."""
    ranked = np.sort(amounts)[::-1]
    wanted = share * ranked.sum() * (1 - 1e-12)
    last_place = np.searchsorted(np.cumsum(ranked), wanted)
    return amounts >= ranked[last_place]
