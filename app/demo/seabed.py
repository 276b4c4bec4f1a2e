"""The demo's sea floor: an invented ridge where the Chatham Rise lies, across 180°."""

import numpy as np
import pandas as pd

STEP = 0.1  # degrees
KM_PER_DEGREE = 111.2
FIRST_YEAR = 2006
LAST_YEAR = 2024


def seabed() -> pd.DataFrame:
    """One row per cell. `east` runs on past 180."""
    east, north = np.meshgrid(np.arange(173.75, 182.5, STEP), np.arange(-45.05, -42, STEP))
    east, north = east.ravel(), north.ravel()
    crest = -43.55 + 0.15 * np.sin((east - 174) * 0.8)
    depth = 260 + 70 * np.cos((east - 175) * 1.3) + 720 * (north - crest) ** 2
    cells = pd.DataFrame(
        {"east": east.round(2), "latitude": north.round(2), "depth_m": depth.round()}
    )
    cells = cells[cells.depth_m < 1100].reset_index(drop=True)

    depth_bands = np.digitize(cells.depth_m, [400, 700]) + 1
    sides = np.where(cells.east < 178, "A", "B")
    areas = 401 + np.digitize(cells.east, [176.5, 179.5], right=True)
    area_km2 = (KM_PER_DEGREE * STEP) ** 2 * np.cos(np.radians(cells.latitude))
    return cells.assign(
        longitude=signed(cells.east),
        area_km2=area_km2.round(2),
        stratum=[f"0{band}{side}" for band, side in zip(depth_bands, sides, strict=True)],
        area=areas.astype(str),
    )


def signed(east: pd.Series) -> pd.Series:
    return ((east + 180) % 360 - 180).round(4)


def positions(cells: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A random point in each of these cells, with the cell's other columns."""
    eastward, northward = rng.uniform(-0.49 * STEP, 0.49 * STEP, (2, len(cells)))
    points = cells.reset_index(drop=True)
    east = points.east + eastward
    latitude = points.latitude + northward
    return points.assign(east=east, latitude=latitude.round(4), longitude=signed(east))


def environment(cells: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Sea surface temperature by half-degree cell and year: cooler to the south, and warming."""
    easts = np.arange(173.75, cells.east.max() + 0.5, 0.5)
    norths = np.arange(-44.75, cells.latitude.max() + 0.5, 0.5)
    years = np.arange(FIRST_YEAR - 1, LAST_YEAR + 1)
    index = pd.MultiIndex.from_product([years, easts, norths], names=["year", "lon", "lat"])
    grid = index.to_frame(index=False)

    front = 1.6 * np.tanh(1.5 * (grid.lat + 43.5))
    meanders = 0.4 * np.sin(grid.lon)
    warming = 0.02 * (grid.year - FIRST_YEAR)
    warm_year = rng.normal(0, 0.35, len(years))[grid.year - years[0]]
    sst = 13.5 + front + meanders + warming + warm_year
    return grid.assign(sst=sst.round(2))
