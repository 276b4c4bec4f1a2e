"""Official totals of landings and discards, and the removals among them: landings, and the discards that die."""

from collections.abc import Iterable
from typing import Annotated, ClassVar, Self

import pandas as pd
from pydantic import Field, model_validator

from tope.figures.catch_limits import areas_against_limits, catch_against_limits
from tope.figures.panels import MOST_PANELS
from tope.figures.series import stacked_by_year
from tope.models.phrases import counted, listed, span
from tope.plugins import (
    Analysis,
    Check,
    Figure,
    Finding,
    NotEnoughData,
    Public,
    Result,
    Setting,
    Shows,
    Stock,
    Sums,
    Value,
    read_queries,
    wrong_key,
)

YEARLY_AMOUNT = Shows("catch.{year}", "amount")
SHOWS: dict[str, Shows | list[Shows]] = {
    **dict.fromkeys(["totals", "landed", "landed_by_area", "limited", "limited_by_area"], YEARLY_AMOUNT),
    "removals": Shows("catch.{year}", "catch_t"),
    "limits": Shows("tacc.{year}"),
    "areas": [YEARLY_AMOUNT, Shows("tacc.{year}", "tacc_t")],
}


class CatchHistory(Analysis):
    name = "catch_history"
    title = "Catch history"
    queries: ClassVar = read_queries(__file__, name)
    discard_mortality: dict[str, Annotated[float, Field(ge=0, le=1)]] = Setting(
        {}, "For each fishery with discards, the share of them that die."
    )
    source: str | None = Setting(None, "Where the discard mortalities come from.")
    last_year: int | None = Setting(None, "The last year of catch to use, where later ones are unfinished.")

    @model_validator(mode="after")
    def _sourced(self) -> Self:
        if self.discard_mortality and not self.source:
            raise wrong_key("discard_mortality", "Discard mortality is a judgement. Say where it is from, in `source`.")
        return self

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        if finding.years is None:
            return None
        if all(spoiled.startswith("tacc") for spoiled in finding.spoils):
            return tuple(f"tacc.{year}" for year in finding.years)
        return tuple(f"catch.{year}" for year in finding.years if year <= (self.last_year or year))

    def run(
        self, stock: Stock, totals: pd.DataFrame, limits: pd.DataFrame, unnamed: pd.DataFrame, doubted: pd.DataFrame
    ) -> Result:
        doubted_years = {year for year in doubted.year if year <= (self.last_year or year)}
        notes = self._notes(stock, totals, set(unnamed.year) - doubted_years, doubted_years)
        totals = totals.dropna(subset="amount")
        if not (totals.amount > 0).any():
            if len(unnamed):
                raise NotEnoughData(
                    "There is no catch history for this stock, since the totals do not say which stock."
                )
            raise NotEnoughData("The data hold no catch history for this stock.")

        removals, mortality_known = self._removals(totals, doubted_years)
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
        if mortality_known.passed:
            over_all_years["removals"] = Value(removals.catch_t.sum(), "t")
            in_last_year["last_removals"] = Value(removals.catch_t[removals.year == last_year].sum(), "t")
        values = over_all_years | in_last_year | {"first_year": Value(by_year.index[0]), "last_year": Value(last_year)}
        values |= {f"catch.{year}": Value(amount, "t") for year, amount in by_year.items()}

        rests_on = {name: ["catch.*"] for name in over_all_years}
        rests_on |= {name: [f"catch.{last_year}"] for name in in_last_year}
        if len(limits):
            tacc_year = limits.year.max()
            values["tacc"] = Value(limits.tacc_t[limits.year == tacc_year].sum(), "t")
            values["tacc_year"] = Value(tacc_year)
            rests_on["tacc"] = [f"tacc.{tacc_year}"]

        tables = {"totals": totals, "removals": removals, "limits": limits} | _retained(totals, limits)
        figures = _figures(stock, tables, bool(doubted_years))
        public = _public(int(last_year), figures, notes)
        return Result(values, tables, [mortality_known], figures, notes, shows=SHOWS, rests_on=rests_on, public=public)

    def _removals(self, totals: pd.DataFrame, doubted_years: set[int]) -> tuple[pd.DataFrame, Check]:
        """By year and fishery; a year in doubt always has a row. With any discard mortality unknown there are none."""
        share_dead = totals.series.map(self.discard_mortality).astype(float).where(totals.fate == "discarded", 1.0)
        lacking = sorted(set(totals.series[share_dead.isna()]))
        known = Check(
            "discard_mortality",
            not lacking,
            f"Removals are unknown, since no share of discards that die has been given for: {'; '.join(lacking)}.",
            "withhold",
            ("removals", "last_removals"),
            "Set discard_mortality and its source, under [analyses.catch_history].",
        )
        removals = totals[["year"]].assign(fishery=totals.series, catch_t=totals.amount * share_dead)
        if lacking:
            return removals.iloc[:0], known
        absent = sorted(doubted_years - set(totals.year))
        if absent:
            unknown = pd.DataFrame({"year": absent, "fishery": totals.series.iloc[0], "catch_t": float("nan")})
            removals = pd.concat([removals, unknown]).sort_values("year", kind="stable", ignore_index=True)
        return removals, known

    def _notes(self, stock: Stock, totals: pd.DataFrame, unnamed_years: set[int], doubted_years: set[int]) -> list[str]:
        """What was assumed in the years that are not withheld."""
        notes = []
        given = totals.dropna(subset="amount")
        blank = totals[totals.amount.isna() & ~totals.year.isin(doubted_years)]
        if len(blank):
            notes.append(f"The totals leave out catches that are unknown, in {counted(blank.year.nunique(), 'year')}.")
        gap_years = set()
        for _, years in totals.groupby(["series", "fate", "area"], dropna=False).year:
            gap_years |= set(range(years.min(), years.max())) - set(years) - doubted_years
        if gap_years:
            notes.append(
                f"In {counted(len(gap_years), 'year')}, a fishery with earlier and later catches has no record, "
                "which is taken as no catch."
            )
        if unnamed_years:
            notes.append(f"Totals that name no stock are left out ({span(unnamed_years)}).")
        if stock.areas and given.area.isna().any():
            notes.append("Totals that name no stock are taken to be this stock's.")
        if self.last_year:
            notes.append(f"Any catch after {self.last_year} is left out.")
        unused = sorted(set(self.discard_mortality) - set(totals.series[totals.fate == "discarded"]))
        if unused:
            notes.append(f"A discard mortality was given for {listed(unused)}, which has no discards.")
        if (given.fate == "unstated").any():
            notes.append("Catches whose fate is not stated are all counted as removals.")
        return notes


def _public(last_year: int, figures: Iterable[str], notes: list[str]) -> Public:
    """For totals that are not already published. The notes name only years and fisheries."""

    def totals(*by: str, **where: str | int) -> Sums:
        return Sums("catch_history", read_queries(__file__, "catch_history/vessels")["totals"], by, where)

    tables = {
        "totals": totals("year", "series", "fate", "area"),
        "removals": totals("year", "fishery"),
        "landed": totals("year", fate="landed"),
        "landed_by_area": totals("area", "year", fate="landed"),
        "limited": totals("year", is_limited=True),
        "limited_by_area": totals("area", "year", is_limited=True),
        "areas": totals("area", "year", is_limited=True),
    }
    values = {
        "catch.{year}": totals("year"),
        "total": totals(),
        "total.{fate}": totals("fate"),
        "peak*": totals("year"),
        "removals": totals("series", "fate"),
        "last": totals(year=last_year),
        "last_removals": totals("series", "fate", year=last_year),
        "*_year": totals(),
    }
    return Public(tables, values, figures, notes, ["discard_mortality"])


def _retained(totals: pd.DataFrame, limits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The landings; and the catch that a TACC may limit, which is the landings and any catch of unstated fate."""
    tables = {}
    for name, fates in {"landed": ["landed"], "limited": ["landed", "unstated"]}.items():
        rows = totals[totals.fate.isin(fates)]
        tables[name] = rows.groupby("year", as_index=False).amount.sum()
        tables[f"{name}_by_area"] = rows.groupby(["area", "year"], as_index=False).amount.sum()
    by_area = tables["limited_by_area"]
    if 1 < by_area.area.nunique() <= MOST_PANELS and area_key(by_area.area).isin(area_key(limits.area)).any():
        tables["areas"] = catch_and_limits(by_area, limits)
    return tables


def limited_in_words(totals: pd.DataFrame) -> str:
    """What to call the catch that is set against a TACC."""
    return "Reported catch" if (totals.fate == "unstated").any() else "Landings"


def _figures(stock: Stock, tables: dict[str, pd.DataFrame], any_withheld: bool) -> dict[str, Figure]:
    totals, species = tables["totals"], stock.species.label
    limited = limited_in_words(totals)
    gaps = " Years whose catch is withheld have no bar." if any_withheld else ""
    survivors = " Discards include fish that survived." if (totals.fate == "discarded").any() else ""
    figures = {
        "totals": Figure(
            stacked_by_year,
            ("totals",),
            f"Reported catch of {species} by fishery, {span(totals.year)}.{survivors}{gaps}",
            "Bars of catch by year, stacked by fishery.",
            {"label": "Catch (t)"},
        )
    }
    if "areas" in tables:
        figures["areas"] = Figure(
            areas_against_limits,
            ("areas",),
            f"{limited} of {species} (bars) and the TACC (line), by area. Each panel has its own scale.{gaps}",
            f"Bars of {limited.lower()} by year with the catch limit as a stepped line, for each area.",
            {"label": limited},
        )
    if len(tables["limits"]):
        figures["limits"] = Figure(
            catch_against_limits,
            ("limited", "limits"),
            f"{limited} of {species} (bars) and the total allowable commercial catch (TACC; line).{gaps}",
            f"Bars of {limited.lower()} by year, with the catch limit as a stepped line.",
            {"label": limited},
        )
    return figures


def area_key(areas: pd.Series) -> pd.Series:
    """Areas' names without spaces or case, so that "SCH 1" is "sch1"."""
    return areas.astype("string").fillna("").str.replace(" ", "").str.upper()


def catch_and_limits(catches: pd.DataFrame, limits: pd.DataFrame) -> pd.DataFrame:
    """`amount` and `tacc_t` by `year`, for each `area` that has a catch."""
    catches = catches.assign(key=area_key(catches.area))
    amount = catches.groupby(["key", "year"]).amount.sum(min_count=1)
    tacc = limits.assign(key=area_key(limits.area)).groupby(["key", "year"]).tacc_t.sum()
    both = pd.concat([amount, tacc], axis=1).sort_index().reset_index()
    return both.assign(area=both.key.map(catches.groupby("key").area.first())).dropna(subset="area").drop(columns="key")
