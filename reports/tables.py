"""Turns rows and a list of columns into the cells of a printed table."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tope.models.phrases import capital, span
from tope.plugins.engine.result import Value
from tope.reports import numbers
from tope.reports.tracing import marking

# A longer table is slow to set and of little use on paper; it goes out whole as CSV.
MOST_ROWS = 250


def _cell(cell: Any) -> Any:
    """How a cell is written when its column does not say."""
    if isinstance(cell, Value):
        return marking(numbers.with_limits)(cell)
    if pd.api.types.is_bool(cell):
        return "yes" if cell else "no"
    return numbers.number(cell) if pd.api.types.is_number(cell) else cell


def _as_value(write: Callable[[Value], str]) -> Callable[..., str]:
    """A style for three cells: an estimate and its limits."""
    return lambda estimate, lower, upper: write(Value(estimate, "", None, lower, upper))


STYLES: dict[str, Callable[..., Any]] = {
    "number": _cell,
    "text": lambda cell: cell,
    "words": lambda cell: capital(str(cell).replace("_", " ")),
    "code": str,
    "unit": lambda value: value.unit,
    "year": lambda year: str(int(year)),
    "years": lambda first, last: span([first, last]),
    "percent": numbers.percent,
    "point": _as_value(numbers.point),
    "interval": _as_value(numbers.interval),
    "estimate": _as_value(numbers.with_limits),
}


@dataclass(frozen=True)
class Column:
    """`key` is a column of the rows, or the several that `style` takes.

    A null is an error unless `missing` is given. A `grouping` column prints its value once for each
    run of rows that share it.
    """

    key: str | tuple[str, ...]
    heading: str
    style: str = "number"
    decimals: int | None = None
    missing: str | None = None
    grouping: bool = False

    @property
    def is_text(self) -> bool:
        return self.style in ("text", "words", "code", "unit")

    def written(self, row: Mapping[str, Any]) -> Any:
        keys = [self.key] if isinstance(self.key, str) else self.key
        cells = [None if numbers.is_missing(row[key]) else row[key] for key in keys]
        can_lack_limits = self.style in ("point", "estimate")
        needed = cells[:1] if can_lack_limits else cells
        if any(cell is None for cell in needed):
            if self.missing is None:
                advice = f"the column {self.key} has a missing value; give it missing='–'"
                raise numbers.MissingValueError(advice)
            return self.missing
        if self.decimals is not None and self.style == "number":
            return numbers.number(cells[0], decimals=self.decimals)
        if self.decimals:
            return STYLES[self.style](*cells, self.decimals)
        return STYLES[self.style](*cells)


def columns(headings: Mapping[str, str], style: str = "number", **options: Any) -> list[Column]:
    """A column for each key and heading, all in one style."""
    return [Column(key, heading, style, **options) for key, heading in headings.items()]


def flattened(entries: Iterable[Column | list[Column] | None]) -> list[Column]:
    """A table's columns, from a list in which an entry may be several, or none."""
    flat: list[Column] = []
    for entry in entries:
        if isinstance(entry, Column):
            flat.append(entry)
        elif entry is not None:
            flat += entry
    return flat


def records(rows: pd.DataFrame | Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    return list(rows.to_dict("records") if isinstance(rows, pd.DataFrame) else rows)


def pairs(mapping: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A row of `name` and `value` for each item."""
    return [{"name": name, "value": value} for name, value in mapping.items()]


def cells(rows: list[Mapping[str, Any]], columns: list[Column]) -> list[tuple[bool, list[Any]]]:
    """For each row: whether it starts a group, and its cells."""
    grouping = [at for at, column in enumerate(columns) if column.grouping]
    table = []
    group_above = None
    for row in rows[:MOST_ROWS]:
        written = [column.written(row) for column in columns]
        group = [written[at] for at in grouping]
        starts_group = group_above is not None and group != group_above
        if group == group_above:
            for at in grouping:
                written[at] = ""
        table.append((starts_group, written))
        group_above = group
    return table
