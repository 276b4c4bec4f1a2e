"""The cells and meshes of a fishery's spatial models, in degrees."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely

from tope.models.cpue.grid import Grid

KM_PER_DEGREE = 111.2
UNKNOWN_AREA = "Unknown"  # as the view stock_event names it
CENTRE = ["longitude", "latitude"]
RECTANGLE = [*CENTRE, "width", "height"]
MAPPED = [*RECTANGLE, "n_vessels"]

LandAround = Callable[[pd.DataFrame], shapely.Geometry]  # in degrees; empty in the open sea


def fished_cells(records: pd.DataFrame, grid: Grid, land_around: LandAround) -> pd.DataFrame:
    """Each cell of the records, with its area of sea, its size in degrees, and its vessels."""
    land = land_around(grid.cells(records.cell))
    cells = grid.cells(records.cell, land=None if land.is_empty else land).drop(columns="outline")
    height = grid.cell_km / KM_PER_DEGREE
    return cells.assign(
        width=height / np.cos(np.radians(cells.latitude)),
        height=height,
        n_vessels=cells.cell.map(records.groupby("cell").vessel_id.nunique()),
    )


def at_cell_centres(records: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    unplaced = records.drop(columns=CENTRE, errors="ignore")
    return unplaced.merge(cells[["cell", *CENTRE]], on="cell", how="left")


def mesh_edges(vertices: np.ndarray, triangles: np.ndarray, grid: Grid) -> pd.DataFrame:
    degrees = np.column_stack(grid.projection(vertices[:, 0], vertices[:, 1], inverse=True))
    sides = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    edges = np.unique(np.sort(sides, axis=1), axis=0)
    ends = degrees[edges].reshape(-1, 4)
    return pd.DataFrame(ends, columns=[*CENTRE, "end_longitude", "end_latitude"])
