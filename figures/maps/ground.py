"""A region whose cells are of one size in rows and columns, and so has outlines and contours."""

import contourpy
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.lines import Line2D

from tope.figures.maps.frame import Frame
from tope.figures.maps.sheet import MapSheet
from tope.figures.maps.tile import Level

CONTOURS_M = [50, 100, 200, 500, 1000, 2000, 4000]
OUTLINE, CONTOUR = "#444444", "#7d8790"


class Ground:
    """Each `cell` has a place and size in degrees, a `depth_m`, and whether that was `sounded`."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self.cells = cells.set_index("cell")
        self.frame = Frame.around_cells(cells)
        east, north = self.frame.points(cells).T
        column, self._x = _steps(east, cells.width.iloc[0])
        row, self._y = _steps(north, cells.height.iloc[0])
        self._places = pd.DataFrame({"row": row, "column": column}, self.cells.index)

    def draw(self, maps: MapSheet) -> dict[str, Artist]:
        """Draws the outline and depth contours on every map, and returns their key."""
        outline = self.edges(self.cells.index)
        depths = self._contour_depths()
        contours = self._contours(depths)
        for tile in maps.tiles.values():
            tile.lines(outline, OUTLINE, 0.3, Level.SEA)
            tile.lines(contours, CONTOUR, 0.3, Level.SEA)
        if not depths:
            return {}
        label = f"Depth of {', '.join(map(str, depths))} m"
        return {label: Line2D([], [], color=CONTOUR, linewidth=0.6)}

    def edges(self, cells: pd.Index | pd.Series) -> np.ndarray:
        """The segments that bound these cells."""
        inside = np.pad(self._raster(pd.Series(1.0, cells)) == 1, 1)
        x, y = self._x, self._y
        rows, columns = np.nonzero(inside[1:-1, 1:] != inside[1:-1, :-1])
        upright = np.column_stack([x[columns], y[rows], x[columns], y[rows + 1]])
        rows, columns = np.nonzero(inside[1:, 1:-1] != inside[:-1, 1:-1])
        level = np.column_stack([x[columns], y[rows], x[columns + 1], y[rows]])
        return np.vstack([upright, level]).reshape(-1, 2, 2)

    def _raster(self, values: pd.Series) -> np.ndarray:
        """Values by cell, as rows from south to north. Other cells are NaN."""
        places = self._places.loc[values.index]
        raster = np.full((len(self._y) - 1, len(self._x) - 1), np.nan)
        raster[places.row, places.column] = values
        return raster

    def _contour_depths(self) -> list[int]:
        if not self.cells.sounded.all() or min(len(self._x), len(self._y)) <= 2:
            return []
        shallow, deep = self.cells.depth_m.quantile([0.05, 0.98])
        return [depth for depth in CONTOURS_M if shallow < depth < deep][-3:]

    def _contours(self, depths: list[int]) -> list[np.ndarray]:
        if not depths:
            return []
        x = (self._x[1:] + self._x[:-1]) / 2
        y = (self._y[1:] + self._y[:-1]) / 2
        tracer = contourpy.contour_generator(x, y, self._raster(self.cells.depth_m))
        return [np.asarray(line) for depth in depths for line in tracer.lines(depth)]


def _steps(centres: np.ndarray, side: float) -> tuple[np.ndarray, np.ndarray]:
    """How many cells along each centre lies, and the edges of all those cells."""
    steps = np.rint((centres - centres.min()) / side).astype(int)
    edges = centres.min() + side * (np.arange(steps.max() + 2) - 0.5)
    return steps, edges
