"""Finds the axes of a NetCDF variable, and the cells along them."""

import numpy as np
import xarray

from tope.warehouse.errors import InputError

AXIS_UNITS = {
    "latitude": ("degrees_n", "degree_n", "degreesn", "degreen"),
    "longitude": ("degrees_e", "degree_e", "degreese", "degreee"),
}


def axis_of(variable: xarray.DataArray, kind: str) -> str:
    """The dimension that holds latitude or longitude, known by its units or its name; or '' if
    there is none.
    """
    for name in variable.dims:
        attributes = variable[name].attrs
        by_unit = str(attributes.get("units", "")).lower().startswith(AXIS_UNITS[kind])
        by_name = str(attributes.get("standard_name", name)).lower().startswith(kind[:3])
        if name in variable.coords and (by_unit or by_name):
            return str(name)
    return ""


def bounds_of(
    data: xarray.Dataset, coordinate: xarray.DataArray, attribute: str = "bounds"
) -> np.ndarray | None:
    """The two ends of each of a coordinate's cells.

    A file that was cut from another may name bounds that it lacks.
    """
    if coordinate.attrs.get(attribute) not in data.variables:
        return None
    variable = data[coordinate.attrs[attribute]].transpose(*coordinate.dims, ...)
    bounds = variable.to_numpy().astype(float).reshape(-1, 2)
    return bounds if np.all(np.ptp(bounds, axis=1) > 0) else None


def cell_sides(
    data: xarray.Dataset, coordinate: xarray.DataArray, centres: np.ndarray, name: str
) -> np.ndarray:
    """The lower and upper side of each cell: as the file gives them, or else halfway to its
    neighbours.
    """
    bounds = bounds_of(data, coordinate)
    if bounds is not None:
        to_centre = centres[:, None] - bounds
        turns = np.where(np.abs(to_centre) > 180, np.round(to_centre / 360), 0)
        return np.sort(bounds + 360 * turns, axis=1)
    if len(centres) < 2:
        raise InputError(
            f"{name} has a single row or column of cells, so their size is unknown. "
            "Give it as a table."
        )
    rising = np.sort(centres)
    middles = (rising[1:] + rising[:-1]) / 2
    lowest = 2 * rising[0] - middles[0]
    highest = 2 * rising[-1] - middles[-1]
    edges = np.concatenate([[lowest], middles, [highest]])
    rank = np.searchsorted(rising, centres)
    return np.column_stack([edges[rank], edges[rank + 1]])


def cell_holding(sides: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The cell that holds each point, or -1.

    A point on an edge is in the cell to its north or east.
    """
    lower, upper = sides.T
    order = np.argsort(lower)
    cells = order[np.searchsorted(lower[order], points, side="right") - 1]
    is_inside = (points >= lower[cells]) & (points < upper[cells])
    return np.where(is_inside, cells, -1)
