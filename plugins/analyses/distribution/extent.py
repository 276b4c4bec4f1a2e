"""The ground over which a region is mapped and summed: the stock's own, at the depths and places that were fished."""

from dataclasses import dataclass

import pandas as pd

from tope.models.cpue.grid import Grid
from tope.models.distribution.ground import beyond_depths, distance_km, reach_km
from tope.plugins import NotEnoughData
from tope.plugins.analyses.distribution import habitat
from tope.plugins.analyses.survey_domain import survey_domain

MOST_FAR = 0.05  # share of the area that may lie far from every tow, as the corners of any grid do


@dataclass
class Extent:
    """`sounded` is whether most of the grid's depths were measured."""

    grid: pd.DataFrame
    projection: Grid
    sounded: bool
    notes: list[str]


def region_domain(
    tows: pd.DataFrame,
    areas: list[str],
    grid: pd.DataFrame,
    outlines: pd.DataFrame,
    other_tows: pd.DataFrame,
    layers: dict[str, pd.DataFrame],
) -> Extent:
    """The grid covers all the usable tows, whatever they caught, so that every species has the same one."""
    usable = tows[tows.usable]
    grid, outlines = _of_tows(grid, usable), _of_tows(outlines, usable)
    if areas:  # a cell that names no area is clipped to the tows, as is a stratum
        grid, outlines = grid[grid.area.isna() | grid.area.isin(areas)], outlines.iloc[:0]
        grid = grid.assign(**{name: grid[name].where(grid.area.notna()) for name in ("survey", "stratum_id")})
    domain = survey_domain(usable, grid, outlines, use_depth=False)
    cells, sounded, notes = habitat.grid_depths(domain.cells, domain.tows, layers.get("depth_m"))

    others = domain.projection.locate(
        other_tows[other_tows.survey.isin(usable.survey)].dropna(subset=["latitude", "longitude"])
    )
    for where, outside in _beyond_tows(cells, domain.tows, others).items():
        if left_out := cells.area_km2[outside].sum():
            notes.append(f"The maps and biomass omit {left_out:,.0f} km² of the grid {where}.")
            cells = cells[~outside.loc[cells.index]]
    if cells.empty:
        raise NotEnoughData(" ".join(["No cell of the grid lies where the survey fished.", *notes]))
    return Extent(cells.reset_index(drop=True), domain.projection, sounded, domain.notes + notes)


def _of_tows(rows: pd.DataFrame, tows: pd.DataFrame) -> pd.DataFrame:
    in_survey = rows.survey.isna() | rows.survey.isin(tows.survey)
    return rows[in_survey & (rows.stratum_id.isna() | rows.stratum_id.isin(tows.stratum_id))]


def _beyond_tows(cells: pd.DataFrame, tows: pd.DataFrame, others: pd.DataFrame) -> dict[str, pd.Series]:
    """The cells of which the tows say nothing, by the words that say why."""
    distance, beyond = distance_km(cells, tows), {}
    if len(others):
        unplaced = cells.area.isna() if "area" in cells else True
        beyond["nearest to the tows of other stocks"] = unplaced & (distance_km(cells, others) < distance)
    if tows.depth_m.notna().mean() >= habitat.LEAST_KNOWN:
        depths = f"{tows.depth_m.min():,.0f}–{tows.depth_m.max():,.0f} m"
        beyond[f"outside the depths fished ({depths})"] = beyond_depths(cells, tows)
    reach = max(reach_km(tows), cells.area_km2.max() ** 0.5)
    if cells.area_km2[distance > reach].sum() > MOST_FAR * cells.area_km2.sum():
        beyond[f"with no tows within {reach:,.0f} km"] = distance > reach
    return beyond
