"""Official totals of landings and discards, and the removals among them: landings, and the discards that die."""

from typing import Annotated, ClassVar, Self

import pandas as pd
from pydantic import Field, model_validator

from tope.figures.series import stacked_by_year
from tope.figures.status import landings_against_limits
from tope.plugins import Analysis, Figure, NotEnoughData, Result, Setting, Stock, Value
from tope.plugins.phrases import counted, listed, span
from tope.plugins.queries import saved_queries
from tope.warehouse.settings import wrong_key


class CatchHistory(Analysis):
    name = "catch_history"
    title = "Catch history"
    queries: ClassVar = saved_queries(name)
    discard_mortality: dict[str, Annotated[float, Field(ge=0, le=1)]] = Setting(
        {}, "For each fishery with discards, the share of them that die."
    )
    source: str | None = Setting(None, "Where the discard mortalities come from.")

    @model_validator(mode="after")
    def _sourced(self) -> Self:
        if self.discard_mortality and not self.source:
            raise wrong_key("discard_mortality", "Discard mortality is a judgement. Say where it is from, in `source`.")
        return self

    def run(self, stock: Stock, totals: pd.DataFrame, limits: pd.DataFrame) -> Result:
        removals, notes = self._removals(totals)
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
        if len(removals) and removals.catch_t.notna().all():
            values["removals"] = Value(removals.catch_t.sum(), "t")
        if len(limits):
            latest = limits[limits.year == limits.year.max()]
            values |= {"tacc": Value(latest.tacc_t.sum(), "t"), "tacc_year": Value(latest.year.iloc[0])}
        figure = Figure(
            stacked_by_year,
            ("totals",),
            f"Reported catch of {stock.species.label} by fishery, {span(totals.year)}."
            + " Discards include fish that survived." * ("total.discarded" in values),
            "Bars of catch by year, stacked by fishery.",
            {"label": "Catch (t)"},
        )
        figures = {"totals": figure}
        tables = {"totals": totals.drop(columns="unassigned"), "removals": removals, "limits": limits}
        if len(limits):
            tables["landed"] = (
                totals[totals.fate.isin(["landed", "unstated"])].groupby("year", as_index=False).amount.sum()
            )
            figures["limits"] = Figure(
                landings_against_limits,
                ("landed", "limits"),
                f"Landings of {stock.species.label} (bars) and the total allowable commercial catch (TACC; line).",
                "Bars of landings by year, with the catch limit as a stepped line.",
            )
        return Result(values, tables, [], figures, notes)

    def _removals(self, totals: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """By year and fishery, and null where a catch is unknown. With any discard mortality unknown there are none."""
        discarded, notes = totals.fate == "discarded", []
        dead = totals.series.map(self.discard_mortality).astype(float).where(discarded, 1.0)
        removals = totals[["year"]].assign(fishery=totals.series, catch_t=totals.amount * dead)
        if unused := sorted(set(self.discard_mortality) - set(totals.series[discarded])):
            notes.append(f"The setting discard_mortality names {listed(unused)}, which has no discards.")
        if lacking := sorted(set(totals.series[dead.isna()])):
            notes.append(
                f"Removals are unknown until discard_mortality, under [analyses.catch_history], gives the share of "
                f"discards that die in: {'; '.join(lacking)}."
            )
            return removals.iloc[:0], notes
        if (totals.fate == "unstated").any():
            notes.append("Catches whose fate is not stated are all counted as removals.")
        return removals, notes
