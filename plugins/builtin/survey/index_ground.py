"""The ground over which the model-based index is summed: the stock's own, at the depths that were fished."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tope.figures.maps import KM_PER_DEGREE, Frame, shore
from tope.models.outcomes import NotEnoughData
from tope.models.phrases import counted
from tope.models.prediction_grid import nearest
from tope.models.survey_domain import Domain, survey_domain

MAP_CELLS_ACROSS = 70
DEPTH_GAPS = 3  # how far beyond the last tow its depths reach, in mean gaps between tows


def stock_domain(
    tows: pd.DataFrame, outside: pd.DataFrame, grid: pd.DataFrame, outlines: pd.DataFrame, use_depth: bool
) -> Domain:
    """`outside` holds the same surveys' tows beyond the stock's areas, which show where its ground ends."""
    grid = grid[grid.survey.isna() | grid.survey.isin(tows.survey)]
    grid = grid[grid.stratum_id.isna() | grid.stratum_id.isin(tows.stratum_id)]
    outlines = outlines[outlines.survey.isna() | outlines.survey.isin(tows.survey)]
    domain = survey_domain(tows, grid, outlines, shore, use_depth=use_depth)
    if len(outside):
        domain = _without_other_stocks(domain, domain.projection.locate(outside))
    return _within_depths(domain)


def map_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells merged into rectangles in degrees, as fine as a small map can show, and no finer."""
    frame = Frame.around(cells.longitude, cells.latitude)
    extent = (frame.north - frame.south) * max(1, 1 / frame.aspect)
    finest = 1.25 * np.sqrt(cells.area_km2.max()) / KM_PER_DEGREE
    height = max(extent / MAP_CELLS_ACROSS, finest)
    rectangles = frame.in_cells(cells, height).groupby(["longitude", "latitude"], as_index=False)
    merged = rectangles[["x_km", "y_km", "depth_m"]].mean()
    return merged.assign(width=height * frame.stretch, height=height)


def _without_other_stocks(domain: Domain, outside: pd.DataFrame) -> Domain:
    """A cell with no area, in no stratum of this stock alone, goes with the tow nearest to it."""
    cells = domain.cells.reindex(columns=domain.cells.columns.union(["area", "stratum_id"]))
    placed = cells["area"].notna() | (cells.stratum_id.notna() & ~cells.stratum_id.isin(outside.stratum_id))
    kept = placed | nearest(cells, pd.concat([domain.tows, outside])).in_stock
    return _keeping(domain, kept, "nearer to tows outside this stock’s areas")


def _within_depths(domain: Domain) -> Domain:
    """Tows placed at random fall just short of a survey's depth limits, so the range is widened by a few gaps."""
    depths = domain.tows.depth_m.dropna()
    if len(depths) < len(domain.tows) / 2:
        return domain
    margin = DEPTH_GAPS * (depths.max() - depths.min()) / len(depths)
    sounded = domain.cells.depth_m.where(domain.cells.depth_m > 0)
    beyond = (sounded > depths.max() + margin) | (sounded < depths.min() - margin)
    return _keeping(domain, ~beyond, f"outside the depths fished ({depths.min():,.0f}–{depths.max():,.0f} m)")


def _keeping(domain: Domain, kept: pd.Series, where: str) -> Domain:
    if kept.all():
        return domain
    if not kept.any():
        raise NotEnoughData(f"Every cell of the grid lies {where}.")
    km2 = domain.cells.area_km2[~kept].sum()
    note = f"The index leaves out {counted((~kept).sum(), 'cell')} ({km2:,.0f} km²) {where}."
    return replace(domain, cells=domain.cells[kept].reset_index(drop=True), notes=[*domain.notes, note])
