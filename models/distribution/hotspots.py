"""Hotspots: the cells that are probably among the densest."""

import numpy as np


def hotspot_probability(draws: np.ndarray, area: np.ndarray, share: float, ratio: float) -> np.ndarray:
    """For each cell, the share of the draws (rows) in which it is hot.

    A hot cell is in the densest `share` of the area, and has at least `ratio` times the mean density. Without that
    ratio, the slightest chance slope in a flat surface would put the same cells on top in most draws.
    """
    order = np.argsort(-draws, axis=1)
    ranked_area = area[order]
    n_top = (np.cumsum(ranked_area, axis=1) - ranked_area / 2 <= share * area.sum()).sum(axis=1)
    each = np.arange(len(draws))
    least = draws[each, order[each, np.maximum(n_top - 1, 0)]]
    return (draws >= np.maximum(least, ratio * (draws @ area) / area.sum())[:, None]).mean(axis=0)
