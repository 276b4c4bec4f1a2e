"""The ground over which a region is mapped and summed: the stock's own, at the depths and places that were fished."""

from dataclasses import dataclass

import pandas as pd

from tope.models.cpue.grid import Grid
from tope.models.distribution.ground import beyond_depths, covered_twice, distance_km, reach_km
from tope.plugins import NotEnoughData
from tope.plugins.builtin.survey.survey_domain import survey_domain

from . import habitat

MOST_FAR = 0.05  # share of the area that may lie far from every tow, as the corners of any grid do
LEAST_SOUNDED = 0.5  # share of the tows that must have a depth for their range to be known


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

    others = other_tows[other_tows.survey.isin(usable.survey)].dropna(subset=["area", "latitude", "longitude"])
    omissions = {"that another survey’s grid also covers": covered_twice(cells)}
    omissions |= _beyond_tows(cells, domain.tows, domain.projection.locate(others))
    for where, marked in omissions.items():
        outside = marked.loc[cells.index]
        if outside.any():
            notes.append(f"The maps and biomass omit {cells.area_km2[outside].sum():,.0f} km² of the grid {where}.")
            cells = cells[~outside]
    if cells.empty:
        raise NotEnoughData(" ".join(["No cell of the grid lies where the survey fished.", *notes]))
    return Extent(cells.reset_index(drop=True), domain.projection, sounded, domain.notes + notes)


def _of_tows(rows: pd.DataFrame, tows: pd.DataFrame) -> pd.DataFrame:
    """The cells or outlines of the tows' surveys and, if the tows name theirs, strata."""
    rows = rows[rows.survey.isna() | rows.survey.isin(tows.survey)]
    if tows.stratum_id.isna().all():
        return rows
    return rows[rows.stratum_id.isna() | rows.stratum_id.isin(tows.stratum_id)]


def _beyond_tows(cells: pd.DataFrame, tows: pd.DataFrame, others: pd.DataFrame) -> dict[str, pd.Series]:
    """The cells of which the tows say nothing, by the words that say why."""
    distance, beyond = distance_km(cells, tows), {}
    if len(others):
        labels = cells.reindex(columns=["area", "stratum_id"])
        own_strata = set(tows.stratum_id.dropna()) - set(others.stratum_id)
        placed = labels.area.notna() | labels.stratum_id.isin(own_strata)
        beyond["nearest to the tows of other stocks"] = ~placed & (distance_km(cells, others) < distance)
    if tows.depth_m.notna().mean() >= LEAST_SOUNDED:
        depths = f"{tows.depth_m.min():,.0f}–{tows.depth_m.max():,.0f} m"
        beyond[f"outside the depths fished ({depths})"] = beyond_depths(cells, tows)
    reach = max(reach_km(tows), cells.area_km2.max() ** 0.5)
    if cells.area_km2[distance > reach].sum() > MOST_FAR * cells.area_km2.sum():
        beyond[f"with no tows within {reach:,.0f} km"] = distance > reach
    return beyond
