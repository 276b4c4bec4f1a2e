"""The tows that a survey model is fitted to and the cells on which it predicts, in one projection."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from tope.figures.coast import land
from tope.figures.maps import KM_PER_DEGREE, Frame
from tope.models.cpue.grid import Grid
from tope.models.outcomes import NotEnoughData
from tope.models.phrases import counted
from tope.models.prediction_grid import cells_within, nearest, surveyed_area

MAP_CELLS_ACROSS = 70


@dataclass
class Domain:
    """`tows` and `cells` have x_km and y_km. With `has_depth`, every row of both has a depth."""

    tows: pd.DataFrame
    cells: pd.DataFrame
    projection: Grid
    has_depth: bool
    notes: list[str]

    def land_km(self) -> shapely.Geometry:
        return _land_km(pd.concat([self.tows, self.cells]), self.projection)

    def map_cells(self) -> pd.DataFrame:
        """The cells merged into rectangles in degrees, as fine as a small map can show, and no finer than they are."""
        frame = Frame.around(self.cells.longitude, self.cells.latitude)
        extent = (frame.north - frame.south) * max(1, 1 / frame.aspect)
        height = max(extent / MAP_CELLS_ACROSS, 1.25 * np.sqrt(self.cells.area_km2.max()) / KM_PER_DEGREE)
        width = height * frame.stretch
        east = (np.floor(frame.x(self.cells.longitude) / width) + 0.5) * width
        centres = {
            "longitude": (east + 180) % 360 - 180,
            "latitude": (np.floor(self.cells.latitude / height) + 0.5) * height,
        }
        merged = self.cells.assign(**centres).groupby(list(centres), as_index=False)[["x_km", "y_km", "depth_m"]].mean()
        return merged.assign(width=width, height=height)


def survey_domain(tows: pd.DataFrame, grid: pd.DataFrame, outlines: pd.DataFrame, use_depth: bool) -> Domain:
    """Cells that name a stratum or survey are taken as they are. Others are clipped, or built if there are none."""
    if len(tows.drop_duplicates(["longitude", "latitude"])) < 10:
        raise NotEnoughData("A spatial model needs tows from at least 10 places.")
    projection = Grid.around(tows, 1)
    tows, notes = projection.locate(tows).drop(columns="cell"), []
    if len(outlines):
        area, bounds = projection.outline_km(shapely.union_all(shapely.from_wkt(outlines.outline))), "the strata"
    else:
        area, bounds = None, "the area among the tows"

    if grid.empty:
        area = (area or surveyed_area(tows)).difference(_land_km(tows, projection))
        if area.is_empty:
            raise NotEnoughData("The surveyed area lies wholly on land; check the signs of the positions.")
        cells = cells_within(area, projection).assign(survey=None, depth_m=np.nan)
        notes.append(f"The project has no grid, so one was built over {bounds} ({cells.area_km2.sum():,.0f} km²).")
    else:
        cells = projection.locate(grid).drop(columns="cell")
        unplaced = cells.stratum_id.isna() & cells.survey.isna()
        if unplaced.any():
            outside = unplaced & ~shapely.contains_xy(area or surveyed_area(tows), cells.x_km, cells.y_km)
            if area is None and tows.depth_m.notna().any():
                outside |= unplaced & ((cells.depth_m < tows.depth_m.min()) | (cells.depth_m > tows.depth_m.max()))
            if outside.all():
                raise NotEnoughData(f"No cell of the grid lies in {bounds}.")
            if outside.any():
                notes.append(f"The grid was clipped to {bounds}, which left out {counted(outside.sum(), 'cell')}.")
            cells = cells[~outside]
    cells = cells.assign(survey=cells.survey.fillna(nearest(cells, tows).survey))

    sounded = cells.depth_m > 0
    has_depth = use_depth and bool(min(sounded.mean(), tows.depth_m.notna().mean()) >= 0.9)
    if use_depth and not has_depth:
        notes.append(
            "The model has no depth term, since over a tenth of the grid's cells or of the tows have no depth."
        )
    if has_depth and not sounded.all():
        notes.append(f"The grid has {counted((~sounded).sum(), 'cell')} with no depth, given that of the nearest cell.")
        cells = cells.assign(depth_m=nearest(cells, cells[sounded]).depth_m.where(~sounded, cells.depth_m))
    if has_depth and (no_depth := int(tows.depth_m.isna().sum())):
        notes.append(f"The model leaves out {counted(no_depth, 'tow')} with no depth.")
        tows = tows.dropna(subset="depth_m")
    return Domain(tows.reset_index(drop=True), cells.reset_index(drop=True), projection, has_depth, notes)


def _land_km(places: pd.DataFrame, projection: Grid) -> shapely.Geometry:
    frame = Frame.around(places.longitude, places.latitude)
    shore = shapely.MultiPolygon(land(frame.west, frame.south, frame.east, frame.north))
    return shore if shore.is_empty else projection.outline_km(shore).buffer(0)
