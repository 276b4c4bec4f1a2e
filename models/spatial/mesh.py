"""Triangular meshes, on whose vertices the random fields live."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay, KDTree

from ..outcomes import NotEnoughData
from .columns import numbers
from .numerics import compiled

MAX_VERTICES = 20_000


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles that cover the data and the prediction grid, in the data's projected coordinates.

    `vertices` has a row (x, y) for each vertex, and `triangles` a row of three vertex numbers, counted from 0.
    `land` marks the triangles of a barrier, in which the range is `land_range_fraction` of that in water.
    """

    vertices: np.ndarray
    triangles: np.ndarray
    land: np.ndarray | None = None
    land_range_fraction: float = 0.1

    def __post_init__(self) -> None:
        vertices, triangles = np.array(self.vertices, dtype=float, order="C"), np.asarray(self.triangles)
        if vertices.ndim != 2 or vertices.shape[1] != 2 or not np.isfinite(vertices).all():
            raise ValueError("A mesh's vertices must be finite numbers in two columns, x and y.")
        _refuse_too_many(len(vertices))
        if triangles.shape[1:] != (3,) or not np.array_equal(np.unique(triangles), np.arange(max(len(vertices), 3))):
            raise ValueError(
                "A mesh's triangles must be three columns of vertex numbers, counted from 0, that use every vertex."
            )
        object.__setattr__(self, "vertices", vertices)
        object.__setattr__(self, "triangles", np.array(triangles, dtype=np.int64, order="C"))
        if (flat := _is_flat(vertices[self.triangles])).any():
            raise ValueError(f"Triangle {np.argmax(flat)} of the mesh has no area. Remove it.")
        if self.land is not None:
            if np.shape(self.land) != (len(triangles),) or not np.isin(self.land, [0, 1]).all():
                raise ValueError("A mesh's `land` must be true or false for each triangle.")
            object.__setattr__(self, "land", np.array(self.land, dtype=bool))
        if not 0 < self.land_range_fraction <= 1:
            raise ValueError(f"`land_range_fraction` must be above 0 and at most 1, not {self.land_range_fraction}.")

    def __repr__(self) -> str:
        barrier = "" if self.land is None else f", {self.land.sum():,} on land"
        return f"<Mesh of {len(self.vertices):,} vertices and {len(self.triangles):,} triangles{barrier}>"


def make_mesh(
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
    """A mesh with vertices where the data are: `knots` of them by k-means, or as many as lie `cutoff` apart.

    Coarser triangles fill the gaps, reach the points of `cover` (the prediction grid), and form a margin that keeps
    the mesh's edge away from the data. `land`, a shapely geometry in the same coordinates, makes a barrier.
    """
    places = np.unique(coordinates(data, x, y), axis=0)
    if len(places) < 3:
        raise NotEnoughData(f"A mesh needs data from at least 3 places, and these come from {len(places)}.")
    if knots is not None and cutoff is None:
        inner = _k_means(places, knots, np.random.default_rng(seed))
        spacing = float(np.median(KDTree(inner).query(inner, k=2)[0][:, 1]))
    elif cutoff is not None and knots is None:
        if not 0 < cutoff < np.inf:
            raise ValueError(f"`cutoff` must be a distance above 0, not {cutoff}.")
        inner, spacing = _thin(places, cutoff), cutoff
    else:
        raise ValueError("Give either `knots` or `cutoff`.")

    wanted = places if cover is None else np.vstack([places, coordinates(cover, x, y)])
    hull = shapely.multipoints(wanted).convex_hull
    extent = float(np.hypot(*np.ptp(wanted, axis=0)))
    coarse = max(2 * spacing, extent / 25)
    outline = hull.buffer(max(1.5 * spacing, extent / 10))
    vertices = _add(inner, _along(hull.boundary if hull.area else hull, coarse / 4), 0.75 * coarse)
    if land is not None:
        if not isinstance(land, shapely.Polygon | shapely.MultiPolygon):
            raise ValueError("`land` must be a shapely Polygon or MultiPolygon in the data's coordinates.")
        vertices = _add(vertices, _along(land.boundary.intersection(hull), spacing / 4), 0.75 * spacing)
    vertices = _add(vertices, _lattice(hull, coarse / 3), coarse)
    rim = outline.exterior
    shares = np.linspace(0, 1, max(12, int(rim.length / (1.5 * coarse))), endpoint=False)
    vertices = np.vstack([vertices, shapely.get_coordinates(rim.interpolate(shares, normalized=True))])
    _refuse_too_many(len(vertices))

    triangles = Delaunay(vertices - vertices.mean(axis=0)).simplices
    triangles = triangles[~_is_flat(vertices[triangles])]
    on_land = None if land is None else shapely.contains_xy(land, *vertices[triangles].mean(axis=1).T)
    if on_land is not None and not on_land.any():
        raise ValueError(
            "No triangle of the mesh lies on `land`. Give it in the data's coordinates, use a finer mesh, or omit it."
        )
    return Mesh(vertices, triangles, on_land, land_range_fraction)


def coordinates(frame: pd.DataFrame, x: str, y: str) -> np.ndarray:
    return np.column_stack([numbers(frame, x), numbers(frame, y)])


def locate(mesh: Mesh, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point, the three vertices of its triangle and its barycentric weights on them."""
    distinct, back = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)  # sorted by x
    x, y = distinct.real.copy(), distinct.imag.copy()
    corners = mesh.vertices[mesh.triangles]
    slack = 1e-6 * np.ptp(corners[:, :, 0], axis=1)
    first = np.searchsorted(x, corners[:, :, 0].min(axis=1) - slack)
    last = np.searchsorted(x, corners[:, :, 0].max(axis=1) + slack)
    found, weights = np.full(len(x), -1), np.zeros((len(x), 3))
    _search(corners, first, last, x, y, found, weights)
    if (outside := found[back] < 0).any():
        example = points[np.argmax(outside)]
        raise ValueError(
            f"{outside.sum():,} of {len(points):,} rows lie outside the mesh, such as the one at ({example[0]:g}, "
            f"{example[1]:g}). Check their coordinates, or build the mesh with make_mesh(..., cover=grid)."
        )
    return mesh.triangles[found[back]], weights[back]


def opposite_edges(corners: np.ndarray) -> np.ndarray:
    """For each triangle, the edge vector opposite each corner."""
    return corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]


def areas(corners: np.ndarray) -> np.ndarray:
    edges = opposite_edges(corners)
    return np.abs(edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]) / 2


def _is_flat(corners: np.ndarray) -> np.ndarray:
    return areas(corners) <= 1e-10 * np.square(opposite_edges(corners)).sum(axis=(1, 2))


def _refuse_too_many(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise ValueError(f"A mesh may have at most {MAX_VERTICES:,} vertices. Use fewer knots or a larger cutoff.")


def _k_means(places: np.ndarray, knots: int, random: np.random.Generator) -> np.ndarray:
    """Lloyd's algorithm from randomly chosen places. A knot that no place is nearest to stays where it is."""
    if knots < 3 or knots != int(knots):
        raise ValueError(f"`knots` must be a whole number of at least 3, not {knots}.")
    _refuse_too_many(knots)
    if knots > len(places):
        raise NotEnoughData(f"{knots} knots need data from as many places, and these come from {len(places)}.")
    origin = places.mean(axis=0)
    places = random.permutation(places - origin)[: 50 * int(knots)]
    centres = places[: int(knots)].copy()
    for _ in range(20):
        nearest = KDTree(centres).query(places)[1]
        counts = np.bincount(nearest, minlength=len(centres))
        for axis in range(2):
            totals = np.bincount(nearest, places[:, axis], len(centres))
            np.divide(totals, counts, out=centres[:, axis], where=counts > 0)
    return centres + origin


def _thin(points: np.ndarray, distance: float) -> np.ndarray:
    """Each point in turn, unless it lies within `distance` of one already taken."""
    tree, free = KDTree(points), np.ones(len(points), dtype=bool)
    taken = []
    for i, point in enumerate(points):
        if free[i]:
            taken.append(i)
            _refuse_too_many(len(taken))
            free[tree.query_ball_point(point, distance)] = False
    return points[taken]


def _add(vertices: np.ndarray, candidates: np.ndarray, distance: float) -> np.ndarray:
    """The vertices, with such candidates as lie `distance` from them and from each other."""
    return np.vstack([vertices, _thin(candidates[KDTree(vertices).query(candidates)[0] > distance], distance)])


def _along(lines: Any, step: float) -> np.ndarray:
    return shapely.get_coordinates(shapely.segmentize(lines, step))


def _lattice(region: Any, step: float) -> np.ndarray:
    west, south, east, north = region.bounds
    points = np.mgrid[west:east:step, south:north:step].reshape(2, -1)
    return points.T[shapely.contains_xy(region, *points)]


@compiled("void(f8[:, :, ::1], i8[::1], i8[::1], f8[::1], f8[::1], i8[::1], f8[:, ::1])")
def _search(
    corners: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    found: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Try each triangle against the points from its `first` to its `last`, which lie in its span of x."""
    for t in range(len(corners)):
        x0, y0 = corners[t, 0, 0], corners[t, 0, 1]
        x1, y1, x2, y2 = corners[t, 1, 0] - x0, corners[t, 1, 1] - y0, corners[t, 2, 0] - x0, corners[t, 2, 1] - y0
        scale = 1 / (x1 * y2 - x2 * y1)
        for i in range(first[t], last[t]):
            b = ((x[i] - x0) * y2 - (y[i] - y0) * x2) * scale
            c = ((y[i] - y0) * x1 - (x[i] - x0) * y1) * scale
            if found[i] < 0 and b >= -1e-7 and c >= -1e-7 and b + c <= 1 + 1e-7:
                found[i], weights[i, 0], weights[i, 1], weights[i, 2] = t, 1 - b - c, b, c
