"""Build a mesh that is fine where the data are, and coarse between and around them."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay, KDTree

from ..outcomes import NotEnoughData
from .mesh import Mesh, coordinates, extent_of, is_flat, refuse_too_many

K_MEANS_STEPS = 20
PLACES_PER_KNOT = 50  # k-means uses a sample of at most this many


def make_mesh(  # noqa: PLR0913  (the manual's signature)
    data: pd.DataFrame,
    *,
    x: str = "x",
    y: str = "y",
    knots: int | None = None,
    cutoff: float | None = None,
    cover: pd.DataFrame | None = None,
    land: Any = None,
    land_range_fraction: float = 0.1,
    seed: int = 0,
) -> Mesh:
    """A Delaunay triangulation with vertices where the data are.

    Coarser triangles fill the gaps, reach the points of `cover`, and form a margin that keeps the
    mesh's edge away from the data. The tests check that it covers both, that it interpolates a
    plane exactly, and that it does not depend on the order of the rows.

    Args:
        data: A row for each observation.
        x, y: The columns of projected coordinates, usually in km.
        knots: The number of vertices to put among the data, by k-means.
        cutoff: Instead of `knots`, the least distance between those vertices, in the unit of x.
        cover: A prediction grid, with the same columns of coordinates, that the mesh must reach.
        land: A shapely polygon in the same coordinates, which makes a barrier.
        land_range_fraction: The range on land, as a share of that in water.
        seed: For k-means.

    Returns:
        The mesh, which has more vertices than `knots`.

    References:
        Lindgren, Rue & Lindström (2011); for the barrier, Bakka et al. (2019).
    """
    places = np.unique(coordinates(data, x, y), axis=0)
    inner, spacing = _among_data(places, knots, cutoff, seed)
    to_cover = places if cover is None else np.vstack([places, coordinates(cover, x, y)])
    vertices = _filled_out(inner, spacing, to_cover, land)
    refuse_too_many(len(vertices))

    triangles = Delaunay(vertices - vertices.mean(axis=0)).simplices
    triangles = triangles[~is_flat(vertices[triangles])]
    on_land = None if land is None else _on_land(vertices[triangles], land)
    return Mesh(vertices, triangles, on_land, land_range_fraction)


def _among_data(
    places: np.ndarray, knots: int | None, cutoff: float | None, seed: int
) -> tuple[np.ndarray, float]:
    """The vertices among the data, and the typical distance between them."""
    if len(places) < 3:
        raise NotEnoughData(
            f"A mesh needs data from at least 3 places, and these come from {len(places)}."
        )
    if knots is not None and cutoff is None:
        centres = _k_means(places, knots, np.random.default_rng(seed))
        distances, _ = KDTree(centres).query(centres, k=2)  # to itself, and to its neighbour
        return centres, float(np.median(distances[:, 1]))
    if cutoff is not None and knots is None:
        if not 0 < cutoff < np.inf:
            raise ValueError(f"`cutoff` must be a distance above 0, not {cutoff}.")
        return _thin(places, cutoff), cutoff
    raise ValueError("Give either `knots` or `cutoff`.")


def _filled_out(inner: np.ndarray, spacing: float, to_cover: np.ndarray, land: Any) -> np.ndarray:
    """The inner vertices, then those on the hull, on the coast, in the gaps and on the margin."""
    hull = shapely.multipoints(to_cover).convex_hull
    extent = extent_of(to_cover)
    coarse = max(2 * spacing, extent / 25)

    edge = hull.boundary if hull.area else hull
    vertices = _add(inner, _along(edge, coarse / 4), 0.75 * coarse)
    if land is not None:
        if not isinstance(land, shapely.Polygon | shapely.MultiPolygon):
            raise ValueError(
                "`land` must be a shapely Polygon or MultiPolygon in the data's coordinates."
            )
        coast = land.boundary.intersection(hull)
        vertices = _add(vertices, _along(coast, spacing / 4), 0.75 * spacing)
    vertices = _add(vertices, _lattice(hull, coarse / 3), coarse)

    rim = hull.buffer(max(1.5 * spacing, extent / 10)).exterior
    count = max(12, int(rim.length / (1.5 * coarse)))
    on_rim = rim.interpolate(np.linspace(0, 1, count, endpoint=False), normalized=True)
    return np.vstack([vertices, shapely.get_coordinates(on_rim)])


def _on_land(corners: np.ndarray, land: Any) -> np.ndarray:
    """A triangle is land if its centre is."""
    centre_x, centre_y = corners.mean(axis=1).T
    on_land = shapely.contains_xy(land, centre_x, centre_y)
    if not on_land.any():
        raise ValueError(
            "No triangle of the mesh lies on `land`. "
            "Give it in the data's coordinates, use a finer mesh, or omit it."
        )
    return on_land


def _k_means(places: np.ndarray, knots: int, random: np.random.Generator) -> np.ndarray:
    """Lloyd's algorithm from random places. A knot that no place is nearest to stays put."""
    if knots < 3 or knots != int(knots):
        raise ValueError(f"`knots` must be a whole number of at least 3, not {knots}.")
    refuse_too_many(knots)
    if knots > len(places):
        raise NotEnoughData(
            f"{knots} knots need data from as many places, and these come from {len(places)}."
        )
    origin = places.mean(axis=0)
    sample = random.permutation(places - origin)[: PLACES_PER_KNOT * int(knots)]
    centres = sample[: int(knots)].copy()
    for _ in range(K_MEANS_STEPS):
        _, nearest = KDTree(centres).query(sample)
        counts = np.bincount(nearest, minlength=len(centres))
        for axis in range(2):
            totals = np.bincount(nearest, sample[:, axis], len(centres))
            np.divide(totals, counts, out=centres[:, axis], where=counts > 0)
    return centres + origin


def _thin(points: np.ndarray, distance: float) -> np.ndarray:
    """Each point in turn, unless it lies within `distance` of one already taken."""
    tree = KDTree(points)
    free = np.ones(len(points), dtype=bool)
    taken = []
    for i, point in enumerate(points):
        if free[i]:
            taken.append(i)
            refuse_too_many(len(taken))
            free[tree.query_ball_point(point, distance)] = False
    return points[taken]


def _add(vertices: np.ndarray, candidates: np.ndarray, distance: float) -> np.ndarray:
    """The vertices, with such candidates as lie `distance` from them and from each other."""
    to_nearest, _ = KDTree(vertices).query(candidates)
    return np.vstack([vertices, _thin(candidates[to_nearest > distance], distance)])


def _along(lines: Any, step: float) -> np.ndarray:
    return shapely.get_coordinates(shapely.segmentize(lines, step))


def _lattice(region: Any, step: float) -> np.ndarray:
    west, south, east, north = region.bounds
    points = np.mgrid[west:east:step, south:north:step].reshape(2, -1)
    return points.T[shapely.contains_xy(region, *points)]
