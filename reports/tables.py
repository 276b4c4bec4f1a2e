"""Turns rows and a list of columns into the cells of a printed table."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tope.models.phrases import capital, span
from tope.plugins.engine.result import Value
from tope.reports import numbers
from tope.reports.tracing import marking

MOST_ROWS = 250  # a longer table is slow to set and of little use on paper; it goes out whole as CSV


def _cell(cell: Any) -> Any:
    """How a cell is written when its column does not say."""
    if isinstance(cell, Value):
        return marking(numbers.with_limits)(cell)
    if pd.api.types.is_bool(cell):
        return "yes" if cell else "no"
    return numbers.number(cell) if pd.api.types.is_number(cell) else cell


STYLES: dict[str, Callable[..., Any]] = {
    "number": _cell,
    "text": lambda cell: cell,
    "words": lambda cell: capital(str(cell).replace("_", " ")),
    "code": str,
    "year": lambda year: str(int(year)),
    "years": lambda first, last: span([first, last]),
    "percent": numbers.percent,
    "point": lambda middle, lower, upper: numbers.point(Value(middle, "", None, lower, upper)),
    "interval": lambda middle, lower, upper: numbers.interval(Value(middle, "", None, lower, upper)),
    "estimate": lambda middle, lower, upper: numbers.with_limits(Value(middle, "", None, lower, upper)),
}


@dataclass(frozen=True)
class Column:
    """`key` is a column of the rows, or the several that `style` takes. A null is an error unless `missing` is given.

    A `grouping` column prints its value once for each run of rows that share it.
    """

    key: str | tuple[str, ...]
    heading: str
    style: str = "number"
    decimals: int | None = None
    missing: str | None = None
    grouping: bool = False

    @property
    def is_text(self) -> bool:
        return self.style in ("text", "words", "code")

    def written(self, row: Mapping[str, Any]) -> Any:
        cells = [row[key] for key in ([self.key] if isinstance(self.key, str) else self.key)]
        if self.style in ("point", "estimate"):  # these can do without their limits
            needed, cells = cells[:1], [None if numbers.is_missing(cell) else cell for cell in cells]
        else:
            needed = cells
        if any(map(numbers.is_missing, needed)):
            if self.missing is None:
                raise numbers.MissingValueError(f"the column {self.key} has a missing value; give it missing='–'")
            return self.missing
        if self.decimals is not None and self.style == "number":
            return numbers.number(cells[0], decimals=self.decimals)
        return STYLES[self.style](*cells, *([self.decimals] if self.decimals else []))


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


def cells(rows: list[Mapping[str, Any]], columns: list[Column]) -> list[tuple[bool, list[Any]]]:
    """For each row: whether it starts a group, and its cells."""
    written = [[column.written(row) for column in columns] for row in rows[:MOST_ROWS]]
    table = []
    for row, above in zip(written, [None, *written], strict=False):
        starts = above is not None and any(c.grouping and a != b for c, a, b in zip(columns, row, above, strict=True))
        repeated = above is not None and not starts
        table.append(
            (starts, ["" if column.grouping and repeated else cell for column, cell in zip(columns, row, strict=True)])
        )
    return table
