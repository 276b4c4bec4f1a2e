"""What the templates of the fishery's analyses say, beyond plain values and tables.

A table of a public result may have lost its rows. A fact that needs one is then None.
"""

from dataclasses import dataclass

from tope.models.fishery.mean_length import MAY_HAVE_FIELDS
from tope.plugins import Facts

UNKNOWN_STATE = "Unknown"  # as the query `landings` names it


@dataclass(frozen=True)
class Method:
    """A fishing method's share of the commercial catch, in the first year and in the last."""

    name: str
    first_year: int
    first_share: float
    last_year: int
    last_share: float


@dataclass(frozen=True)
class State:
    """A processed state, and its share of the landings."""

    code: str
    share: float
    is_unknown: bool


@dataclass(frozen=True)
class LengthModel:
    terms_in_words: str
    knots: int


class HistoryFacts(Facts):
    def any_catch(self) -> bool:
        """Whether any year's catch is left to draw."""
        return bool(self.tables["totals"].amount.notna().any())


class FisheryFacts(Facts):
    def all_scaled(self) -> bool:
        """Whether every catch had a landing."""
        return self.values["scaled"].estimate >= 1

    def main_methods(self) -> list[Method]:
        """Those of the last year, the largest first."""
        return [
            Method(row.method, row.first_year, row.first, row.last_year, row.last)
            for row in self.tables["methods"].itertuples()
        ]

    def one_method_took_all(self) -> bool:
        methods = self.main_methods()
        return len(methods) == 1 and methods[0].last_share >= 1

    def main_state(self) -> State | None:
        if self.tables["main_state"].empty:
            return None
        [row] = self.tables["main_state"].itertuples()
        return State(row.state, row.share, is_unknown=row.state == UNKNOWN_STATE)


class LengthFacts(Facts):
    def chosen_model(self) -> LengthModel | None:
        if self.tables["chosen"].empty:
            return None
        [row] = self.tables["chosen"].itertuples()
        return LengthModel(row.model, row.knots)

    def offered_fields(self) -> list[str]:
        """The factors whose levels may each have a spatial field."""
        return [term for term in self.settings.terms if term in MAY_HAVE_FIELDS]
