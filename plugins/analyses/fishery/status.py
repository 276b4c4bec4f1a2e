"""The probabilities of the status table in words, from the index and from the population model."""

from itertools import pairwise
from typing import Literal, Self

import pandas as pd
from pydantic import model_validator

from tope.models.population.status import LIKELIHOOD_WORDS, likelihood_words
from tope.plugins import Analysis, NotEnoughData, Result, Setting, Stock, Value
from tope.warehouse.settings import wrong_key

EVENTS = ["at_or_above_target", "below_soft_limit", "below_hard_limit", "overfishing"]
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
        rows = []
        values: dict[str, Value] = {}
        for basis, result in bases.items():
            if f"probability.{EVENTS[0]}" not in result.values:
                continue
            row = {"basis": basis, "year": result.values["year"].estimate}
            for event in EVENTS:
                chance = result.values.get(f"probability.{event}")
                row |= {
                    event: self._words(chance.estimate if chance else None),
                    f"p_{event}": chance.estimate if chance else float("nan"),
                }
                values |= {f"{basis}.{event}": Value(chance.estimate)} if chance else {}
            rows.append(row)
        if not rows:
            raise NotEnoughData(
                "The status of the stock is unknown. It needs an index with a reference period, or a population model "
                "that determines the stock's size."
            )
        tables = {"bases": pd.DataFrame(rows)}
        if "chances" in population.tables:
            options = population.tables["chances"]
            horizons = [options.year.min() + NEAR_YEARS - 1, options.year.max()]
            options = options[options.kind.str.startswith(("Latest removals", "TACC")) & options.year.isin(horizons)]
            tables["prognosis"] = options[["option", "year"]].assign(
                **{event: options[event].map(self._words) for event in EVENTS}
            )
        return Result(values, tables)

    def _words(self, probability: float | None) -> str:
        return likelihood_words(probability, self.likelihood_words)
