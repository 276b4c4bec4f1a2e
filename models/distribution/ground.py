"""Which ground was fished and when, so that a change of place is not read as one of abundance."""

import numpy as np
import pandas as pd
import shapely
from scipy.cluster.vq import kmeans, vq
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

TOWS_PER_BLOCK = 5  # in a usual year
MOST_BLOCKS = 30
# The share of a year's blocks that another year must have fished for the two to be compared.
COMMON_GROUND = 0.5
POSITION = ["x_km", "y_km"]


def blocks_of(tows: pd.DataFrame) -> pd.Series:
    """Each tow's block.

    That is a cluster of neighbours, small enough to tell grounds apart, but fished in most years.
    """
    places = tows[POSITION].to_numpy()
    tows_in_a_year = tows.groupby("year").size().median()
    wanted = int(np.clip(tows_in_a_year // TOWS_PER_BLOCK, 2, MOST_BLOCKS))
    centres, _ = kmeans(places, min(wanted, len(places)), iter=3, seed=0)
    blocks, _ = vq(places, centres)
    return pd.Series(blocks, tows.index)


def linked_groups(links: pd.DataFrame) -> pd.Series:
    """For each label of a square table of links, the group that a chain of links puts it in."""
    _, groups = connected_components(links.to_numpy(), directed=False)
    return pd.Series(groups, links.index)


def _fished(tows: pd.DataFrame) -> pd.DataFrame:
    """For each year (row) and block, 1 if it had a tow and else 0."""
    return (pd.crosstab(tows.year, tows.block) > 0).astype(int)


def _comparable(fished: pd.DataFrame) -> pd.DataFrame:
    """Whether the year of each column fished most of the ground that the year of each row did."""
    blocks_in_common = fished @ fished.T
    return blocks_in_common.ge(COMMON_GROUND * fished.sum(axis=1), axis=0)


def periods(tows: pd.DataFrame) -> pd.Series:
    """By year, the number of its period.

    Between periods the survey moved, and left too little ground in common.
    """
    return linked_groups(_comparable(_fished(tows)))


def known_ground(tows: pd.DataFrame) -> pd.DataFrame:
    """For each year (row) and block: whether it was fished then, or in a comparable year."""
    fished = _fished(tows)
    return _comparable(fished).astype(int) @ fished > 0


def beyond_depths(cells: pd.DataFrame, tows: pd.DataFrame) -> pd.Series:
    """Whether each cell is deeper than the deepest tow or shallower than the shallowest."""
    return (cells.depth_m > tows.depth_m.max()) | (cells.depth_m < tows.depth_m.min())


def biomass_depths(points: pd.DataFrame, density: np.ndarray, tows: pd.DataFrame) -> np.ndarray:
    """The depths above which a tenth, half and nine tenths of the biomass lie, or else NaN.

    Only the biomass at the depths of these tows counts.
    """
    depth_m = points.depth_m.to_numpy()
    biomass = density * points.area_km2.to_numpy()
    biomass = np.where(beyond_depths(points, tows), 0, biomass)
    if np.isnan(depth_m).any() or not np.isfinite(biomass).all() or not biomass.any():
        return np.full(3, np.nan)
    return np.quantile(depth_m, [0.1, 0.5, 0.9], weights=biomass, method="inverted_cdf")


def reach_km(tows: pd.DataFrame) -> float:
    """How far a tow speaks for the ground around it: twice the spacing of a usual year's tows."""
    spacings = []
    for _, of_year in tows.groupby("year"):
        ground = shapely.convex_hull(shapely.multipoints(of_year[POSITION].to_numpy()))
        spacings.append(np.sqrt(ground.area / len(of_year)))
    return 2 * float(np.median(spacings))


def distance_km(cells: pd.DataFrame, tows: pd.DataFrame) -> pd.Series:
    """From each cell to the nearest tow."""
    distance, _ = KDTree(tows[POSITION]).query(cells[POSITION])
    return pd.Series(distance, cells.index)


def covered_twice(cells: pd.DataFrame) -> pd.Series:
    """Marks each cell whose middle lies in a cell of a `survey` with a larger grid.

    Without those, no ground counts twice.
    """
    twice = pd.Series(False, cells.index)
    areas = cells.groupby("survey").area_km2.sum()
    surveys = areas.sort_values(ascending=False, kind="stable").index
    for rank, survey in enumerate(surveys[1:], 1):
        of_survey = cells[cells.survey == survey]
        counted = cells[cells.survey.isin(surveys[:rank]) & ~twice]
        distance, nearest = KDTree(counted[POSITION]).query(of_survey[POSITION])
        to_corner = np.sqrt(counted.area_km2.to_numpy()[nearest] / 2)
        twice[of_survey.index] = distance <= to_corner
    return twice


def nearest_year(years: pd.Series, mapped: pd.Series, most_apart: int) -> pd.Series:
    """The mapped year nearest to each of these, or the earlier of two; null if none is near."""
    candidates = np.unique(mapped)
    gaps = np.abs(years.to_numpy(float)[:, None] - candidates)
    nearest = pd.Series(candidates[gaps.argmin(axis=1)], years.index)
    return nearest.where(gaps.min(axis=1) <= most_apart)
