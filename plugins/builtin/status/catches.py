"""The result of `catch_history`, as this family reads it."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from tope.plugins import Result


@dataclass(frozen=True)
class Catches:
    """A table that the catch history lacks has no rows here.

    Attributes:
        removals: `catch_t` by `year` and `fishery`. It is null where it is withheld.
        totals: `amount` (t) by `year`, `series` (the fishery) and `fate`.
        limits: `tacc_t` by `year`.
        tacc_t: The latest TACC, if there is one.
        has_result: Whether there is a catch history.
        why_withheld: The reasons for all that it withholds.
        why_no_removals: The reason, if the removals of any year are withheld.
        why_no_tacc: The reason, if the latest TACC is withheld.
        remedy: What the analyst can do about what is withheld.
        accepted: The values that a finding would spoil, had the project not accepted it.
    """

    removals: pd.DataFrame
    totals: pd.DataFrame
    limits: pd.DataFrame
    tacc_t: float | None
    has_result: bool
    why_withheld: str
    why_no_removals: str
    why_no_tacc: str
    remedy: str
    accepted: frozenset[str]

    @classmethod
    def of(cls, catch_history: Result) -> Self:
        def table(name: str, *columns: str) -> pd.DataFrame:
            return catch_history.tables.get(name, pd.DataFrame(columns=list(columns)))

        tacc = catch_history.values.get("tacc")
        withheld_tacc = catch_history.withheld.get("tacc")
        remedies = [check.remedy for check in catch_history.checks if check.withholds]
        accepted = [check.spoils or () for check in catch_history.checks if check.accepted]
        return cls(
            removals=table("removals", "year", "fishery", "catch_t"),
            totals=table("totals", "year", "series", "fate", "amount"),
            limits=table("limits", "year", "tacc_t"),
            tacc_t=tacc.estimate if tacc else None,
            has_result=catch_history.status == "ok",
            why_withheld=catch_history.why_withheld,
            why_no_removals=_why_no_removals(catch_history),
            why_no_tacc=withheld_tacc.reason if withheld_tacc else "",
            remedy=" ".join(dict.fromkeys(remedies)),
            accepted=frozenset().union(*accepted),
        )

    def removals_by_year(self) -> pd.Series:
        """Null in a year in which any fishery's are unknown or withheld."""
        if self.removals.empty:
            return pd.Series(dtype=float)
        is_complete = self.removals.catch_t.notna().groupby(self.removals.year).all()
        return self.removals.groupby("year").catch_t.sum().where(is_complete)

    def is_vouched_for(self, year: int) -> bool:
        """Whether the project has accepted a finding about that year's catch."""
        return f"catch.{year}" in self.accepted


def _why_no_removals(catch_history: Result) -> str:
    withheld = catch_history.withheld.get("removals")
    withheld = withheld or catch_history.withheld_tables.get("removals")
    if withheld:
        return withheld.reason
    return "" if catch_history.status == "ok" else catch_history.why_withheld
