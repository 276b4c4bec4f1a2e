"""Cuts one result down to what may be published. A public number is always the private one: nothing is refitted."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tope.models.outcomes import Check
from tope.models.phrases import counted, listed
from tope.plugins.engine.disclosure import Public
from tope.plugins.engine.result import Figure, Result

PURPOSE = "To keep vessels’ records confidential"
NO_DETAILS = "The details are confidential."
NO_FIGURE = Figure("tope.figures.style:withheld", (), "Withheld, to keep vessels’ records confidential.", "Withheld.")


@dataclass(frozen=True)
class Allowed:
    """The declared rows of each table, and the declared values, that passed the screen."""

    rows: Mapping[str, np.ndarray]
    values: Collection[str]


@dataclass(frozen=True)
class Screened:
    """`how_much` is what was withheld, in words; `rows` says for each table which of its rows were."""

    result: Result
    how_much: str
    rows: Mapping[str, np.ndarray]

    def is_all_of(self, private: Result) -> bool:
        return not self.how_much and (self.result.checks, self.result.figures) == (private.checks, private.figures)


def screened(result: Result, repeat: Result, allowed: Allowed) -> Screened:
    """`repeat` is the same run from only what the public has. Whatever it also gives holds nothing confidential."""
    hidden = {
        name: ~(_also_in(table, repeat.tables.get(name)) | allowed.rows.get(name, False))
        for name, table in result.tables.items()
    }
    values = {
        name: value
        for name, value in result.values.items()
        if name in allowed.values or value == repeat.values.get(name)
    }
    tables = {name: table[~hidden[name]].reset_index(drop=True) for name, table in result.tables.items()}
    n_rows, n_values = _rows_withheld(result, hidden), len(result.values) - len(values)

    declares = result.public != Public()
    is_empty = not values and not any(map(len, tables.values()))
    # An analysis that declares nothing would be written up as if what is withheld had not been estimated.
    if result.status == "ok" and ((n_values and not declares) or (is_empty and (n_rows or n_values))):
        nothing = Result.not_enough_data(f"{PURPOSE}, the results of this analysis are withheld.")
        return Screened(nothing, "everything", {name: np.ones(len(rows), bool) for name, rows in hidden.items()})

    checks = [_check(check, result.public, repeat) for check in result.checks]
    notes = [note for note in result.notes if note in result.public.notes or note in repeat.notes]
    counts = {"row": n_rows, "value": n_values, "note": len(result.notes) - len(notes)}
    how_much = listed([counted(count, thing) for thing, count in counts.items() if count])
    if how_much and result.status == "ok":
        notes.append(f"{PURPOSE}, some of these results are withheld.")

    said = {check.message for check in checks}
    public = Result(
        values,
        tables,
        checks,
        {name: _figure(name, result, repeat, hidden) for name in result.figures},
        notes,
        result.status,
        result.reason,
        withheld={
            name: why if why.reason in said else replace(why, reason=NO_DETAILS)
            for name, why in result.withheld.items()
        },
        withheld_tables={name: replace(why, reason=NO_DETAILS) for name, why in result.withheld_tables.items()},
    )
    if result.reason not in (None, repeat.reason):
        reason = public.why_withheld or f"This analysis gave no result. {NO_DETAILS}"
        return Screened(replace(public, reason=reason), how_much or "the reason", hidden)
    return Screened(public, how_much, hidden)


def _also_in(table: pd.DataFrame, other: pd.DataFrame | None) -> np.ndarray:
    """For each row, whether the other table has it too."""
    if other is None or other.empty or list(other.columns) != list(table.columns):
        return np.zeros(len(table), bool)
    if table.equals(other):
        return np.ones(len(table), bool)
    hashes = [pd.util.hash_pandas_object(rows.convert_dtypes().astype(str), index=False) for rows in (table, other)]
    return hashes[0].isin(hashes[1]).to_numpy()


def _rows_withheld(result: Result, hidden: Mapping[str, np.ndarray]) -> int:
    """A table that declares nothing counts as one row, since it may have a row for each of one vessel's events."""
    return sum(int(rows.sum() if name in result.public.tables else rows.any()) for name, rows in hidden.items())


def _check(check: Check, public: Public, repeat: Result) -> Check:
    is_open = check.name in public.checks or check.message in [other.message for other in repeat.checks]
    if check.passed or is_open:
        return check
    return replace(check, name="confidential", message=f"A check was not passed. {NO_DETAILS}", remedy="")


def _figure(name: str, result: Result, repeat: Result, hidden: Mapping[str, np.ndarray]) -> Figure:
    figure = result.figures[name]
    lacks_rows = any(hidden[table].any() for table in figure.tables)
    if not lacks_rows and figure == repeat.figures.get(name):
        return figure
    is_emptied = any(_is_emptied(figure, result.tables[table], hidden[table]) for table in figure.tables)
    if name not in result.public.figures or is_emptied:
        return NO_FIGURE
    if lacks_rows:
        return replace(figure, caption=f"{figure.caption} It leaves out data that are confidential.")
    return figure


def _is_emptied(figure: Figure, table: pd.DataFrame, hidden: np.ndarray) -> bool:
    """Whether nothing is left of the table, or of the part of it that one of the figure's options picks."""
    picks = [(name, level) for name, level in figure.options.items() if name in table and isinstance(level, str)]
    parts = [hidden, *(hidden[table[name].astype(str) == level] for name, level in picks)]
    return any(len(part) and part.all() for part in parts)
