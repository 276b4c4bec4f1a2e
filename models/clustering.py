"""Ward's clustering with a spatial constraint (Chavent et al. 2018, Computational Statistics 33: 1799–1822)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial.distance import cdist

from tope.models.outcomes import Check, NotEnoughData
from tope.models.samples import usable_rows


@dataclass(frozen=True)
class Clusters:
    """`cluster` numbers the places from 1, the largest cluster first, and keeps their index.

    `q0` and `q1` are the shares of inertia explained in features and in space. `sweep` has alpha, q0 and q1.
    """

    cluster: pd.Series
    q0: float
    q1: float
    sweep: pd.DataFrame
    checks: tuple[Check, ...]


def constrained_clusters(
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
    """Group places into `k` clusters: by their features alone if `alpha` is 0, and by their position alone if it is 1.

    Coordinates must be projected, not degrees. `standardise` divides each feature by its standard deviation.
    """
    if k < 1 or not all(0 <= mix <= 1 for mix in (alpha, *alpha_sweep)):
        raise ValueError("Clustering needs k of at least 1, and each alpha from 0 to 1.")
    weighted = [] if weights is None else [weights]
    columns = {name: places[name] for name in (*features, *coordinates, *weighted)}
    rows, rows_used = usable_rows(columns, positive=weighted, unit="places")
    if len(rows) < max(k, 2):
        raise NotEnoughData(f"No strata were made, because {len(rows)} places are too few for {k} clusters.")
    weight = np.ones(len(rows)) if weights is None else rows[weights].to_numpy()
    traits, space = rows[list(features)].to_numpy(), rows[list(coordinates)].to_numpy()
    varies = np.ptp(traits, axis=0) > 0
    if not varies.any() or not np.ptp(space, axis=0).any():
        raise NotEnoughData("No strata were made, because the places do not differ in both features and position.")
    traits = traits[:, varies] / (traits[:, varies].std(axis=0) if standardise else 1)
    traits, space = traits / _diameter(traits), space / _diameter(space)

    labels = {
        mix: _ward(np.hstack([traits * np.sqrt(1 - mix), space * np.sqrt(mix)]), weight, k)
        for mix in {alpha, *alpha_sweep}
    }
    explained = {mix: [_explained(x, weight, label) for x in (traits, space)] for mix, label in labels.items()}
    sweep = pd.DataFrame([(mix, *explained[mix]) for mix in alpha_sweep], columns=["alpha", "q0", "q1"])
    q0, q1 = explained[alpha]
    return Clusters(pd.Series(labels[alpha] + 1, rows.index, name="cluster"), q0, q1, sweep, (rows_used,))


def _diameter(points: np.ndarray) -> float:
    return max(cdist(points[start : start + 500], points[start:]).max() for start in range(0, len(points), 500))


def _explained(points: np.ndarray, weight: np.ndarray, label: np.ndarray) -> float:
    def inertia(members: np.ndarray) -> float:
        centred = points[members] - np.average(points[members], axis=0, weights=weight[members])
        return float(weight[members] @ np.sum(centred**2, axis=1))

    return 1 - sum(inertia(label == one) for one in np.unique(label)) / inertia(label >= 0)


def _ward(points: np.ndarray, weight: np.ndarray, k: int) -> np.ndarray:
    """Join mutual nearest neighbours, found by following a chain, and keep all but the k − 1 costliest joins.

    SciPy's linkage takes no weights, and holds every pairwise distance in memory.
    """
    centre, mass = points.T.copy(), weight.astype(float)
    joined = np.zeros(len(points))  # infinite once a cluster has been absorbed
    joins: list[tuple[float, int, int]] = []
    chain: list[int] = []
    while len(joins) < len(points) - 1:
        chain = chain or [int(np.argmin(joined))]
        a = chain[-1]
        cost = np.sum((centre - centre[:, [a]]) ** 2, axis=0) * (mass * mass[a] / (mass + mass[a])) + joined
        cost[a] = np.inf
        nearest = int(np.argmin(cost))
        if len(chain) == 1 or (cost[nearest] < cost[chain[-2]] and nearest not in chain):
            chain.append(nearest)
            continue
        a, b = sorted([chain.pop(), chain.pop()])
        joins.append((min(cost[a], cost[b]), a, b))
        centre[:, a] += (centre[:, b] - centre[:, a]) * mass[b] / (mass[a] + mass[b])
        mass[a] += mass[b]
        joined[b] = np.inf

    groups = DisjointSet(range(len(points)))
    for _, a, b in sorted(joins)[: len(points) - k]:
        groups.merge(a, b)
    label = np.empty(len(points), int)
    for number, members in enumerate(sorted(groups.subsets(), key=lambda members: (-len(members), min(members)))):
        label[list(members)] = number
    return label
