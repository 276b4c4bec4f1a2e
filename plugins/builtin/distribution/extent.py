"""The ground over which a region is mapped and summed: the stock's own, where it was fished."""

from dataclasses import dataclass

import pandas as pd

from tope.figures.maps import shore
from tope.models.cpue.grid import Grid
from tope.models.distribution.ground import beyond_depths, covered_twice, distance_km, reach_km
from tope.models.survey_domain import survey_domain
from tope.plugins import NotEnoughData

from .habitat import Habitat

MOST_FAR = 0.05  # share of the area that may lie far from every tow, as the corners of any grid do
LEAST_SOUNDED = 0.5  # share of the tows that must have a depth for their range to be known


@dataclass(frozen=True)
class Extent:
    """`sounded` is whether most of the grid's depths were measured."""

    grid: pd.DataFrame
    projection: Grid
    sounded: bool
    notes: list[str]


@dataclass(frozen=True)
class Ground:
    """The project's grid, the outlines of its strata, and the surveys' tows of other stocks."""

    grid: pd.DataFrame
    outlines: pd.DataFrame
    other_tows: pd.DataFrame

    def extent(self, tows: pd.DataFrame, areas: list[str], habitat: Habitat) -> Extent:
        """It covers all the usable tows, whatever they caught, so every species has the same."""
        usable = tows[tows.usable]
        grid = _of_tows(self.grid, usable)
        outlines = _of_tows(self.outlines, usable)
        if areas:  # a cell that names no area is clipped to the tows, as is a stratum
            grid = grid[grid.area.isna() | grid.area.isin(areas)]
            grid = grid.assign(
                survey=grid.survey.where(grid.area.notna()),
                stratum_id=grid.stratum_id.where(grid.area.notna()),
            )
            outlines = outlines.iloc[:0]
        domain = survey_domain(usable, grid, outlines, shore, use_depth=False)
        depths = habitat.grid_depths(domain.cells, domain.tows)

        others = self.other_tows[self.other_tows.survey.isin(usable.survey)]
        others = others.dropna(subset=["area", "latitude", "longitude"])
        omissions = _omissions(depths.grid, domain.tows, domain.projection.locate(others))
        cells, omitted = _without(depths.grid, omissions)
        notes = depths.notes + omitted
        if cells.empty:
            nowhere = "No cell of the grid lies where the survey fished."
            raise NotEnoughData(" ".join([nowhere, *notes]))
        return Extent(cells, domain.projection, depths.sounded, domain.notes + notes)


def _of_tows(rows: pd.DataFrame, tows: pd.DataFrame) -> pd.DataFrame:
    """The cells or outlines of the tows' surveys and, if the tows name theirs, strata."""
    rows = rows[rows.survey.isna() | rows.survey.isin(tows.survey)]
    if tows.stratum_id.isna().all():
        return rows
    return rows[rows.stratum_id.isna() | rows.stratum_id.isin(tows.stratum_id)]


def _omissions(
    cells: pd.DataFrame, tows: pd.DataFrame, others: pd.DataFrame
) -> dict[str, pd.Series]:
    """The cells that count twice, or of which the tows say nothing, by the words that say why."""
    omissions = {"that another survey’s grid also covers": covered_twice(cells)}
    to_tow_km = distance_km(cells, tows)
    if len(others):
        labels = cells.reindex(columns=["area", "stratum_id"])
        unshared_strata = set(tows.stratum_id.dropna()) - set(others.stratum_id)
        is_placed = labels.area.notna() | labels.stratum_id.isin(unshared_strata)
        is_nearer_others = distance_km(cells, others) < to_tow_km
        omissions["nearest to the tows of other stocks"] = ~is_placed & is_nearer_others

    if tows.depth_m.notna().mean() >= LEAST_SOUNDED:
        depths = f"{tows.depth_m.min():,.0f}–{tows.depth_m.max():,.0f} m"
        omissions[f"outside the depths fished ({depths})"] = beyond_depths(cells, tows)

    reach = max(reach_km(tows), cells.area_km2.max() ** 0.5)
    is_far = to_tow_km > reach
    if cells.area_km2[is_far].sum() > MOST_FAR * cells.area_km2.sum():
        omissions[f"with no tows within {reach:,.0f} km"] = is_far
    return omissions


def _without(
    cells: pd.DataFrame, omissions: dict[str, pd.Series]
) -> tuple[pd.DataFrame, list[str]]:
    """The cells that are left, and a note of the area that each omission took."""
    notes = []
    for where, marked in omissions.items():
        is_omitted = marked.loc[cells.index]
        if is_omitted.any():
            area_km2 = cells.area_km2[is_omitted].sum()
            notes.append(f"The maps and biomass omit {area_km2:,.0f} km² of the grid {where}.")
            cells = cells[~is_omitted]
    return cells.reset_index(drop=True), notes
