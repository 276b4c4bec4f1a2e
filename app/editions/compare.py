"""How the numbers differ between two editions, and between the full data and those of earlier years."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tope.editions import freeze as editions
from tope.editions.verify import altered_files, altered_warehouse
from tope.figures.series import lines_by_step
from tope.models.phrases import listed
from tope.plugins import AbundanceIndex, Analysis, Figure, Result, Stock, Value
from tope.plugins.engine import cache
from tope.plugins.engine.executor import Executor
from tope.plugins.engine.kinds.index import YEARLY_VALUE
from tope.plugins.engine.run import Run
from tope.plugins.engine.runner import plan_runs, run_all
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError
from tope.warehouse.overrides import Override
from tope.warehouse.plan import Plan
from tope.warehouse.rebuilds import rebuilt, through
from tope.warehouse.software import fingerprint, software
from tope.warehouse.store import Store, connect

STORED = """SELECT run, analysis, stock, species_code, name, estimate, lower, upper, unit, withheld
            FROM result.value JOIN result.run USING (run) WHERE estimate IS NOT NULL OR withheld IS NOT NULL"""
SAME = 1e-9  # a smaller relative difference is rounding
STEPS = {
    "software": "New software",
    "revised_data": "Revised old data",
    "new_data": "New data",
    "settings": "Changed settings",
    "later_software": "Other software",
}


class Changes(Analysis):
    name = "changes"
    title = "Changes since the last edition"
    old: str
    new: str


class Retrospective(Analysis):
    name = "retrospective"
    title = "Retrospective pattern"


@dataclass(frozen=True)
class Side:
    """An edition, or the project as it stands."""

    name: str
    planner: Planner
    values: pd.DataFrame
    runs: set[str]
    same_software: bool
    reasons: dict[str, str]  # why each run that gave no result did not
    folder: Path | None = None  # of an edition

    @classmethod
    def of(cls, planner: Planner, store: Store, name: str) -> "Side":
        warehouse, same_software, folder = store.current() or store.published, True, None
        if name != editions.CURRENT:
            folder = editions.folder_of(planner.root, name)
            _require_whole(folder)
            same_software = editions.record_of(folder)["software"] == fingerprint(software())
            planner, warehouse = Planner(folder), folder / editions.WAREHOUSE
        with connect(warehouse) as connection:
            reasons = dict(connection.execute("SELECT run, reason FROM result.run").fetchall())
            values = connection.execute(STORED).df()
        given = {run: reason for run, reason in reasons.items() if reason}
        return cls(name, planner, values, set(reasons), same_software, given, folder)

    def plan(self) -> Plan:
        """Refuses that of an edition whose files are no longer those that its numbers came from."""
        if self.folder and (faults := altered_files(self.folder, words_too=False)):
            raise InputError(f"In the edition {self.name}, {faults[0]}")
        return self.planner.plan()


def _require_whole(edition: Path) -> None:
    if not (edition / editions.WAREHOUSE).exists():
        raise InputError(f"The edition {edition.name} has lost its {editions.WAREHOUSE}. Restore it from a backup.")
    for fault in altered_warehouse(edition):
        raise InputError(fault)


def _index_titles(planner: Planner) -> dict[str, str]:
    """The title of each analysis that provides an index, by its name."""
    analyses = planner.registry.analyses.values()
    return {one.name: one.title for one in analyses if AbundanceIndex in one.provides}


def _series(values: pd.DataFrame, titles: Mapping[str, str], column: str = "estimate") -> pd.Series:
    """A column of the indices' values, by stock, series and year, where it is not null.

    A value belongs to a series if its name ends in a year.
    """
    parts = values.name.str.extract(YEARLY_VALUE)
    rows = values.assign(**parts).dropna(subset=["year", column])
    rows = rows[rows.analysis.isin(titles)].astype({"year": int})
    names = [
        ", ".join(filter(None, [titles[a], which])) + f" ({unit})" * bool(unit)
        for a, which, unit in zip(rows.analysis, rows.which, rows.unit, strict=True)
    ]
    return rows.assign(series=names).groupby(["stock", "series", "year"])[column].first()


def _last_years(series: pd.Series) -> pd.Series:
    """For each stock and series."""
    return series.index.to_frame(index=False).groupby(["stock", "series"]).year.max()


def _rerun(
    store: Store, plan: Plan, planner: Planner, wanted: pd.DataFrame, executor: Executor, purpose: str
) -> pd.DataFrame:
    """The values of the runs in `wanted`, on this plan's warehouse and with this planner's settings."""
    asked = wanted[["analysis", "stock", "species_code"]].drop_duplicates().itertuples(index=False)
    runs = plan_runs([(analysis, planner.stock(key, code)) for analysis, key, code in asked], planner)
    with rebuilt(store, plan, purpose) as other:
        run_all(runs, other, executor)
        with other.connect() as connection:
            values = connection.execute(STORED).df()
    return values[values.run.isin(wanted.run)]


def changes(old: Side, new: Side, store: Store, executor: Executor, stock: str | None = None) -> Result:
    """Every value that changed, and a bridge from each old index to the new."""
    before, after = (side.values if stock is None else side.values[side.values.stock == stock] for side in (old, new))
    both = before.merge(after, "outer", ["run", "analysis", "stock", "name"], suffixes=("_old", "_new"), sort=True)
    both = both[both.run.isin(old.runs & new.runs) & (both.estimate_old.notna() | both.estimate_new.notna())]
    changed = _changed(both, old, new)
    is_withheld = changed.withheld_new.notna()
    counts = {
        "revised": (changed.old.notna() & changed.new.notna()).sum(),
        "added": changed.old.isna().sum(),
        "removed": (changed.new.isna() & ~is_withheld).sum(),
        "withheld": is_withheld.sum(),
        "unchanged": len(both) - len(changed),
    }
    values = {name: Value(int(count)) for name, count in counts.items()}
    notes = [
        f"These runs are only in {side.name}, so they are not compared: {', '.join(only)}."
        for side, other, rows in ((old, new, before), (new, old, after))
        if (only := sorted(set(rows.run) - other.runs))
    ]
    result = Result(values, {"changed": changed}, notes=notes)

    wanted = before[before.analysis.isin(_index_titles(new.planner)) & before.run.isin(changed.run)]
    wanted = wanted[~wanted.run.isin([*old.reasons, *new.reasons])]  # a run with no result has no index to bridge
    if wanted.empty:
        return result
    try:
        steps = _bridge(old, new, wanted, after[after.run.isin(wanted.run)], store, executor)
    except InputError as error:
        return replace(result, notes=[*notes, f"The change in the indices could not be split into steps. {error}"])
    if steps.empty:
        return result
    if (wanted.unit.eq("") & wanted.name.str.fullmatch(r"index\.\d{4}")).any():
        notes.append("A CPUE index has a geometric mean of 1, so a new year changes the scale of all the old ones.")
    caption = f"From the indices of edition {old.name} to the new ones. Each line adds one kind of change."
    figure = Figure(lines_by_step, ("steps",), caption, "Lines of each index by year, one for each step.")
    return Result(values, result.tables | _bridge_tables(steps, old.name), [], {"bridge": figure}, notes)


def _changed(both: pd.DataFrame, old: Side, new: Side) -> pd.DataFrame:
    """The values whose estimate or interval differs, with the reason for one that either side does not give."""
    moved = np.zeros(len(both), dtype=bool)
    for part in ("estimate", "lower", "upper"):
        moved |= ~np.isclose(both[f"{part}_old"], both[f"{part}_new"], SAME, 0, equal_nan=True)
    rows = both[moved].rename(columns={"estimate_old": "old", "estimate_new": "new"})
    rows["unit"] = rows.unit_old.where(rows.new.isna(), rows.unit_new)
    change = rows.new / rows.old.abs().where(rows.old != 0) - np.sign(rows.old)
    rows["change"] = change.where(rows.unit_old == rows.unit_new)
    for name, side in (("old", old), ("new", new)):  # a run that gives no result has one reason for all its values
        reason = rows[f"withheld_{name}"].astype(object).fillna(rows.run.map(side.reasons))
        rows[f"withheld_{name}"] = reason.where(rows[name].isna()).astype("str")
    rest = [f"{part}_{side}" for side in ("old", "new") for part in ("lower", "upper", "withheld")]
    return rows[["run", "name", "old", "new", "change", "unit", *rest]].reset_index(drop=True)


def _bridge_tables(steps: pd.DataFrame, edition: str) -> dict[str, pd.DataFrame]:
    """What each step added, and the index after each step that moved it. `steps` has a column for each."""
    differences = steps.fillna(0).diff(axis=1).iloc[:, 1:]
    bridge = pd.concat([steps.iloc[:, 0], differences, steps.iloc[:, -1].rename("new")], axis=1)
    moved = (differences.abs() > SAME * steps.abs().max().max()).any()
    shown = steps.loc[:, [True, *moved]].rename(columns={"old": f"Edition {edition}", **STEPS})
    lines = shown.stack().dropna().rename("estimate").rename_axis([*steps.index.names, "step"])
    return {"bridge": bridge.reset_index(), "steps": lines.reset_index()}


def _bridge(
    old: Side, new: Side, wanted: pd.DataFrame, after: pd.DataFrame, store: Store, executor: Executor
) -> pd.DataFrame:
    """Each index after each step. The data of an edition are its extracts, their mapping and its overrides.

    A year that any step withholds is left out, since a number that is not given has not fallen to zero.
    """
    withheld: list[tuple[str, str, int]] = []

    title = _index_titles(new.planner)

    def series(values: pd.DataFrame) -> pd.Series:
        withheld.extend(_series(values, title, "withheld").index)
        return _series(values, title)

    def rerun(plan: Plan, planner: Planner, purpose: str, runs: pd.DataFrame = wanted) -> pd.Series:
        return series(_rerun(store, plan, planner, runs, executor, purpose))

    old_plan, new_plan = old.plan(), new.plan()
    rules = [rule for rule in old_plan.rules if not isinstance(rule, Override)]
    overrides = [rule for rule in new_plan.rules if isinstance(rule, Override)]
    new_data = replace(
        old_plan, root=new_plan.root, sources=new_plan.sources, rasters=new_plan.rasters, rules=rules + overrides,
        own_rules=old_plan.own_rules + [rule.name for rule in overrides],
        accepted=[rule.name for rule in rules + overrides],
        acceptances=old_plan.acceptances + new_plan.acceptances,  # the new data may need the new ones
    )  # fmt: skip
    steps = {"old": series(wanted)}
    if steps["old"].empty:
        return pd.DataFrame()
    if not old.same_software:
        steps["software"] = rerun(old_plan, old.planner, f"of {old.name} with this tope")
    # A year can be old for the survey and yet new for the fishery, so each index stops at its own last year.
    ends = {run: _last_years(series(rows)).max() for run, rows in wanted.groupby("run")}
    revised = pd.concat(
        rerun(through(new_data, int(year)), old.planner, f"with the new data to {year:.0f}", runs)
        for year, runs in wanted.groupby(wanted.run.map(ends))
    )
    last_years = _last_years(steps["old"]).reindex(revised.index.droplevel("year")).to_numpy()
    steps["revised_data"] = revised[revised.index.get_level_values("year") <= last_years]
    steps["new_data"] = rerun(new_data, old.planner, "with the new data and the old settings")
    steps["settings"] = (
        series(after) if new.same_software else rerun(new_plan, new.planner, f"of {new.name} with this tope")
    )
    if not new.same_software:
        steps["later_software"] = series(after)
    bridge = pd.concat(steps, axis=1).sort_index()
    return bridge[~bridge.index.isin(withheld)]


def retrospective(
    planner: Planner, store: Store, stock: Stock, analyses: list[str], years: list[int], executor: Executor
) -> Result:
    """The indices as of each year beside those from all the data, with Mohn's rho."""
    wanted = pd.DataFrame({"analysis": [name for name in analyses if name in _index_titles(planner)]})
    wanted = wanted.assign(
        stock=stock.key, species_code=stock.species.code, run=wanted.analysis.astype(str) + f".{stock.key}"
    )

    def series(values: pd.DataFrame, column: str = "estimate") -> pd.Series:
        own = values[values.run.isin(wanted.run)]
        return _series(own, _index_titles(planner), column)

    run_all(plan_runs([(name, stock) for name in wanted.analysis], planner), store, executor)
    with store.connect() as connection:
        stored = connection.execute(STORED).df()
    full, relative = series(stored), set(series(stored[stored.unit == ""]).index.get_level_values("series"))
    earlier = {
        f"To {year}": _rerun(store, through(planner.plan(), year), planner, wanted, executor, f"as of {year}")
        for year in sorted(years)
    }
    peels = {step: _on_one_scale(series(values), full, relative) for step, values in earlier.items()}
    withheld = {step: series(values, "withheld") for step, values in (earlier | {"All years": stored}).items()}
    notes = _withheld_notes(withheld)
    last = pd.concat([_last_year_given(peel, withheld[step]) for step, peel in peels.items()])
    # A series that ends where another does, or where the full one does, is no further test.
    last = last[~last.index.duplicated() & ~last.index.isin(full.groupby("series").tail(1).index)]
    errors = (last / full.where(full > 0).reindex(last.index) - 1).dropna()
    if errors.empty:
        reason = "No index has a value as of those years and a later one to test it by."
        return Result.not_enough_data(" ".join([reason, *notes]))
    rho = errors.groupby("series").agg(rho="mean", peels="size").reset_index()
    steps = pd.concat(peels | {"All years": full}, names=["step"]).rename("estimate").reset_index()
    caption = f"The indices of {stock.species.label} from the data up to each year, and from all years."
    figure = Figure(lines_by_step, ("steps",), caption, "Lines of each index by year, one for each last year.")
    if relative:
        notes.append("A shorter CPUE index is scaled to the full one’s geometric mean over the years that they share.")
    return Result({}, {"steps": steps, "rho": rho}, [], {"peels": figure}, notes)


def _last_year_given(peel: pd.Series, withheld: pd.Series) -> pd.Series:
    """Each series' last year, unless that is withheld. An earlier year would not show how the last one is revised."""
    every_year = peel.reindex(peel.index.union(withheld.index))
    return every_year.sort_index().groupby("series").tail(1).dropna()


def _withheld_notes(withheld: dict[str, pd.Series]) -> list[str]:
    notes = []
    for step, reasons in withheld.items():
        for (series, reason), rows in reasons.reset_index().groupby(["series", "withheld"]):
            years = listed(map(str, rows.year))
            notes.append(f"{series}, {step.lower()}: the index for {years} is withheld, and is left out here. {reason}")
    return notes


def _on_one_scale(peel: pd.Series, full: pd.Series, relative: set[str]) -> pd.Series:
    """A `relative` series is scaled to its own years, which alone would look like a pattern wherever it has a trend."""
    log_ratios = np.log(full.reindex(peel.index) / peel).where(peel.index.isin(relative, "series"))
    return peel * np.exp(log_ratios.groupby("series").transform("mean").fillna(0))


def as_run(analysis: Analysis, stock: Stock, result: Result, results: Path) -> Run:
    """A result that was made outside the runner, stored so that a report can draw its figures."""
    run = Run(analysis, stock, result=result)
    run.folder = results / cache.file_name(run.name) / fingerprint(result.to_json())
    if not run.folder.exists():
        cache.save(result, run.folder)
    return run
