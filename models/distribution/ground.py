"""Which ground was fished and when, so that a change of place is not read as a change of abundance."""

import numpy as np
import pandas as pd
import shapely
from scipy.cluster.vq import kmeans, vq
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

TOWS_PER_BLOCK = 5  # in a usual year
MOST_BLOCKS = 30
COMMON_GROUND = 0.5  # share of a year's blocks that another year must have fished for the two to be compared
POSITION = ["x_km", "y_km"]


def blocks_of(tows: pd.DataFrame) -> pd.Series:
    """Each tow's block: a cluster of neighbours, small enough to tell grounds apart, but fished in most years."""
    places = tows[POSITION].to_numpy()
    wanted = np.clip(tows.groupby("year").size().median() // TOWS_PER_BLOCK, 2, MOST_BLOCKS)
    centres, _ = kmeans(places, min(int(wanted), len(places)), iter=3, seed=0)
    return pd.Series(vq(places, centres)[0], tows.index)


def linked_groups(links: pd.DataFrame) -> pd.Series:
    """For each label of a square table of links, the number of the group that a chain of links puts it in."""
    return pd.Series(connected_components(links.to_numpy(), directed=False)[1], links.index)


def _comparable(fished: pd.DataFrame) -> pd.DataFrame:
    """Whether the year of each column fished most of the ground that the year of each row did."""
    counts = fished.astype(int)
    return (counts @ counts.T).ge(COMMON_GROUND * counts.sum(axis=1), axis=0)


def periods(tows: pd.DataFrame) -> pd.Series:
    """By year, the number of its period. Between periods the survey moved, and left too little ground in common."""
    fished = pd.crosstab(tows.year, tows.block) > 0
    return linked_groups(_comparable(fished))


def known_ground(tows: pd.DataFrame) -> pd.DataFrame:
    """For each year (row) and block: whether it was fished then, or in a year that can be compared with it."""
    fished = pd.crosstab(tows.year, tows.block) > 0
    return _comparable(fished).astype(int) @ fished.astype(int) > 0


def beyond_depths(cells: pd.DataFrame, tows: pd.DataFrame) -> pd.Series:
    """Whether each cell is deeper than the deepest tow or shallower than the shallowest."""
    return (cells.depth_m > tows.depth_m.max()) | (cells.depth_m < tows.depth_m.min())


def reach_km(tows: pd.DataFrame) -> float:
    """How far a tow speaks for the ground around it: twice the spacing of a usual year's tows."""
    spacings = []
    for _, year in tows.groupby("year"):
        ground = shapely.convex_hull(shapely.multipoints(year[POSITION].to_numpy()))
        spacings.append(np.sqrt(ground.area / len(year)))
    return 2 * float(np.median(spacings))


def distance_km(cells: pd.DataFrame, tows: pd.DataFrame) -> pd.Series:
    """From each cell to the nearest tow."""
    return pd.Series(KDTree(tows[POSITION]).query(cells[POSITION])[0], cells.index)


def covered_twice(cells: pd.DataFrame) -> pd.Series:
    """Marks each cell whose middle lies in a cell of a `survey` with a larger grid, so that no ground counts twice."""
    twice = pd.Series(False, cells.index)
    surveys = cells.groupby("survey").area_km2.sum().sort_values(ascending=False, kind="stable").index
    for rank, survey in enumerate(surveys[1:], 1):
        own, counted = cells[cells.survey == survey], cells[cells.survey.isin(surveys[:rank]) & ~twice]
        distance, nearest = KDTree(counted[POSITION]).query(own[POSITION])
        to_corner = np.sqrt(counted.area_km2.to_numpy()[nearest] / 2)
        twice[own.index] = distance <= to_corner
    return twice


def nearest_year(years: pd.Series, mapped: pd.Series, most_apart: int) -> pd.Series:
    """The mapped year nearest to each of these, or the earlier of two. It is null if none is near enough."""
    candidates = np.unique(mapped)
    gaps = np.abs(years.to_numpy(float)[:, None] - candidates)
    return pd.Series(candidates[gaps.argmin(axis=1)], years.index).where(gaps.min(axis=1) <= most_apart)
