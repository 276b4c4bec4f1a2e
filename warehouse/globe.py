"""Brings an outline in degrees onto a map that runs from -180 to 180, and measures it."""

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate

from tope.warehouse.errors import InputError

WORLD = shapely.box(-180, -90, 180, 90)


def from_text(text: str, place: str) -> shapely.MultiPolygon:
    shape = shapely.from_wkt(text, on_invalid="ignore")
    if shape is None or not np.all(np.abs(shapely.get_coordinates(shape)) <= [360, 90]):
        raise InputError(f"{place} is not well-known text in degrees. Correct its source.")
    return cut_at_180(shape, place)


def cut_at_180(
    shape: shapely.Geometry, place: str, short_edges: bool = False
) -> shapely.MultiPolygon:
    """The same area with longitudes from -180 to 180, in two pieces where it crosses that line.

    `short_edges` says that every edge is known to take the short way round. In the result, all do.
    """
    pieces = []
    for polygon in polygons(shape):
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
        rings = [_unwrapped(ring) if short_edges else _as_meant(ring, place) for ring in rings]
        shell, *holes = [_on_map(_enclosed(ring)) for ring in rings]
        pieces.append(shell.difference(shapely.union_all(holes)) if holes else shell)
    whole = shapely.union_all(pieces).segmentize(90)
    return shapely.MultiPolygon(polygons(whole))


def polygons(shape: shapely.Geometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]


def square_km(outline: shapely.Geometry) -> float:
    """The area on the WGS 84 ellipsoid.

    Edges are cut short first, since they curve in an equal-area projection.
    """
    equal_area = pyproj.Proj(proj="cea", ellps="WGS84", units="km")
    return shapely.transform(outline.segmentize(0.01), equal_area, interleaved=False).area


def _as_meant(ring: np.ndarray, place: str) -> np.ndarray:
    """An edge of over 180° is either that long, or a short one across the side of the map."""
    widths = np.abs(np.diff(ring[:, 0]))
    if not np.any(widths > 180):
        return ring
    unwrapped = _unwrapped(ring)
    width = widths[widths > 180].min()
    valid_as_written = shapely.Polygon(ring).is_valid

    # Or else one of two long sides is drawn with more points than the other.
    if _circles_a_pole(unwrapped):
        if not valid_as_written:
            return unwrapped
        if width >= 360 or width < 330:
            return ring
    elif np.ptp(unwrapped[:, 0]) == 0:  # a band round the world
        return ring
    # Longitudes that run on past 180 show which way the edge goes.
    elif np.abs(ring[:, 0]).max() > 180:
        if width <= 270:
            return ring
        if width >= 330:
            return unwrapped
    elif width >= 270:
        return unwrapped
    raise InputError(
        f"{place} has an edge that spans {width:g}° of longitude, "
        "and could go either way round the world. "
        "Add points along that edge, less than 180° apart. "
        "To enclose a pole, draw the outline up to it."
    )


def _unwrapped(ring: np.ndarray) -> np.ndarray:
    """Every edge takes the short way round."""
    return np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])


def _circles_a_pole(ring: np.ndarray) -> bool:
    return abs(ring[-1, 0] - ring[0, 0]) > 180


def _enclosed(ring: np.ndarray) -> shapely.Polygon:
    """A ring round the world encloses the nearer pole."""
    if not _circles_a_pole(ring):
        return shapely.Polygon(ring)
    longitude, latitude = ring.T
    turn = longitude[-1] - longitude[0]
    mean_latitude = np.sum(np.diff(longitude) * (latitude[1:] + latitude[:-1]) / 2) / turn
    pole = np.copysign(90, mean_latitude)
    # From the point nearest the pole, the way there crosses no edge.
    start = np.argmax(latitude[:-1] * pole)
    one_turn_on = ring[: start + 1] + np.array([turn, 0])
    ring = np.vstack([ring[start:-1], one_turn_on])
    return shapely.Polygon([*ring, (ring[-1, 0], pole), (ring[0, 0], pole)])


def _on_map(polygon: shapely.Polygon) -> shapely.Geometry:
    valid = shapely.MultiPolygon(polygons(shapely.make_valid(polygon)))
    if valid.is_empty or WORLD.covers(valid):
        return valid
    copies = [shapely.make_valid(translate(valid, east)) for east in (-720, -360, 0, 360)]
    pieces = [piece for copy in copies for piece in polygons(copy.intersection(WORLD))]
    # So that rounding leaves no crack where they meet.
    return shapely.union_all(pieces, grid_size=1e-9)
