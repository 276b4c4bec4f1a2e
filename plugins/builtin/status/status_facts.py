"""What the words of `status` need."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

import pandas as pd

from tope.models.population.status import EVENTS
from tope.plugins import Facts

REMOTE = 0.01  # a probability nearer than this to 0 or 1 is not quoted


class Chance(StrEnum):
    REMOTE = "remote"
    OPEN = "open"
    NEAR_CERTAIN = "near_certain"


@dataclass(frozen=True)
class Basis:
    """A row of the table `bases`. `words` has the likelihood of each event."""

    name: str
    label: str
    year: int
    index_alone: bool
    words: Mapping[str, str]
    on_target: float  # the probability of being at or above it
    knows_overfishing: bool

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        return cls(
            name=row["basis"],
            label=row["label"],
            year=row["year"],
            index_alone=row["index_alone"],
            words={event: row[event] for event in EVENTS},
            on_target=row["p_at_or_above_target"],
            knows_overfishing=pd.notna(row["p_overfishing"]),
        )


@dataclass(frozen=True)
class Prognosis:
    """`label` is that of its basis. `far_year` is None if it has only one year."""

    label: str
    near_year: int
    far_year: int | None


class StatusFacts(Facts):
    def bases(self) -> list[Basis]:
        return [Basis.of(row) for row in self.tables["bases"].to_dict("records")]

    def first_basis(self) -> Basis | None:
        return next(iter(self.bases()), None)

    def bases_conflict(self) -> bool:
        return bool(self.tables["bases"].conflict.any())

    def is_one_model_and_index(self) -> bool:
        return sorted(basis.index_alone for basis in self.bases()) == [False, True]

    def disputed_index(self) -> str:
        """The label of an index with which the stock's others disagree, if there is one."""
        return next(filter(None, self.tables["bases"].disputed_index), "")

    def chance_on_target(self, basis: Basis) -> Chance:
        if basis.on_target < REMOTE:
            return Chance.REMOTE
        return Chance.NEAR_CERTAIN if basis.on_target > 1 - REMOTE else Chance.OPEN

    def headings(self, heading: Callable[[Basis], str]) -> dict[str, str]:
        """Of the status table's columns, each worded by the template's macro."""
        return {basis.name: heading(basis) for basis in self.bases()}

    def rows(
        self, titles: Mapping[str, str], cell: Callable[[Basis, str], str]
    ) -> list[dict[str, str]]:
        """Of the status table: one for each topic, with cells worded by the template's macro."""
        bases = self.bases()
        rows = []
        for topic, title in titles.items():
            cells = {basis.name: cell(basis, topic) for basis in bases}
            rows.append({"topic": title, **cells})
        return rows

    def prognosis(self) -> Prognosis | None:
        table = self.tables.get("prognosis")
        if table is None or table.empty:
            return None
        labels = {basis.name: basis.label for basis in self.bases()}
        near_year, far_year = int(table.year.min()), int(table.year.max())
        label = labels.get(table.basis.iloc[0], "The model")
        return Prognosis(label, near_year, far_year if far_year > near_year else None)

    def prognosis_rows(self, titles: Mapping[str, str]) -> list[dict[str, str]]:
        """One for each option and each of these events."""
        rows = []
        for option, years in self.tables["prognosis"].groupby("option", sort=False):
            years = years.sort_values("year")
            for event, title in titles.items():
                near, far = years[event].iloc[0], years[event].iloc[-1]
                rows.append({"option": option, "event": title, "near": near, "far": far})
        return rows
