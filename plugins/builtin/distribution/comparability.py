"""Whether a region's tows can be compared from year to year and place to place, given who fished where and when."""

import pandas as pd

from tope.models.cpue.grid import Grid
from tope.models.distribution.gear import gear_levels, gear_names, sharing_ground, sharing_years
from tope.models.distribution.ground import blocks_of, periods
from tope.models.phrases import listed, span
from tope.plugins import Check

from .regions import FEWEST_VESSELS

GEAR = ["survey", "method", "mesh", "vessel_id"]
MINOR = 0.05  # share of a region's tows that can be left out at little cost to its map


def by_period(name: str, tows: pd.DataFrame) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tows with their `block`: as one region or, if the survey moved, as one for each ground, with a note."""
    tows = _with_blocks(tows)
    if not tows.usable.any():
        return {name: tows}, []
    period = tows.year.map(periods(tows[tows.usable]))
    if period.nunique() == 1:
        return {name: tows}, []
    period = period.fillna(period.mode().iloc[0])  # for years with no usable tow
    parts = {f"{name} {span(own.year[own.usable])}": _with_blocks(own) for _, own in tows.groupby(period)}
    note = (
        f"The tows of {name} moved between grounds with too little in common to tell place from time, so "
        f"{listed(parts)} are separate regions, whose densities cannot be compared."
    )
    return parts, [note]


def _with_blocks(tows: pd.DataFrame) -> pd.DataFrame:
    usable = tows[tows.usable]
    if usable.empty:
        return tows
    return tows.assign(block=blocks_of(Grid.around(usable, 1).locate(usable)))


def by_stray_gear(tows: pd.DataFrame) -> pd.Series:
    """Marks the tows of gears that shared no ground with the rest, if they are few enough to do without."""
    if tows.empty:
        return pd.Series(dtype=bool)
    ground = sharing_ground(gear_names(tows, GEAR), tows.block)
    apart = ground != ground.mode().iloc[0]
    return apart & (apart.mean() <= MINOR)


def gear_columns(tows: pd.DataFrame, catchability: list[str]) -> pd.DataFrame:
    """`gear` is a factor for what no other term allows for. `usual_gear` marks the years that can be compared."""
    columns = [name for name in GEAR if name not in catchability]
    if tows.vessel_id.nunique() >= FEWEST_VESSELS:  # they have random effects
        columns.remove("vessel_id")
    group = sharing_years(gear_names(tows, GEAR), tows.year)
    years = tows.year.groupby(group).agg(["nunique", "max"])
    longest = years.sort_values(["nunique", "max"]).index[-1]
    return pd.DataFrame({"gear": gear_levels(gear_names(tows, columns), tows), "usual_gear": group == longest})


def checks(name: str, tows: pd.DataFrame) -> list[Check]:
    """Only the user can know whether gears that never met catch alike."""
    gear = gear_names(tows, GEAR)
    kinds = listed((column.removesuffix("_id") for column in GEAR if tows[column].nunique() > 1), "or")
    ground = sharing_ground(gear, tows.block)
    groups = [listed(sorted(set(own))) for _, own in gear.groupby(ground)]
    apart = (
        f"{name} has no map, as its parts differ in {kinds} ({'; '.join(groups)}) and have no ground in common. "
        "A difference in catchability would pass for one in density."
    )
    usual = tows.usual_gear.astype(bool)
    years = listed(sorted(set(tows.year[~usual].astype(int))))
    usuals, others = (listed(sorted(set(gear[rows])), "or") for rows in (usual, ~usual))
    changed = (
        f"In {name}, no biomass is given for {years}, when another {kinds} fished ({others}). With no year in common "
        f"with the usual {kinds} ({usuals}), a change in catchability would pass for a change in the stock."
    )
    separate = "Make each part a region of its own, under [analyses.distribution_data.regions]."
    return [
        Check(f"separate_grounds.{name}", len(groups) < 2, apart, "withhold", (f"area.{name}",), separate, True),
        Check(
            f"gear_change.{name}",
            bool(usual.all()),
            changed,
            "withhold",
            (f"comparable_years.{name}",),
            "Add any tows that compare them.",
            acceptable=True,
        ),
    ]
