"""How far two distributions over the same cells coincide."""

import numpy as np


def schoener(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Schoener's D between amounts in cells (the last axis): 0 if they share no cell, 1 if they are in proportion."""
    return np.minimum(*(amounts / amounts.sum(axis=-1, keepdims=True) for amounts in (first, second))).sum(axis=-1)


def core(amounts: np.ndarray, share: float) -> np.ndarray:
    """The fewest cells that hold this share of the total, with any that tie for the last place."""
    ranked = np.sort(amounts)[::-1]
    return amounts >= ranked[np.searchsorted(np.cumsum(ranked), share * ranked.sum() * (1 - 1e-12))]
