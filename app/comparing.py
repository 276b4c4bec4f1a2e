"""How the numbers differ between two editions, and between the full data and those of earlier years."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tope import editions
from tope.figures.series import lines_by_step
from tope.planning import Planner
from tope.plugins import Analysis, Figure, Result, Stock, Value, cache
from tope.plugins.executor import Executor
from tope.plugins.runner import Run, plan_runs, run_all
from tope.warehouse.errors import InputError
from tope.warehouse.lineage import fingerprint
from tope.warehouse.overrides import Override
from tope.warehouse.plan import Plan
from tope.warehouse.rebuilds import rebuilt, through
from tope.warehouse.store import Store, connect

INDICES = ("survey_biomass", "index", "cpue", "cpue_spatial")
STORED = """SELECT run, analysis, stock, species_code, name, estimate, lower, upper, unit
            FROM result.value JOIN result.run USING (run) WHERE estimate IS NOT NULL"""
SAME = 1e-9  # a smaller relative difference is rounding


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

    @classmethod
    def of(cls, planner: Planner, store: Store, name: str) -> "Side":
        warehouse, same_software = store.current() or store.published, True
        if name != editions.CURRENT:
            folder = editions.folder_of(planner.root, name)
            same_software = editions.record_of(folder)["software"] == editions.software()
            planner, warehouse = Planner(folder), folder / "warehouse.duckdb"
        with connect(warehouse) as connection:
            runs = {run for (run,) in connection.execute("SELECT run FROM result.run").fetchall()}
            return cls(name, planner, connection.execute(STORED).df(), runs, same_software)


def _series(values: pd.DataFrame, titles: Callable[[str], str]) -> pd.Series:
    """The indices' values, by stock, series and year. A value belongs to a series if its name ends in a year."""
    parts = values.name.str.extract(r"^[^.]+\.?(?P<which>.*)\.(?P<year>\d{4})$")
    rows = values.assign(**parts).dropna(subset="year")
    rows = rows[rows.analysis.isin(INDICES)].astype({"year": int})
    names = [
        ", ".join(filter(None, [titles(a), which])) + f" ({unit})" * bool(unit)
        for a, which, unit in zip(rows.analysis, rows.which, rows.unit, strict=True)
    ]
    return rows.assign(series=names).groupby(["stock", "series", "year"]).estimate.first()


def _last_years(series: pd.Series) -> pd.Series:
    """For each stock and series."""
    return series.index.to_frame(index=False).groupby(["stock", "series"]).year.max()


def _rerun(
    store: Store, plan: Plan, planner: Planner, wanted: pd.DataFrame, executor: Executor, purpose: str
) -> pd.DataFrame:
    """The values of the runs in `wanted`, on this plan's warehouse and with this planner's settings."""
    asked = wanted[["analysis", "stock", "species_code"]].drop_duplicates().itertuples(index=False)
    runs = plan_runs([(analysis, planner.stock(key, code)) for analysis, key, code in asked], planner.analysis)
    with rebuilt(store, plan, purpose) as other:
        run_all(runs, other, executor)
        with other.connect() as connection:
            values = connection.execute(STORED).df()
    return values[values.run.isin(wanted.run)]


def changes(old: Side, new: Side, store: Store, executor: Executor, stock: str | None = None) -> Result:
    """Every value that changed, and a bridge from each old index to the new."""
    before, after = (side.values if stock is None else side.values[side.values.stock == stock] for side in (old, new))
    both = before.merge(after, "outer", ["run", "analysis", "stock", "name"], suffixes=("_old", "_new"), sort=True)
    both = both[both.run.isin(old.runs & new.runs)]
    moved = np.logical_or.reduce(
        [
            ~np.isclose(both[f"{part}_old"], both[f"{part}_new"], SAME, 0, equal_nan=True)
            for part in ("estimate", "lower", "upper")
        ]
    )
    changed = both[moved].assign(unit=lambda rows: rows.unit_new.fillna(rows.unit_old))
    changed = changed.rename(columns={"estimate_old": "old", "estimate_new": "new"})
    changed["change"] = (changed.new / changed.old.abs().where(changed.old != 0) - np.sign(changed.old)).where(
        changed.unit_old == changed.unit_new
    )
    limits = [f"{end}_{side}" for side in ("old", "new") for end in ("lower", "upper")]
    tables = {"changed": changed[["run", "name", "old", "new", "change", "unit", *limits]].reset_index(drop=True)}
    counts = {
        "revised": (changed.old.notna() & changed.new.notna()).sum(),
        "added": changed.old.isna().sum(),
        "removed": changed.new.isna().sum(),
        "unchanged": len(both) - len(changed),
    }
    notes = [
        f"These runs are only in {side.name}, so they are not compared: {', '.join(only)}."
        for side, other, values in ((old, new, before), (new, old, after))
        if (only := sorted(set(values.run) - other.runs))
    ]

    figures = {}
    wanted = before[before.analysis.isin(INDICES) & before.run.isin(changed.run)]
    try:
        steps = _bridge(old, new, wanted, after[after.run.isin(wanted.run)], store, executor) if len(wanted) else None
    except InputError as error:
        steps = None
        notes.append(f"The change in the indices could not be split into steps. {error}")
    if steps is not None and len(steps):
        differences = steps.fillna(0).diff(axis=1).iloc[:, 1:]
        tables["bridge"] = pd.concat(
            [steps.iloc[:, 0], differences, steps.iloc[:, -1].rename("new")], axis=1
        ).reset_index()
        if (wanted.unit.eq("") & wanted.name.str.fullmatch(r"index\.\d{4}")).any():
            notes.append("A CPUE index has a geometric mean of 1, so a new year changes the scale of all the old ones.")
        labels = {
            "old": f"Edition {old.name}",
            "software": "New software",
            "revised_data": "Revised old data",
            "new_data": "New data",
        }
        labels |= {"settings": "Changed settings", "later_software": "Other software"}
        shown = steps.loc[:, [True, *(differences.abs() > SAME * steps.abs().max().max()).any()]]
        tables["steps"] = (
            shown.rename(columns=labels)
            .stack()
            .dropna()
            .rename("estimate")
            .rename_axis([*steps.index.names, "step"])
            .reset_index()
        )
        caption = f"From the indices of edition {old.name} to the new ones. Each line adds one kind of change."
        figures["bridge"] = Figure(
            lines_by_step, ("steps",), caption, "Lines of each index by year, one for each step."
        )
    return Result({name: Value(int(count)) for name, count in counts.items()}, tables, [], figures, notes)


def _bridge(
    old: Side, new: Side, wanted: pd.DataFrame, after: pd.DataFrame, store: Store, executor: Executor
) -> pd.DataFrame:
    """Each index after each step. The data of an edition are its extracts, their mapping and its overrides."""

    def series(values: pd.DataFrame) -> pd.Series:
        return _series(values, lambda name: new.planner.registry.analyses[name].title)

    def rerun(plan: Plan, planner: Planner, purpose: str, runs: pd.DataFrame = wanted) -> pd.Series:
        return series(_rerun(store, plan, planner, runs, executor, purpose))

    old_plan, new_plan = old.planner.plan(), new.planner.plan()
    rules = [rule for rule in old_plan.rules if not isinstance(rule, Override)]
    overrides = [rule for rule in new_plan.rules if isinstance(rule, Override)]
    new_data = replace(
        old_plan, root=new_plan.root, sources=new_plan.sources, rasters=new_plan.rasters, rules=rules + overrides,
        own_rules=old_plan.own_rules + [rule.name for rule in overrides],
        accepted=[rule.name for rule in rules + overrides],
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
    return pd.concat(steps, axis=1).sort_index()


def retrospective(
    planner: Planner, store: Store, stock: Stock, analyses: list[str], years: list[int], executor: Executor
) -> Result:
    """The indices as of each year beside those from all the data, with Mohn's rho."""
    wanted = pd.DataFrame({"analysis": [name for name in analyses if name in INDICES]})
    wanted = wanted.assign(
        stock=stock.key, species_code=stock.species.code, run=wanted.analysis.astype(str) + f".{stock.key}"
    )

    def series(values: pd.DataFrame) -> pd.Series:
        return _series(values[values.run.isin(wanted.run)], lambda name: planner.registry.analyses[name].title)

    run_all(plan_runs([(name, stock) for name in wanted.analysis], planner.analysis), store, executor)
    with store.connect() as connection:
        stored = connection.execute(STORED).df()
    full, relative = series(stored), set(series(stored[stored.unit == ""]).index.get_level_values("series"))
    peels = {
        f"To {year}": series(_rerun(store, through(planner.plan(), year), planner, wanted, executor, f"as of {year}"))
        for year in sorted(years)
    }
    peels = {step: _on_one_scale(peel, full, relative) for step, peel in peels.items()}
    last = pd.concat([peel.groupby("series").tail(1) for peel in peels.values()])
    # A series that ends where another does, or where the full one does, is no further test.
    last = last[~last.index.duplicated() & ~last.index.isin(full.groupby("series").tail(1).index)]
    errors = (last / full.where(full > 0).reindex(last.index) - 1).dropna()
    if errors.empty:
        return Result.not_enough_data("No index has a value as of those years and a later one to test it by.")
    rho = errors.groupby("series").agg(rho="mean", peels="size").reset_index()
    steps = pd.concat(peels | {"All years": full}, names=["step"]).rename("estimate").reset_index()
    caption = f"The indices of {stock.species.label} from the data up to each year, and from all years."
    figure = Figure(lines_by_step, ("steps",), caption, "Lines of each index by year, one for each last year.")
    notes = ["A shorter CPUE index is scaled to the full one’s geometric mean over the years that they share."]
    return Result({}, {"steps": steps, "rho": rho}, [], {"peels": figure}, notes * bool(relative))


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
