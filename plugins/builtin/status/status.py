"""The probabilities of the status table in words, from the index and from the population model."""

from itertools import pairwise
from typing import Literal, Self

import pandas as pd
from pydantic import model_validator

from tope.models.population.status import EVENTS, LIKELIHOOD_WORDS, likelihood_words
from tope.plugins import Analysis, Check, NotEnoughData, Result, Setting, Shows, Stock, Value, wrong_key

TITLES = {"population": "The population model", "reference_points": "The index alone"}
CONFLICT = 0.8  # the gap between two probabilities of one event at which they contradict each other
NEAR_YEARS = 5


class Status(Analysis):
    name = "status"
    title = "Status of the stock"
    needs = ("reference_points", "population")
    likelihood_words: list[tuple[Literal[">", "<", "between"], float, str]] = Setting(
        list(LIKELIHOOD_WORDS), "Rows of a sign, a probability and a word. The first that applies is used."
    )
    remarks: dict[str, str] = Setting({}, "Further rows of the table, such as a working group's quality rank.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        edges = sorted({0.0, 1.0, *(one for _, edge, _ in self.likelihood_words for one in (edge, 1 - edge))})
        try:
            for chance in [*edges, *((a + b) / 2 for a, b in pairwise(edges))]:
                self._words(chance)
        except ValueError as gap:
            raise wrong_key("likelihood_words", str(gap)) from None
        return self

    def run(self, stock: Stock, reference_points: Result, population: Result) -> Result:
        """Each basis is given in full, the population model first. They rest on different assumptions."""
        bases = {"population": population, "reference_points": reference_points}
        rows, checks = [], []
        values: dict[str, Value] = {}
        for basis, result in bases.items():
            checks.append(_check_basis(basis, result))
            if f"probability.{EVENTS[0]}" not in result.values:
                continue
            row = {"basis": basis, "year": result.values["year"].estimate}
            for event in EVENTS:
                chance = result.values.get(f"probability.{event}")
                row[event] = self._words(chance.estimate if chance else None)
                row[f"p_{event}"] = chance.estimate if chance else float("nan")
                if chance:
                    values[f"{basis}.{event}"] = Value(chance.estimate)
            rows.append(row)
        if not rows and any(check.withholds for check in checks):
            return Result(checks=checks)
        if not rows:
            raise NotEnoughData(
                "The status of the stock is unknown. It needs an index with a reference period, or a population model "
                "that determines the stock's size."
            )
        table = pd.DataFrame(rows)
        chances = table[[f"p_{event}" for event in EVENTS]]
        tables = {"bases": table.assign(conflict=bool((chances.max() - chances.min() > CONFLICT).any()))}
        if "chances" in population.tables:
            options = population.tables["chances"]
            horizons = [options.year.min() + NEAR_YEARS - 1, options.year.max()]
            options = options[options.kind.str.startswith(("Latest removals", "TACC")) & options.year.isin(horizons)]
            tables["prognosis"] = options[["option", "year"]].assign(
                **{event: options[event].map(self._words) for event in EVENTS}
            )
        return Result(values, tables, checks, shows=dict.fromkeys(tables, Shows()))

    def _words(self, probability: float | None) -> str:
        return likelihood_words(probability, self.likelihood_words)


def _check_basis(basis: str, result: Result) -> Check:
    """Passes on why a basis gives none of the probabilities, or lacks some."""
    withheld = {event: result.withheld.get(f"probability.{event}") for event in EVENTS}
    reasons = {event: why.reason for event, why in withheld.items() if why}
    opening = f"{TITLES[basis]} gives no status. " if EVENTS[0] in reasons else ""
    message = opening + " ".join(dict.fromkeys(reasons.values()))
    return Check(f"basis.{basis}", not reasons, message, "withhold", tuple(f"{basis}.{event}" for event in reasons))
