"""Hotspots: the cells that are probably among the densest."""

import numpy as np


def hotspot_probability(
    draws: np.ndarray, area: np.ndarray, share: float, ratio: float
) -> np.ndarray:
    """For each cell, the share of the draws (rows) in which it is hot.

    A hot cell is in the densest `share` of the area, and has at least `ratio` times the mean
    density. Without that ratio, the slightest chance slope in a flat surface would put the same
    cells on top in most draws.
    """
    densest_first = np.argsort(-draws, axis=1)
    ranked_area = area[densest_first]
    area_to_middle = np.cumsum(ranked_area, axis=1) - ranked_area / 2
    n_top = (area_to_middle <= share * area.sum()).sum(axis=1)

    draw = np.arange(len(draws))
    last_top_cell = densest_first[draw, np.maximum(n_top - 1, 0)]
    least_in_top = draws[draw, last_top_cell]
    least_to_stand_out = ratio * (draws @ area) / area.sum()
    threshold = np.maximum(least_in_top, least_to_stand_out)
    return (draws >= threshold[:, None]).mean(axis=0)
