"""Ward's clustering with a spatial constraint."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial.distance import cdist

from tope.models.outcomes import Check, NotEnoughData
from tope.models.samples import usable_rows

BATCH = 500  # places whose distances from the rest are held in memory at once


@dataclass(frozen=True)
class Clusters:
    """Places in groups.

    Attributes:
        cluster: Numbers the places from 1, the largest cluster first, and keeps their index.
        q0: The share of inertia explained in features.
        q1: The share of inertia explained in space.
        sweep: Has alpha, q0 and q1.
    """

    cluster: pd.Series
    q0: float
    q1: float
    sweep: pd.DataFrame
    checks: tuple[Check, ...]


class _Join(NamedTuple):
    cost: float
    first: int
    second: int


def constrained_clusters(  # noqa: PLR0913 (the manual shows this signature)
    places: pd.DataFrame,
    *,
    features: Sequence[str],
    coordinates: Sequence[str],
    k: int,
    alpha: float,
    alpha_sweep: Sequence[float] = (),
    weights: str | None = None,
    standardise: bool = False,
) -> Clusters:
    """Group places that are alike and near each other.

    This is Ward's method on d² = (1 − α) d₀² + α d₁², where d₀ is the distance in features and d₁
    that in space, each over its largest value (Chavent et al. 2018, Computational Statistics 33:
    1799–1822).

    Args:
        places: A row for each place.
        features: The columns that describe a place, such as mean length in centimetres.
        coordinates: The columns of its position, projected, such as kilometres; not degrees.
        k: How many clusters to make.
        alpha: The weight of position: 0 groups by features alone, and 1 by position alone.
        alpha_sweep: Other weights at which to give the shares of inertia explained.
        weights: A column that says how much each place counts. By default, each counts once.
        standardise: Whether to divide each feature by its standard deviation.

    Returns:
        Each place's cluster, and the shares of inertia that the clusters explain.

    Checked against R's `ClustGeo`, and against SciPy's `ward` with a weight as that many copies.
    """
    if k < 1 or not all(0 <= mix <= 1 for mix in (alpha, *alpha_sweep)):
        raise ValueError("Clustering needs k of at least 1, and each alpha from 0 to 1.")
    weighted = [] if weights is None else [weights]
    columns = {name: places[name] for name in (*features, *coordinates, *weighted)}
    rows, rows_used = usable_rows(columns, positive=weighted, unit="places")
    if len(rows) < max(k, 2):
        raise NotEnoughData(
            f"No strata were made, because {len(rows)} places are too few for {k} clusters."
        )
    weight = np.ones(len(rows)) if weights is None else rows[weights].to_numpy()
    traits, space = _on_unit_scales(
        rows[list(features)].to_numpy(), rows[list(coordinates)].to_numpy(), standardise
    )

    labels = {}
    explained = {}
    for mix in {alpha, *alpha_sweep}:
        points = np.hstack([traits * np.sqrt(1 - mix), space * np.sqrt(mix)])
        label = _cut(_ward_joins(points, weight), len(points), k)
        labels[mix] = label
        explained[mix] = _explained(traits, weight, label), _explained(space, weight, label)

    swept = [(mix, *explained[mix]) for mix in alpha_sweep]
    sweep = pd.DataFrame(swept, columns=["alpha", "q0", "q1"])
    cluster = pd.Series(labels[alpha] + 1, rows.index, name="cluster")
    q0, q1 = explained[alpha]
    return Clusters(cluster, q0, q1, sweep, (rows_used,))


def _on_unit_scales(
    traits: np.ndarray, space: np.ndarray, standardise: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The features that vary, and the positions, each with a largest distance of 1."""
    varies = np.ptp(traits, axis=0) > 0
    if not varies.any() or not np.ptp(space, axis=0).any():
        raise NotEnoughData(
            "No strata were made, because the places do not differ in both features and position."
        )
    traits = traits[:, varies]
    if standardise:
        traits = traits / traits.std(axis=0)
    return traits / _diameter(traits), space / _diameter(space)


def _diameter(points: np.ndarray) -> float:
    starts = range(0, len(points), BATCH)
    return max(cdist(points[start : start + BATCH], points[start:]).max() for start in starts)


def _explained(points: np.ndarray, weight: np.ndarray, label: np.ndarray) -> float:
    def inertia(members: np.ndarray) -> float:
        centred = points[members] - np.average(points[members], axis=0, weights=weight[members])
        return float(weight[members] @ np.sum(centred**2, axis=1))

    within = sum(inertia(label == cluster) for cluster in np.unique(label))
    return 1 - within / inertia(np.ones(len(label), bool))


def _ward_joins(points: np.ndarray, weight: np.ndarray) -> list[_Join]:
    """Join mutual nearest neighbours, found by following a chain, until one cluster is left.

    SciPy's linkage takes no weights, and holds every pairwise distance in memory.
    """
    centre = points.T.copy()
    mass = weight.astype(float)
    absorbed = np.zeros(len(points))  # infinite once a cluster has been
    joins: list[_Join] = []
    chain: list[int] = []
    while len(joins) < len(points) - 1:
        if not chain:
            chain.append(int(np.argmin(absorbed)))
        tip = chain[-1]
        squared_distance = np.sum((centre - centre[:, [tip]]) ** 2, axis=0)
        cost = squared_distance * (mass * mass[tip] / (mass + mass[tip])) + absorbed
        cost[tip] = np.inf
        nearest = int(np.argmin(cost))
        if len(chain) == 1 or (cost[nearest] < cost[chain[-2]] and nearest not in chain):
            chain.append(nearest)
            continue

        a, b = sorted([chain.pop(), chain.pop()])
        joins.append(_Join(min(cost[a], cost[b]), a, b))
        centre[:, a] += (centre[:, b] - centre[:, a]) * mass[b] / (mass[a] + mass[b])
        mass[a] += mass[b]
        absorbed[b] = np.inf
    return joins


def _cut(joins: list[_Join], n_points: int, k: int) -> np.ndarray:
    """Keep all but the k − 1 costliest joins, and number the clusters from 0, the largest first."""
    groups = DisjointSet(range(n_points))
    for join in sorted(joins)[: n_points - k]:
        groups.merge(join.first, join.second)
    clusters = sorted(groups.subsets(), key=lambda members: (-len(members), min(members)))
    label = np.empty(n_points, int)
    for number, members in enumerate(clusters):
        label[list(members)] = number
    return label
