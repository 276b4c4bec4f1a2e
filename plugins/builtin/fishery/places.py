"""The cells, land and meshes that the fishery's spatial models share."""

import numpy as np
import pandas as pd
import shapely

from tope.figures.coast import land
from tope.figures.maps import KM_PER_DEGREE, Frame
from tope.models.cpue.grid import Grid

MAPPED = ["longitude", "latitude", "width", "height", "n_vessels"]


def shore(cells: pd.DataFrame) -> shapely.Geometry | None:
    """The land around these places, in degrees."""
    frame = Frame.around(cells.longitude, cells.latitude)
    pieces = land(frame.west, frame.south, frame.east, frame.north)
    return shapely.MultiPolygon(pieces) if pieces else None


def fished_cells(records: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Each cell of the records, with its area of sea, its size on a map in degrees, and its count of vessels."""
    cells = grid.cells(records.cell, land=shore(grid.cells(records.cell))).drop(columns="outline")
    height = grid.cell_km / KM_PER_DEGREE
    return cells.assign(
        width=height / np.cos(np.radians(cells.latitude)),
        height=height,
        n_vessels=cells.cell.map(records.groupby("cell").vessel_id.nunique()),
    )


def mesh_edges(vertices: np.ndarray, triangles: np.ndarray, grid: Grid) -> pd.DataFrame:
    degrees = np.column_stack(grid.projection(vertices[:, 0], vertices[:, 1], inverse=True))
    pairs = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0)
    return pd.DataFrame(
        degrees[pairs].reshape(-1, 4), columns=["longitude", "latitude", "end_longitude", "end_latitude"]
    )
