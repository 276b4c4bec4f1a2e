"""How far two distributions over the same cells coincide."""

import numpy as np

from ..outcomes import Estimate


def schoener(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Schoener's D between amounts in cells (the last axis): 0 if they share no cell, 1 if they are in proportion."""
    return np.minimum(*(amounts / amounts.sum(axis=-1, keepdims=True) for amounts in (first, second))).sum(axis=-1)


def overlap_of_draws(first: np.ndarray, second: np.ndarray) -> Estimate:
    """Schoener's D between two maps that were fitted separately, from draws of each (a row a draw).

    The estimate compares the mean maps. Error makes like maps differ, and smoothing makes unlike ones alike, so the
    range of the draws' D is too narrow. The limits of the distance 1 − D are therefore widened by the maps' own
    error, in squares. That error is the distance between two draws of one map.
    """
    estimate = float(schoener(first.mean(axis=0), second.mean(axis=0)))
    nearest, furthest = np.quantile(1 - schoener(first, second), [0.025, 0.975])
    error = sum(np.mean((1 - schoener(draws[1:], draws[:-1])) ** 2) for draws in (first, second))
    upper = 1 - np.sqrt(max(nearest**2 - error, 0))
    lower = max(1 - np.sqrt(furthest**2 + error), 0)
    return Estimate(estimate, None, min(float(lower), estimate), max(float(upper), estimate))


def core(amounts: np.ndarray, share: float) -> np.ndarray:
    """The fewest cells that hold this share of the total, with any that tie for the last place."""
    ranked = np.sort(amounts)[::-1]
    return amounts >= ranked[np.searchsorted(np.cumsum(ranked), share * ranked.sum() * (1 - 1e-12))]
