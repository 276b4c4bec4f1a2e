"""`overrides.toml`: corrections to single records, each with its reason. Each runs, and is audited, as a rule."""

import datetime
from pathlib import Path
from typing import Self

from pydantic import Field, StrictBool, model_validator

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.rules import USES, Rule
from tope.warehouse.schema import CODE_LISTS, literal, quoted, tables
from tope.warehouse.settings import Settings, Texts, checked, read_toml, wrong_key

ORDER = 10  # after exact repeats are gone, and before any conflict stops the load
Cell = int | float | str | datetime.date


class Override(Rule):
    def check(self, rows: int, places: str) -> None:
        if rows != 1:
            found = (
                f"{rows:,} records ({places}). Add to its where"
                if rows
                else "no record. If the extract has been put right, delete it"
            )
            raise InputError(f"{self.source}: it must match one record of {self.table}, but it matches {found}.")


class _Entry(Settings):
    table: str
    where: dict[str, Cell] = Field(min_length=1)
    reason: str = Field(pattern=r"\S")
    set: dict[str, Cell] = {}
    clear: Texts = []
    unfit_for: Texts = []
    set_aside: StrictBool = False

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.table not in tables():
            raise wrong_key("table", f"There is no table '{self.table}'. {nearest(self.table, tables())}")
        if bool(self.set or self.clear) + bool(self.unfit_for) + self.set_aside != 1:
            raise ValueError("Give one action: set or clear, or unfit_for, or set_aside = true")
        fields = tables()[self.table].fields
        known = {"where": [*fields, "source", "_file", "_line"], "set": [*fields], "clear": [*fields]}
        for key, names in (known | {"unfit_for": USES.get(self.table, [])}).items():
            for name in getattr(self, key):
                if name not in names:
                    raise wrong_key(key, f"The table {self.table} has no '{name}'. {nearest(name, names)}")
        for name, value in self.set.items():
            if name in CODE_LISTS and value not in CODE_LISTS[name]:
                raise wrong_key(["set", name], f"Give one of {', '.join(CODE_LISTS[name])}.")
            if fields[name].type == "DATE" and not isinstance(value, datetime.date):
                raise wrong_key(["set", name], "Give a date with no quotes, as in 2012-06-30.")
            if fields[name].type == "INTEGER" and not isinstance(value, int):
                raise wrong_key(["set", name], "Give a whole number.")
        return self

    def query(self) -> str:
        def value(name: str, given: Cell) -> str:
            return literal(str(given).upper() if name == "species_code" else given)

        tests = []
        for name, given in self.where.items():
            test = f"{quoted(name)} = {value(name, given)}"
            tests.append(f"_row IN (SELECT _row FROM staged.{self.table} WHERE {test})" if name[0] == "_" else test)
        values = [f"{value(name, given)} AS {quoted(name)}" for name, given in self.set.items()]
        values += [f"NULL AS {quoted(name)}" for name in self.clear]
        return f"SELECT {', '.join(['_row', *values])} FROM {self.table} WHERE {' AND '.join(tests)}"


class _File(Settings):
    override: list[_Entry] = []


def read_overrides(path: Path) -> list[Override]:
    entries = checked(_File, read_toml(path), path).override if path.is_file() else []
    return [
        Override(
            name=f"override_{number:0{len(str(len(entries)))}}",
            table=entry.table,
            action="set_aside" if entry.set_aside else "flag" if entry.unfit_for else "correct",
            unfit_for=entry.unfit_for,
            reason=entry.reason,
            query=entry.query(),
            order=ORDER,
            limited=False,
            source=f"{path.name}, override {number}",
        )
        for number, entry in enumerate(entries, start=1)
    ]
