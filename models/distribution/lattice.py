"""Map cells: a regular lattice in degrees, with an edge on 180°, so that it can be written as a raster."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

KM_PER_DEGREE = 111.2
DEPTH_BAND = 0.25  # of log depth


@dataclass(frozen=True)
class Lattice:
    width: float
    height: float

    @classmethod
    def over(cls, grid: pd.DataFrame, count: int) -> Self:
        """About `count` nearly square cells, and none finer than the grid's own."""
        side = max(np.sqrt(grid.area_km2.sum() / count), 1.25 * np.sqrt(grid.area_km2.max())) / KM_PER_DEGREE
        stretch = 1 / np.cos(np.radians(grid.latitude.mean()))
        return cls(180 / np.floor(180 / (side * stretch)), 90 / np.floor(90 / side))

    def cell_of(self, places: pd.DataFrame) -> pd.Series:
        """Cells are numbered eastwards from 0°, row by row from the South Pole."""
        column, row = np.floor(places.longitude % 360 / self.width), np.floor((places.latitude + 90) / self.height)
        return (row * self._columns + column % self._columns).astype(int)

    def cells(self, numbers: np.ndarray) -> pd.DataFrame:
        row, column = np.divmod(numbers, self._columns)
        centres = {
            "longitude": ((column + 0.5) * self.width + 180) % 360 - 180,
            "latitude": (row + 0.5) * self.height - 90,
        }
        return pd.DataFrame({"cell": numbers, **centres, "width": self.width, "height": self.height})

    @property
    def _columns(self) -> int:
        return round(360 / self.width)


def merged(grid: pd.DataFrame, by: list[str | pd.Series]) -> pd.DataFrame:
    """The grid's total area, and its mean position and depth by area, in each group."""
    means = ["x_km", "y_km", "depth_m"]
    weighted = grid.assign(**{name: grid[name] * grid.area_km2 for name in means})
    sums = weighted.groupby(by, dropna=False)[[*means, "area_km2"]].sum(min_count=1)
    return (
        sums.assign(**{name: sums[name] / sums.area_km2 for name in means}).reset_index("cell").reset_index(drop=True)
    )


def prediction_points(grid: pd.DataFrame) -> pd.DataFrame:
    """A point for each band of depth in each `cell`, since a cell on a slope is not like its mean depth."""
    return merged(grid, ["cell", np.floor(np.log(grid.depth_m) / DEPTH_BAND).rename("band")])
