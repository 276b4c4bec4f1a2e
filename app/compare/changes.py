"""`tope diff`: every value that changed between two editions, and a bridge between the indices."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tope.compare.bridge import ROUNDING, bridge_steps, bridge_tables
from tope.compare.index_series import index_titles, relative_series
from tope.compare.reruns import Reruns
from tope.compare.sides import Side
from tope.editions.folders import CURRENT
from tope.figures.series import lines_by_step
from tope.load.stored_runs import refresh_runs
from tope.load.update import update_warehouse
from tope.plugins import Analysis, Facts, Figure, Result, Run, Stock, Value
from tope.plugins.engine.executor import Executor
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError
from tope.warehouse.store import Store

CHANGED_COLUMNS = [
    *["run", "name", "old", "new", "change", "unit"],
    *["lower_old", "upper_old", "withheld_old"],
    *["lower_new", "upper_new", "withheld_new"],
]


class ChangesFacts(Facts):
    def reasons_no_longer_given(self) -> list[str]:
        return list(self.tables["changed"].withheld_new.dropna().unique())


class Changes(Analysis):
    """Gives the comparison a title and words in a report. The runner never runs it."""

    name = "changes"
    title = "Changes since the last edition"
    facts = ChangesFacts
    old: str
    new: str


def changes_between(planner: Planner, store: Store, old_name: str, new_name: str) -> Result:
    """The project as it stands first reruns all that the other side holds.

    Call within `store.publishing`.
    """
    names = [old_name, new_name]
    editions = {name: Side.of(planner, store, name) for name in names if name != CURRENT}
    sides = dict(editions)
    if CURRENT in names:
        update_warehouse(planner, store)
        frozen_runs = {run for edition in editions.values() for run in edition.runs}
        refresh_runs(planner, store, frozen_runs, Executor())
        sides[CURRENT] = Side.of(planner, store, CURRENT)
    return _changes(sides[old_name], sides[new_name], Reruns(store, Executor()))


def changes_since(
    planner: Planner, reruns: Reruns, stock: Stock, analyses: list[str], edition: str
) -> Run:
    """Of one report's analyses alone, since what the warehouse holds of others may be stale."""
    old = Side.of(planner, reruns.store, edition).limited_to(stock.key, analyses)
    new = Side.of(planner, reruns.store, CURRENT).limited_to(stock.key, analyses)
    return reruns.as_run(Changes(old=old.name, new=new.name), stock, _changes(old, new, reruns))


def _changes(old: Side, new: Side, reruns: Reruns) -> Result:
    pairs = _paired(old, new)
    changed = _changed(pairs, old, new)
    is_withheld = changed.withheld_new.notna()
    counts = {
        "revised": (changed.old.notna() & changed.new.notna()).sum(),
        "added": changed.old.isna().sum(),
        "removed": (changed.new.isna() & ~is_withheld).sum(),
        "withheld": is_withheld.sum(),
        "unchanged": len(pairs) - len(changed),
    }
    values = {name: Value(int(count)) for name, count in counts.items()}
    notes = _not_compared(old, new) + _not_compared(new, old)
    return _with_bridge(Result(values, {"changed": changed}, notes=notes), old, new, reruns)


def _paired(old: Side, new: Side) -> pd.DataFrame:
    """A row for each value of the runs that both sides hold, if either gives it."""
    key = ["run", "analysis", "stock", "name"]
    pairs = old.values.merge(new.values, "outer", key, suffixes=("_old", "_new"), sort=True)
    in_both = pairs.run.isin(old.runs & new.runs)
    is_given = pairs.estimate_old.notna() | pairs.estimate_new.notna()
    return pairs[in_both & is_given]


def _not_compared(side: Side, other: Side) -> list[str]:
    runs = ", ".join(sorted(set(side.values.run) - other.runs))
    if not runs:
        return []
    return [f"These runs are only in {side.name}, so they are not compared: {runs}."]


def _changed(pairs: pd.DataFrame, old: Side, new: Side) -> pd.DataFrame:
    """The values whose estimate or interval differs, with the reason for one that is not given."""
    moved = np.zeros(len(pairs), dtype=bool)
    for part in ("estimate", "lower", "upper"):
        before, after = pairs[f"{part}_old"], pairs[f"{part}_new"]
        moved |= ~np.isclose(before, after, rtol=ROUNDING, atol=0, equal_nan=True)
    rows = pairs[moved].rename(columns={"estimate_old": "old", "estimate_new": "new"})
    rows["unit"] = rows.unit_old.where(rows.new.isna(), rows.unit_new)
    old_size = rows.old.abs().where(rows.old != 0)
    change = rows.new / old_size - np.sign(rows.old)
    rows["change"] = change.where(rows.unit_old == rows.unit_new)
    for name, side in (("old", old), ("new", new)):
        reason_of_run = rows.run.map(side.reasons)  # with no result, it has one for all its values
        reason = rows[f"withheld_{name}"].astype(object).fillna(reason_of_run)
        rows[f"withheld_{name}"] = reason.where(rows[name].isna()).astype("str")
    return rows[CHANGED_COLUMNS].reset_index(drop=True)


def _with_bridge(result: Result, old: Side, new: Side, reruns: Reruns) -> Result:
    """Adds the steps from each old index that changed to the new one."""
    titles = index_titles(new.planner)
    is_an_index = old.values.analysis.isin(titles)
    has_changed = old.values.run.isin(result.tables["changed"].run)
    has_no_result = old.values.run.isin([*old.reasons, *new.reasons])
    old_indices = old.values[is_an_index & has_changed & ~has_no_result]
    if old_indices.empty:
        return result
    try:
        steps = bridge_steps(old, new, old_indices, reruns)
    except InputError as error:
        note = f"The change in the indices could not be split into steps. {error}"
        return replace(result, notes=[*result.notes, note])
    if steps.empty:
        return result

    notes = list(result.notes)
    if relative_series([old_indices], titles):
        notes.append(
            "A relative index has a mean of 1, so a new year changes the scale of all the old ones."
        )
    figure = Figure(
        lines_by_step,
        ("steps",),
        f"From the indices of edition {old.name} to the new ones. "
        "Each line adds one kind of change.",
        "Lines of each index by year, one for each step.",
    )
    tables = result.tables | bridge_tables(steps, old.name)
    return replace(result, tables=tables, figures={"bridge": figure}, notes=notes)
