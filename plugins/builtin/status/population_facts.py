"""What the words of `population` need, and its verdict on the catch."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import pandas as pd

from tope.plugins import Facts, Value

from .reference import Reference

Row = dict[str, Any]  # of the table `scenarios`


class Position(StrEnum):
    """Of a catch, against the 95% interval of a yield."""

    BELOW = "below"
    WITHIN = "within"
    ABOVE = "above"


class HowMany(StrEnum):
    NONE = "none"
    SOME = "some"
    ALL = "all"


@dataclass(frozen=True)
class Verdict:
    """How the catch stands against what the stock can yield.

    Attributes:
        removals: The latest removals, against the yield at the target.
        tacc: The TACC with the removals that it does not limit, likewise; if it was projected.
        tacc_limits_all: Whether there are no such other removals.
        must_rebuild: Whether the stock is probably below its target.
        removals_at_present_size: The latest removals, against what the target rate takes now.
    """

    removals: Position
    tacc: Position | None
    tacc_limits_all: bool
    must_rebuild: bool
    removals_at_present_size: Position | None


class PopulationFacts(Facts):
    def reference(self) -> Reference | None:
        return Reference.of(self.result)

    def index_labels(self) -> list[str]:
        return list(self.tables["indices"].label) if "indices" in self.tables else []

    def life_history_varies(self) -> bool:
        return len(self.tables["draws"].columns) > 0

    def is_withheld_by(self, value: str, kind_of_check: str) -> bool:
        """Whether a scenario's check of this kind, such as `fit`, withholds the value."""
        withheld = self.result.withheld.get(value)
        return withheld is not None and withheld.check.startswith(f"{kind_of_check}.")

    def scenarios(self) -> list[Row]:
        return self.tables["scenarios"].to_dict("records") if "scenarios" in self.tables else []

    def first_scenario(self) -> Row | None:
        return next(iter(self.scenarios()), None)

    def scenarios_that_are(self, flag: str) -> HowMany:
        """`flag` is a column of the table `scenarios` that is true or false."""
        flags = [row[flag] for row in self.scenarios()]
        if not any(flags):
            return HowMany.NONE
        return HowMany.ALL if all(flags) else HowMany.SOME

    def other_poor_fits(self) -> list[str]:
        """The names of the scenarios after the first that fit poorly."""
        return [row["scenario"] for row in self.scenarios()[1:] if row["poor_fit"]]

    def others_undetermined(self) -> list[str]:
        return [row["scenario"] for row in self.scenarios()[1:] if not row["determined"]]

    def scenarios_by_depletion(self) -> list[Row]:
        """Those that estimate it, the lowest first."""
        unanchored = [row for row in self.scenarios() if not row["assumed"]]
        estimated = [row for row in unanchored if pd.notna(row["depletion_estimate"])]
        return sorted(estimated, key=lambda row: row["depletion_estimate"])

    def any_gives_only_a_bound(self) -> bool:
        return any(pd.notna(row["depletion_at_least"]) for row in self.scenarios())

    def rate_rows(self, safe_cell: Callable[[float, bool], str]) -> list[Row]:
        """The template's macro words each safe rate, given whether one was looked for."""
        rows = []
        for row in self.scenarios():
            was_sought = row["projected"] and pd.notna(row["b0_t_estimate"])
            rows.append(row | {"safe": safe_cell(row["safe_rate"], was_sought)})
        return rows

    def verdict(self, catch: Mapping[str, Value]) -> Verdict | None:
        """`catch` holds the values of the catch history. None if there is nothing to compare."""
        target_yield = self.values.get("target_yield_t")
        removals = _position(catch.get("last_removals"), target_yield)
        if removals is None:
            return None
        tacc = catch.get("tacc")
        allowed = self.values.get("projected_tacc_t") if tacc else None
        current_yield = self.values.get("current_yield_t")
        return Verdict(
            removals=removals,
            tacc=_position(allowed, target_yield),
            tacc_limits_all=bool(tacc and allowed and allowed.estimate == tacc.estimate),
            must_rebuild=self.values["probability.at_or_above_target"].estimate < 0.5,
            removals_at_present_size=_position(catch["last_removals"], current_yield),
        )


def _position(catch: Value | None, yield_t: Value | None) -> Position | None:
    """None unless there is a catch, and a yield with an interval."""
    if catch is None or yield_t is None or yield_t.lower is None or yield_t.upper is None:
        return None
    if catch.estimate > yield_t.upper:
        return Position.ABOVE
    return Position.BELOW if catch.estimate < yield_t.lower else Position.WITHIN
