"""Official totals of landings and discards, and the removals: landings, and discards that die."""

from collections.abc import Iterable
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from tope.figures.panels import MOST_PANELS
from tope.models.fishery.limits import area_key, catch_and_limits
from tope.models.phrases import counted, listed, span
from tope.plugins import (
    Analysis,
    Check,
    Finding,
    NotEnoughData,
    Result,
    Setting,
    Shows,
    Stock,
    Value,
    read_queries,
    wrong_key,
)

from . import vessels
from .facts import HistoryFacts
from .history_figures import history_figures
from .tables import HISTORY_TABLES

YEARLY_AMOUNT = Shows("catch.{year}", "amount")
SHOWS: dict[str, Shows | list[Shows]] = {
    "totals": YEARLY_AMOUNT,
    "landed": YEARLY_AMOUNT,
    "landed_by_area": YEARLY_AMOUNT,
    "limited": YEARLY_AMOUNT,
    "limited_by_area": YEARLY_AMOUNT,
    "removals": Shows("catch.{year}", "catch_t"),
    "limits": Shows("tacc.{year}"),
    "areas": [YEARLY_AMOUNT, Shows("tacc.{year}", "tacc_t")],
}
# The landings; and the catch that a TACC may limit.
RETAINED_FATES = {"landed": ["landed"], "limited": ["landed", "unstated"]}

Share = Annotated[float, Field(ge=0, le=1)]


class CatchHistory(Analysis):
    name = "catch_history"
    title = "Catch history"
    queries = read_queries(__file__, name)
    published = HISTORY_TABLES
    facts = HistoryFacts

    discard_mortality: dict[str, Share] = Setting(
        {}, "For each fishery with discards, the share of them that die."
    )
    source: str | None = Setting(None, "Where the discard mortalities come from.")
    last_year: int | None = Setting(
        None, "The last year of catch to use, where later ones are unfinished."
    )

    @model_validator(mode="after")
    def _sourced(self) -> Self:
        if self.discard_mortality and not self.source:
            raise wrong_key(
                "discard_mortality",
                "Discard mortality is a judgement. Say where it is from, in `source`.",
            )
        return self

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        if finding.years is None:
            return None
        if all(spoiled.startswith("tacc") for spoiled in finding.spoils):
            return tuple(f"tacc.{year}" for year in finding.years)
        return tuple(f"catch.{year}" for year in self._in_use(finding.years))

    def run(
        self,
        stock: Stock,
        totals: pd.DataFrame,
        limits: pd.DataFrame,
        unnamed: pd.DataFrame,
        doubted: pd.DataFrame,
    ) -> Result:
        doubted_years = set(self._in_use(doubted.year))
        notes = _notes_of_gaps(totals, set(unnamed.year) - doubted_years, doubted_years)
        notes += self._notes_of_assumptions(stock, totals)
        totals = totals.dropna(subset="amount")
        if not (totals.amount > 0).any():
            if unnamed.empty:
                raise NotEnoughData("The data hold no catch history for this stock.")
            raise NotEnoughData(
                "There is no catch history for this stock, since the totals do not say which stock."
            )

        share_dead = totals.series.map(self.discard_mortality).astype(float)
        share_dead = share_dead.where(totals.fate == "discarded", 1.0)
        mortality_known = _mortality_known(sorted(set(totals.series[share_dead.isna()])))
        removals = _removals(totals, share_dead, doubted_years)
        values, rests_on = _values(totals, removals, limits)

        tables = {"totals": totals, "removals": removals, "limits": limits}
        tables |= _retained(totals, limits)
        figures = history_figures(stock, tables, any_withheld=bool(doubted_years))
        public = vessels.of_the_history(int(totals.year.max()), figures, notes)
        checks = [mortality_known]
        return Result(
            values, tables, checks, figures, notes, shows=SHOWS, rests_on=rests_on, public=public
        )

    def _in_use(self, years: Iterable[int]) -> list[int]:
        return [year for year in years if not self.last_year or year <= self.last_year]

    def _notes_of_assumptions(self, stock: Stock, totals: pd.DataFrame) -> list[str]:
        notes = []
        given = totals.dropna(subset="amount")
        if stock.areas and given.area.isna().any():
            notes.append("Totals that name no stock are taken to be this stock's.")
        if self.last_year:
            notes.append(f"Any catch after {self.last_year} is left out.")
        with_discards = set(totals.series[totals.fate == "discarded"])
        unused = sorted(set(self.discard_mortality) - with_discards)
        if unused:
            notes.append(
                f"A discard mortality was given for {listed(unused)}, which has no discards."
            )
        if (given.fate == "unstated").any():
            notes.append("Catches whose fate is not stated are all counted as removals.")
        return notes


def _notes_of_gaps(
    totals: pd.DataFrame, unnamed_years: set[int], doubted_years: set[int]
) -> list[str]:
    """What is missing in the years that are not withheld."""
    notes = []
    blank_years = set(totals.year[totals.amount.isna()]) - doubted_years
    if blank_years:
        how_many = counted(len(blank_years), "year")
        notes.append(f"The totals leave out catches that are unknown, in {how_many}.")
    gap_years = set()
    for _, years in totals.groupby(["series", "fate", "area"], dropna=False).year:
        gap_years |= set(range(years.min(), years.max())) - set(years) - doubted_years
    if gap_years:
        notes.append(
            f"In {counted(len(gap_years), 'year')}, a fishery with earlier and later catches "
            "has no record, which is taken as no catch."
        )
    if unnamed_years:
        notes.append(f"Totals that name no stock are left out ({span(unnamed_years)}).")
    return notes


def _mortality_known(lacking: list[str]) -> Check:
    return Check(
        "discard_mortality",
        not lacking,
        "Removals are unknown, since no share of discards that die has been given for: "
        f"{'; '.join(lacking)}.",
        "withhold",
        ("removals", "last_removals"),
        "Set discard_mortality and its source, under [analyses.catch_history].",
    )


def _removals(totals: pd.DataFrame, share_dead: pd.Series, doubted_years: set[int]) -> pd.DataFrame:
    """By year and fishery; a year in doubt always has a row.

    With any discard mortality unknown there are none.
    """
    removals = totals[["year"]].assign(fishery=totals.series, catch_t=totals.amount * share_dead)
    if share_dead.isna().any():
        return removals.iloc[:0]
    absent_years = sorted(doubted_years - set(totals.year))
    if not absent_years:
        return removals
    fishery = totals.series.iloc[0]
    unknown = pd.DataFrame({"year": absent_years, "fishery": fishery, "catch_t": np.nan})
    return pd.concat([removals, unknown]).sort_values("year", kind="stable", ignore_index=True)


def _values(
    totals: pd.DataFrame, removals: pd.DataFrame, limits: pd.DataFrame
) -> tuple[dict[str, Value], dict[str, list[str]]]:
    """The values, and the yearly ones on which each of the others rests."""
    by_year = totals.groupby("year").amount.sum()
    last_year = by_year.index[-1]
    over_all_years = {
        "total": Value(by_year.sum(), "t"),
        "peak": Value(by_year.max(), "t"),
        "peak_year": Value(by_year.idxmax()),
    }
    for fate, amount in totals.groupby("fate").amount.sum().items():
        over_all_years[f"total.{fate}"] = Value(amount, "t")
    in_last_year = {"last": Value(by_year[last_year], "t")}
    if not removals.empty:
        last_removals = removals.catch_t[removals.year == last_year]
        over_all_years["removals"] = Value(removals.catch_t.sum(), "t")
        in_last_year["last_removals"] = Value(last_removals.sum(), "t")

    values = over_all_years | in_last_year
    values["first_year"] = Value(by_year.index[0])
    values["last_year"] = Value(last_year)
    values |= {f"catch.{year}": Value(amount, "t") for year, amount in by_year.items()}
    rests_on = {name: ["catch.*"] for name in over_all_years}
    rests_on |= {name: [f"catch.{last_year}"] for name in in_last_year}
    if not limits.empty:
        tacc_year = limits.year.max()
        values["tacc"] = Value(limits.tacc_t[limits.year == tacc_year].sum(), "t")
        values["tacc_year"] = Value(tacc_year)
        rests_on["tacc"] = [f"tacc.{tacc_year}"]
    return values, rests_on


def _retained(totals: pd.DataFrame, limits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The catch that was kept, by year and by area; and beside each area's TACC."""
    tables = {}
    for name, fates in RETAINED_FATES.items():
        rows = totals[totals.fate.isin(fates)]
        tables[name] = rows.groupby("year", as_index=False).amount.sum()
        tables[f"{name}_by_area"] = rows.groupby(["area", "year"], as_index=False).amount.sum()
    by_area = tables["limited_by_area"]
    any_has_limit = area_key(by_area.area).isin(area_key(limits.area)).any()
    if any_has_limit and 1 < by_area.area.nunique() <= MOST_PANELS:
        tables["areas"] = catch_and_limits(by_area, limits)
    return tables
