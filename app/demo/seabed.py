"""The demo's sea floor: an invented ridge where the Chatham Rise lies, across 180°."""

import numpy as np
import pandas as pd

STEP = 0.1  # degrees
FIRST_YEAR, LAST_YEAR = 2006, 2024


def seabed() -> pd.DataFrame:
    """One row per cell. `east` runs on past 180."""
    east, north = (axis.ravel() for axis in np.meshgrid(np.arange(173.75, 182.5, STEP), np.arange(-45.05, -42, STEP)))
    crest = -43.55 + 0.15 * np.sin((east - 174) * 0.8)
    depth = 260 + 70 * np.cos((east - 175) * 1.3) + 720 * (north - crest) ** 2
    cells = pd.DataFrame({"east": east.round(2), "latitude": north.round(2), "depth_m": depth.round()})
    cells = cells[cells.depth_m < 1100].reset_index(drop=True)
    west = cells.east < 178
    band = np.digitize(cells.depth_m, [400, 700]) + 1
    return cells.assign(
        longitude=signed(cells.east),
        area_km2=((111.2 * STEP) ** 2 * np.cos(np.radians(cells.latitude))).round(2),
        stratum=[f"0{depth}{'A' if side else 'B'}" for depth, side in zip(band, west, strict=True)],
        area=np.char.add("40", (1 + (cells.east > 176.5).to_numpy() + (cells.east > 179.5).to_numpy()).astype(str)),
    )


def signed(east: pd.Series) -> pd.Series:
    return ((east + 180) % 360 - 180).round(4)


def positions(cells: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A random point in each of these cells, with the cell's other columns."""
    east, north = rng.uniform(-0.49 * STEP, 0.49 * STEP, (2, len(cells)))
    points = cells.reset_index(drop=True)
    return points.assign(
        east=points.east + east, latitude=(points.latitude + north).round(4), longitude=signed(points.east + east)
    )


def environment(cells: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Sea surface temperature by half-degree cell and year: cooler to the south, and slowly warming."""
    easts, norths = np.arange(173.75, cells.east.max() + 0.5, 0.5), np.arange(-44.75, cells.latitude.max() + 0.5, 0.5)
    years = np.arange(FIRST_YEAR - 1, LAST_YEAR + 1)
    grid = pd.MultiIndex.from_product([years, easts, norths], names=["year", "lon", "lat"]).to_frame(index=False)
    warm_year = rng.normal(0, 0.35, len(years))[grid.year - years[0]]
    sst = (
        13.5
        + 1.6 * np.tanh(1.5 * (grid.lat + 43.5))
        + 0.4 * np.sin(grid.lon)
        + 0.02 * (grid.year - FIRST_YEAR)
        + warm_year
    )
    return grid.assign(sst=sst.round(2))
