"""What the readers of rasters give: one grid of values for each time step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tope.warehouse.errors import InputError
from tope.warehouse.readers.limits import MAX_RASTER_CELLS

Pair = tuple[np.ndarray, np.ndarray]
FILL = 1e30  # no measurement is this large, but many programs' marks for a missing one are


@dataclass(frozen=True)
class Layer:
    """One band or variable.

    Cells are given by row and column; a point outside the map has -1 for both.
    """

    shape: tuple[int, int]
    values: Callable[[int], np.ndarray]  # the map of one time step, with NaN for missing
    cells_at: Callable[[np.ndarray, np.ndarray], Pair]  # from longitudes and latitudes
    # Longitudes and latitudes, from rows and columns.
    centres: Callable[[np.ndarray, np.ndarray], Pair]
    unit: str
    # The day of each time step; NaT for one that the real calendar lacks.
    times: np.ndarray | None = None
    # Each step's first day, and the day after its last, where the file says.
    spans: np.ndarray | None = None
    climatology: bool = False  # whether each step stands for its month of every year


def check_size(shape: tuple[int, int], name: str) -> None:
    n_cells = shape[0] * shape[1]
    if n_cells > MAX_RASTER_CELLS:
        raise InputError(
            f"{name} has {n_cells:,} cells in one map, "
            f"and the limit is {MAX_RASTER_CELLS:,}. "
            "Crop it to the region, or make its cells larger."
        )


def or_outside(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> Pair:
    inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    return np.where(inside, rows, -1).astype(int), np.where(inside, columns, -1).astype(int)
