"""Official totals of landings and discards. They are not removals, which count only the discards that die."""

from typing import ClassVar

import pandas as pd

from tope.figures.series import stacked_by_year
from tope.plugins import Analysis, Figure, NotEnoughData, Result, Stock, Value
from tope.plugins.phrases import counted, span
from tope.plugins.queries import saved_queries


class CatchHistory(Analysis):
    name = "catch_history"
    title = "Catch history"
    queries: ClassVar = saved_queries(name)

    def run(self, stock: Stock, totals: pd.DataFrame) -> Result:
        notes = []
        if unknown := int(totals.amount.isna().sum()):
            notes.append(
                f"The catch is unknown for {counted(unknown, 'year')} of a fishery, so the totals are too low."
            )
        totals = totals.dropna(subset="amount")
        if not (totals.amount > 0).any():
            raise NotEnoughData("The data hold no catch history for this stock.")
        if stock.areas and totals.unassigned.any():
            notes.append("Totals that name no stock are all counted here, although they may cover other areas too.")
        by_year = totals.groupby("year").amount.sum()
        values = {
            "total": Value(by_year.sum(), "t"),
            "peak": Value(by_year.max(), "t"),
            "peak_year": Value(by_year.idxmax()),
            "first_year": Value(by_year.index[0]),
            "last_year": Value(by_year.index[-1]),
            "last": Value(by_year.iloc[-1], "t"),
        } | {f"total.{fate}": Value(amount, "t") for fate, amount in totals.groupby("fate").amount.sum().items()}
        figure = Figure(
            stacked_by_year,
            ("totals",),
            f"Reported catch of {stock.species.label} by fishery, {span(totals.year)}."
            + " Discards include fish that survived." * ("total.discarded" in values),
            "Bars of catch by year, stacked by fishery.",
            {"label": "Catch (t)"},
        )
        return Result(values, {"totals": totals.drop(columns="unassigned")}, [], {"totals": figure}, notes)
