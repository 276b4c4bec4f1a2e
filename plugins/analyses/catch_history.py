"""Official totals of landings and discards, and the removals among them: landings, and the discards that die."""

from typing import Annotated, ClassVar, Self

import pandas as pd
from pydantic import Field, model_validator

from tope.figures.panels import MOST_PANELS
from tope.figures.series import stacked_by_year
from tope.figures.status import areas_against_limits, landings_against_limits
from tope.plugins import Analysis, Check, Figure, NotEnoughData, Result, Setting, Stock, Value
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
        if stock.areas and totals.area.isna().any():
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
            values["last_removals"] = Value(removals.catch_t[removals.year == by_year.index[-1]].sum(), "t")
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
        landed = totals[totals.fate.isin(["landed", "unstated"])]
        tables = {"totals": totals, "removals": removals, "limits": limits}
        tables["landed"] = landed.groupby("year", as_index=False).amount.sum()
        tables["landed_by_area"] = landed.groupby(["area", "year"], as_index=False).amount.sum()
        if 1 < landed.area.nunique() <= MOST_PANELS and set(area_key(landed.area)) & set(area_key(limits.area)) - {""}:
            tables["areas"] = landings_and_limits(tables["landed_by_area"], limits)
            figures["areas"] = Figure(
                areas_against_limits,
                ("areas",),
                f"Landings of {stock.species.label} (bars) and the TACC (line), by area. Each panel has its own scale.",
                "Bars of landings by year with the catch limit as a stepped line, for each area.",
            )
        if len(limits):
            figures["limits"] = Figure(
                landings_against_limits,
                ("landed", "limits"),
                f"Landings of {stock.species.label} (bars) and the total allowable commercial catch (TACC; line).",
                "Bars of landings by year, with the catch limit as a stepped line.",
            )
        checks = [
            _counted_once(stock, totals, ["year", "fate"], "catch"),
            _counted_once(stock, limits, ["year"], "TACC"),
        ]
        return Result(values, tables, checks, figures, notes)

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


def area_key(areas: pd.Series) -> pd.Series:
    """Areas' names without spaces or case, so that "SCH 1" is "sch1"."""
    return areas.astype("string").fillna("").str.replace(" ", "").str.upper()


def landings_and_limits(landed: pd.DataFrame, limits: pd.DataFrame) -> pd.DataFrame:
    """`amount` and `tacc_t` by `year`, for each `area` that has landings."""
    landed = landed.assign(key=area_key(landed.area))
    tacc = limits.assign(key=area_key(limits.area)).groupby(["key", "year"]).tacc_t.sum()
    both = pd.concat([landed.groupby(["key", "year"]).amount.sum(), tacc], axis=1).sort_index().reset_index()
    return both.assign(area=both.key.map(landed.groupby("key").area.first())).dropna(subset="area").drop(columns="key")


def _counted_once(stock: Stock, totals: pd.DataFrame, keys: list[str], what: str) -> Check:
    whole = totals.area == stock.key
    both = totals[whole].merge(totals[~whole & totals.area.notna()], on=keys)
    message = (
        f"The {what} is given both for the stock {stock.key} and for its areas ({span(both.year)}), and the two were "
        "added. If one includes the other, load only one."
    )
    return Check(f"{what.lower()}_counted_once", both.empty, message, "warning")
