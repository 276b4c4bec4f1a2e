"""From fishing events to the records that a standardisation fits, with an account of what each rule kept."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from tope.models.cpue.aggregation import aggregate
from tope.models.cpue.grid import Grid
from tope.models.cpue.selection import Subset, core_vessel_options, target_ranks
from tope.models.phrases import capital, counted, listed
from tope.plugins import Check, NotEnoughData, Setting, Settings, Texts

from .cpue_catches import amounts_known, scaled_to_landings, years_with_unknown_catches

Measure = Literal["hooks", "net_length_m", "distance_km", "duration_hours"]
MEASURES: dict[Any, str] = {
    "hooks": "hooks",
    "net_length_m": "metres of net",
    "distance_km": "kilometres towed",
    "duration_hours": "hours",
}
LEAST_METHOD_SHARE = 0.02  # of the catch, for a method to be used unasked
FEWEST_CATCHES = 20  # for a method and target to have a catchability of its own
DEFAULT_TARGETS = 5


class Selection(Settings):
    """The settings that choose and merge events."""

    methods: Texts = Setting([], "The fishing methods to use. By default, each that took 2% of the catch.")
    effort: dict[str, Measure] = Setting({}, "Each method's measure of effort. By default, the first that it records.")
    targets: dict[str, int] = Setting({}, "How many target species to keep for each method. By default, 5.")
    years: tuple[int, int] | None = Setting(None, "The first and last years to use.")
    core_years: int = Setting(3, "Fewest years in the fishery for a core vessel.", ge=1)
    core_events: int = Setting(30, "Fewest events for a core vessel.", ge=1)
    cell_km: float = Setting(32, "Side of the grid's cells.", ge=1)
    cell_events: int = Setting(10, "Fewest events in a cell.", ge=1)
    period: Literal["month", "day"] = Setting(
        "month", "Events of one cell, vessel, method and target merge within this."
    )
    average: Literal["median", "mean"] = Setting("median", "How merged events' positions and depths are averaged.")


@dataclass(frozen=True)
class Chosen:
    """`effort` in `records` is in standard events: each method's own measure over its median.

    With no `grid`, each area stands in for a cell.
    """

    records: pd.DataFrame
    grid: Grid | None
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    checks: list[Check]


def labelled(events: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """The events with their vessel, method, target and area, as categories."""
    row = pd.Index(labels.label).get_indexer(events.label)
    texts = {name: pd.Categorical(labels[name]).take(row) for name in labels.columns.drop("label")}
    return events.drop(columns="label").assign(**texts)


def lacks_positions(events: pd.DataFrame, rules: Selection) -> bool:
    """Whether areas must stand in for cells: no event has a position, or in some year most have only an area."""
    if rules.years:
        events = events[events.year.between(*rules.years)]
    placed = events.longitude.notna() & events.latitude.notna()
    only_area = ~placed & (events.area != "Unknown")
    yearly = only_area.groupby(events.year).agg(["sum", "mean"])
    return not placed.any() or bool(((yearly["mean"] > 0.5) & (yearly["sum"] >= FEWEST_CATCHES)).any())


def choose_records(events: pd.DataFrame, rules: Selection, by_area: bool = False) -> Chosen:
    wanted = events.year.between(*rules.years) if rules.years else pd.Series(True, events.index)
    scaled, notes = scaled_to_landings(events.loc[wanted, ["year", "catch", "factor"]])
    chosen = Subset.of(events.assign(catch=scaled.combine_first(events.catch)).drop(columns="factor"))
    if rules.years:
        chosen = chosen.keep(wanted, f"the years {rules.years[0]}–{rules.years[1]}")
    unknown_years = years_with_unknown_catches(chosen.records[["year", "catch"]])
    if unknown_years:
        chosen = chosen.keep(~chosen.records.year.isin(unknown_years), "years in which most catches have an amount")
    needed = ["catch", "month", "vessel_id", *([] if by_area else ["longitude", "latitude"])]
    sound = chosen.records[needed].notna().all(axis=1) & chosen.records.usable
    chosen = chosen.keep(
        sound, f"sound events with a catch, date{' and vessel' if by_area else ', vessel and position'}"
    )
    measures, left_out = _measures(chosen.records, rules)
    notes += left_out
    chosen = chosen.with_effort(measures)
    slim = chosen.records.drop(columns=[*MEASURES, "usable"])
    if by_area:
        grid = None
        located = slim.assign(x_km=np.nan, y_km=np.nan, cell=slim.area.cat.codes)
    else:
        grid = Grid.around(slim, rules.cell_km)
        located = grid.locate(slim)
    chosen = Subset(located.drop(columns=["end_longitude", "end_latitude"]), chosen.account)

    ranks = target_ranks(chosen.records)
    vessels = chosen.records.groupby(["method", "target"], observed=True).vessel_id.nunique().rename("n_vessels")
    ranks = ranks.join(vessels, on=["method", "target"]).astype({"method": str, "target": str})
    chosen = chosen.top_targets({method: rules.targets.get(method, DEFAULT_TARGETS) for method in measures})
    options = core_vessel_options(chosen.records, sorted({1, rules.core_events, 3 * rules.core_events}))
    chosen = chosen.core_vessels(min_years=rules.core_years, min_records=rules.core_events)
    chosen = chosen.fished_cells(rules.cell_events)
    catches = (chosen.records.catch > 0).groupby(chosen.records.method_target, observed=True).transform("sum")
    chosen = chosen.keep(catches >= FEWEST_CATCHES, f"methods and targets with at least {FEWEST_CATCHES} catches")

    kept = chosen.records
    standard = kept.groupby("method", observed=True).effort.median()
    kept = kept.assign(effort=kept.effort / kept.groupby("method", observed=True).effort.transform("median"))
    keys = ["year", "month", *(["day"] if rules.period == "day" else []), "cell", "vessel_id", "method", "target"]
    records, _ = aggregate(kept, by=keys, covariates=["x_km", "y_km", "depth_m", "speed_knots"], average=rules.average)
    records = records.astype(
        dict.fromkeys(["vessel_id", "method", "target"], str) | dict.fromkeys(["year", "month", "cell"], int)
    )
    records = records.assign(
        area=records.cell.map(_areas(kept)),
        method_target=records.method.map(capital) + ", " + records.target,
        depth_m=records.depth_m.astype(float),
        speed_knots=records.speed_knots.astype(float),
        n_vessels=1,
    )
    if records.year.nunique() < 3:
        raise NotEnoughData(
            f"Catch rates were not standardised: the chosen events span {counted(records.year.nunique(), 'year')}."
        )
    methods = records.groupby("method").agg(
        records=("cell", "size"), cells=("cell", "nunique"), n_vessels=("vessel_id", "nunique")
    )
    methods = methods.assign(
        measure=[MEASURES[measures[name]] for name in methods.index], standard=standard.rename(str)
    )
    account = chosen.account.assign(rule=chosen.account.rule.str.replace("records", "events"))
    if by_area:
        account = account.assign(rule=account.rule.str.replace("cells", "areas"))
    tables = {
        "account": account.rename(columns={"vessels": "n_vessels"}),
        "methods": methods.reset_index(),
        "target_ranks": ranks,
        "core_options": options.rename(columns={"vessels": "n_vessels"}),
    }
    return Chosen(records, grid, tables, notes, [amounts_known(unknown_years)])


def _measures(events: pd.DataFrame, rules: Selection) -> tuple[dict[str, str], list[str]]:
    """Each method's measure of effort, and notes of the methods that were left out."""
    notes = []
    catch = events.groupby("method", observed=True).catch.sum()
    if unknown := sorted({*rules.methods, *rules.effort, *rules.targets} - set(events.method.cat.categories)):
        raise NotEnoughData(f"The settings name the method {listed(unknown)}, but the data have {listed(catch.index)}.")
    if not rules.methods and len(minor := catch.index[catch < LEAST_METHOD_SHARE * catch.sum()]):
        notes.append(f"Methods with under {LEAST_METHOD_SHARE:.0%} of the catch were left out: {listed(minor)}.")
    measures: dict[str, str] = {}
    for method in rules.methods or catch.index[catch >= LEAST_METHOD_SHARE * catch.sum()]:
        recorded = (events.loc[events.method == method, list(MEASURES)] > 0).mean()
        if measure := rules.effort.get(method) or next((name for name in MEASURES if recorded[name] >= 0.9), None):
            measures[method] = measure
        else:
            notes.append(
                f"{capital(method)} was left out, since no measure of effort covers nine-tenths of its events."
            )
    if not measures:
        raise NotEnoughData("Catch rates were not standardised, because no method has a measure of effort.")
    return measures, notes


def _areas(events: pd.DataFrame) -> pd.Series:
    """Each cell belongs to the area that most of its events name."""
    counts = (
        events.groupby(["cell", "area"], observed=True).size().reset_index(name="n").astype({"area": str, "cell": int})
    )
    counts["n"] = np.where(counts.area == "Unknown", 0, counts.n)
    return counts.sort_values("n", kind="stable").groupby("cell").area.last()
