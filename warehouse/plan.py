"""The load plan: plain data that says how to build a warehouse. `Source` is also a table of `tope.toml`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from tope.warehouse.errors import nearest
from tope.warehouse.rules import Rule
from tope.warehouse.schema import tables
from tope.warehouse.settings import Settings, Texts, wrong_key
from tope.warehouse.units import conversions, unit_of


class Column(Settings):
    """How one of tope's columns is filled: from a file's column (several are joined by hyphens), a value, or SQL."""

    column: Texts = []
    value: str | None = None
    sql: str | None = None
    unit: str | None = None
    codes: dict[str, str] = {}
    missing: Texts = []

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"column": given}

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.column) + (self.value is not None) + (self.sql is not None) != 1:
            raise ValueError("Give exactly one of column, value and sql")
        return self


class Complete(Settings):
    """What a source of catches records in full. Only there does a missing row mean a catch of zero."""

    species: Texts
    events: Texts = []
    first_year: int | None = None
    last_year: int | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_species(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"species": given}


class Source(Settings):
    """Files with one layout, and how their columns fill one table."""

    file: Texts
    table: str
    columns: dict[str, Column]
    complete_for: Complete | None = None
    code_system: str | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day_first", "month_first", "year_first"] | None = None

    @model_validator(mode="after")
    def _fits_the_table(self) -> Self:
        if self.table not in tables():
            raise wrong_key("table", f"There is no table '{self.table}'. {nearest(self.table, tables())}")
        if self.complete_for and self.table != "catch":
            raise wrong_key("complete_for", "Only a source of catches can say what it records in full.")
        if self.separator is not None and len(self.separator) != 1:
            raise wrong_key("separator", 'Give one character, such as ";" or "\\t".')
        fields = tables()[self.table].fields
        for name, column in self.columns.items():
            if name not in fields:
                raise wrong_key(
                    ["columns", name], f"The table {self.table} has no such column. {nearest(name, fields)}"
                )
            _check_unit(name, column)
        for name in fields:
            if fields[name].required and name not in self.columns:
                raise wrong_key("columns", f"The table {self.table} needs {name}. {fields[name].comment}")
        return self


def _check_unit(name: str, column: Column) -> None:
    units = conversions(name)
    if column.unit is not None and column.unit not in units:
        advice = f"'{column.unit}' is not a unit of {name}. {nearest(column.unit, units)}"
        raise wrong_key(["columns", name, "unit"], advice)
    named = unit_of(column.column[0]) if column.column else None
    if column.unit is None and named in units and named != unit_of(name):
        example = f'{{ column = "{column.column[0]}", unit = "{named}" }}'
        raise wrong_key(["columns", name], f"The file's column seems to be in {named}. State its unit: {example}.")


@dataclass(frozen=True)
class Plan:
    """Everything that a build depends on, but for the bytes of the files."""

    root: Path
    sources: dict[str, Source]
    rules: list[Rule] = field(default_factory=list)
    accepted: list[str] = field(default_factory=list)  # rules that may remove more than the limit
    reference: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # rows for sql/schema/reference.sql
    code_system: str | None = None
    fishing_year_first_month: int = 1
    simulated: bool = False

    def translations(self, system: str) -> dict[str, str]:
        """The project's species code for each code of another system."""
        species = self.reference.get("species", [])
        return {row["aliases"][system]: row["species_code"] for row in species if system in row["aliases"]}
