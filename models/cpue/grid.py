"""Square cells of equal area, on Lambert's azimuthal equal-area projection of the WGS 84 ellipsoid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from pyproj import Proj

from tope.models.outcomes import NotEnoughData
from tope.models.samples import as_numbers

SPAN = 1_000_000  # a cell's number is row · SPAN + column, each counted from SPAN/2 at the centre


@dataclass(frozen=True)
class Grid:
    """Four cells meet at the centre. Longitudes may run from −180 to 180 or from 0 to 360."""

    longitude: float
    latitude: float
    cell_km: float

    def __post_init__(self) -> None:
        if not self.cell_km >= 0.1:
            raise ValueError("A grid's cells must be at least 0.1 km wide.")

    @classmethod
    def around(cls, positions: pd.DataFrame, cell_km: float) -> "Grid":
        """Centred on the whole degree nearest the mean position, so that a few new records seldom move the cells."""
        known = positions[["longitude", "latitude"]].dropna().astype(float)
        if known.empty:
            raise NotEnoughData("No grid was made, because no record has a position.")
        longitude = np.angle(np.exp(1j * np.radians(known.longitude.to_numpy())).mean(), deg=True)
        return cls(float(round(longitude)), float(round(known.latitude.mean())), cell_km)

    @cached_property
    def projection(self) -> Proj:
        return Proj(proj="laea", lon_0=self.longitude, lat_0=self.latitude, ellps="WGS84", units="km")

    def locate(self, events: pd.DataFrame) -> pd.DataFrame:
        """Add x_km, y_km and cell, which are null where the position is unknown or impossible.

        An event lies at its longitude and latitude, or half way from there to any end_longitude and end_latitude.
        """
        position = self._project(events.longitude, events.latitude)
        if "end_longitude" in events:
            end = self._project(events.end_longitude, events.end_latitude)
            position = np.where(np.isnan(end), position, (position + end) / 2)
        column, row = np.floor(position / self.cell_km) + SPAN // 2
        return events.assign(x_km=position[0], y_km=position[1], cell=pd.array(row * SPAN + column, dtype="Int64"))

    def cells(
        self, cell: pd.Series, *, within: shapely.Geometry | None = None, land: shapely.Geometry | None = None
    ) -> pd.DataFrame:
        """Each distinct cell, with its centre (x_km, y_km, longitude, latitude), its outline in km, and area_km2.

        Outline and area are of the part inside `within` and off `land`, which are in degrees.
        """
        number = np.unique(cell.dropna().to_numpy(np.int64))
        y, x = (np.array(np.divmod(number, SPAN)) - SPAN // 2 + 0.5) * self.cell_km
        half = self.cell_km / 2
        outline = shapely.box(x - half, y - half, x + half, y + half)
        if within is not None:
            outline = shapely.intersection(outline, self.outline_km(within))
        if land is not None:
            outline = shapely.difference(outline, self.outline_km(land))
        longitude, latitude = self.projection(x, y, inverse=True)
        centres = {"x_km": x, "y_km": y, "longitude": longitude, "latitude": latitude}
        return pd.DataFrame({"cell": number, **centres, "area_km2": shapely.area(outline), "outline": outline})

    def outline_km(self, outline: shapely.Geometry) -> shapely.Geometry:
        """Project an outline whose edges are straight in degrees, as those of management areas are."""
        if shapely.intersects_xy(outline, self.longitude + np.array([-540, -180, 180, 540]), -self.latitude).any():
            raise ValueError("An outline covers the far side of the Earth from the grid; clip it to the region first.")
        projected = shapely.transform(shapely.segmentize(outline, 0.05), lambda points: self._project(*points.T).T)
        return shapely.union_all(shapely.make_valid(shapely.get_parts(projected)))

    def _project(self, longitude: pd.Series | np.ndarray, latitude: pd.Series | np.ndarray) -> np.ndarray:
        position = np.array(self.projection(as_numbers(longitude), as_numbers(latitude)))
        return np.where(np.isfinite(position).all(axis=0), position, np.nan)
