"""Map cells: a regular lattice in degrees, with an edge on 180°, which a raster can hold."""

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
        wanted_km = np.sqrt(grid.area_km2.sum() / count)
        finest_km = 1.25 * np.sqrt(grid.area_km2.max())
        side = max(wanted_km, finest_km) / KM_PER_DEGREE
        stretch = 1 / np.cos(np.radians(grid.latitude.mean()))
        width = 180 / np.floor(180 / (side * stretch))
        height = 90 / np.floor(90 / side)
        return cls(width, height)

    def cell_of(self, places: pd.DataFrame) -> pd.Series:
        """Cells are numbered eastwards from 0°, row by row from the South Pole."""
        column = np.floor(places.longitude % 360 / self.width)
        row = np.floor((places.latitude + 90) / self.height)
        return (row * self._columns + column % self._columns).astype(int)

    def cells(self, numbers: np.ndarray) -> pd.DataFrame:
        row, column = np.divmod(numbers, self._columns)
        degrees_east = (column + 0.5) * self.width
        return pd.DataFrame(
            {
                "cell": numbers,
                "longitude": (degrees_east + 180) % 360 - 180,
                "latitude": (row + 0.5) * self.height - 90,
                "width": self.width,
                "height": self.height,
            }
        )

    @property
    def _columns(self) -> int:
        return round(360 / self.width)


def merged(grid: pd.DataFrame, by: list[str | pd.Series]) -> pd.DataFrame:
    """The grid's total area, and its mean position and depth by area, in each group."""
    averaged = ["x_km", "y_km", "depth_m"]
    weighted = grid.assign(**{name: grid[name] * grid.area_km2 for name in averaged})
    sums = weighted.groupby(by, dropna=False)[[*averaged, "area_km2"]].sum(min_count=1)
    means = sums.assign(**{name: sums[name] / sums.area_km2 for name in averaged})
    return means.reset_index("cell").reset_index(drop=True)


def prediction_points(grid: pd.DataFrame) -> pd.DataFrame:
    """A point for each band of depth in each `cell`: one on a slope is not like its mean depth."""
    band = np.floor(np.log(grid.depth_m) / DEPTH_BAND).rename("band")
    return merged(grid, ["cell", band])
