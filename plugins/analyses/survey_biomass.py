"""Stratified survey estimates of biomass or numbers. Each survey is a series by itself."""

from typing import ClassVar, Literal

import pandas as pd

from tope.figures.series import estimates_by_year
from tope.models.survey import MOST_UNKNOWN, OneTow, stratified_series
from tope.models.trend import annual_change
from tope.plugins import Analysis, Check, Figure, NotEnoughData, Result, Setting, Stock, Value
from tope.plugins.phrases import capital, counted, listed, span
from tope.plugins.queries import saved_queries
from tope.warehouse.settings import Texts

MOST_AREA_CHANGE = 0.1  # by which a year's design may differ from the survey's usual area, and still be comparable


class SurveyBiomass(Analysis):
    name = "survey_biomass"
    title = "Survey abundance"
    queries: ClassVar = saved_queries(name)
    separate_by = ("survey", "year")
    quantity: Literal["weight", "number"] = Setting("weight", "Estimate biomass in tonnes, or thousands of fish.")
    width: Literal["doorspread", "wingspread"] = Setting("doorspread", "The width of the area swept.")
    one_tow_stratum: OneTow = Setting("average", "A one-tow stratum's variance: the average of the others', or zero.")
    surveys: Texts = Setting([], "The surveys to use. By default, all that fished in the stock's areas.")

    def run(self, stock: Stock, tows: pd.DataFrame, strata: pd.DataFrame, surveys: pd.DataFrame) -> Result:
        if unknown := sorted(set(self.surveys) - set(surveys.survey)):
            raise NotEnoughData(
                f"The setting surveys names {listed(unknown)}, which did not fish in this stock's areas."
            )
        usable = tows[tows.usable & (tows.area_swept > 0)]
        if usable.empty:
            raise NotEnoughData(self._why_none(tows, surveys))
        if not usable.caught.any():
            raise NotEnoughData(f"None was caught in {counted(len(usable), 'survey tow')}.")

        names = dict(zip(surveys.survey, surveys.survey_name, strict=True))
        by_survey = {
            survey: stratified_series(rows, strata[strata.survey == survey], self.one_tow_stratum)
            for survey, rows in usable.groupby("survey")
        }
        series = pd.concat(by_survey, names=["survey"]).reset_index("survey").reset_index(drop=True)
        series = series.rename(columns={"total": "estimate"})
        series[["estimate", "se", "lower", "upper"]] /= 1000  # kilograms to tonnes, or fish to thousands
        series.insert(1, "series", series.survey.map(names))
        series = series.join(strata.groupby(["survey", "year"]).area_km2.sum(), on=["survey", "year"])
        series["comparable"] = series.estimate.notna() & (series.unsampled_area_km2 == 0) & ~_other_area(series)
        unknown_amount = "weighed" if self.quantity == "weight" else "counted"
        if series.estimate.isna().all():
            raise NotEnoughData(f"In every year, over {MOST_UNKNOWN:.0%} of the catches were not {unknown_amount}.")

        what, unit = ("biomass", "t") if self.quantity == "weight" else ("abundance", "thousand fish")
        values = {
            f"{what}.{row.survey}.{row.year}": Value(row.estimate, unit, row.se, row.lower, row.upper)
            for row in series.dropna(subset="estimate").itertuples()
        }
        notes = self._left_out(tows, usable, names)
        for survey, years in series[series.comparable].groupby("survey"):
            try:
                values[f"trend.{survey}"] = Value.of(annual_change(years.year, years.estimate, years.cv), "% a year")
            except NotEnoughData as lack:
                notes.append(f"No trend is given for {names[survey]}. {lack}")

        comparable = series[series.comparable].groupby(["survey", "series"], as_index=False)
        hollow = " Hollow points missed a stratum or covered other ground."
        hollow *= bool((series.estimate.notna() & ~series.comparable).any())
        figure = Figure(
            estimates_by_year,
            ("series",),
            f"{capital(what)} of {stock.species.label} by survey, {span(series.year)} "
            f"({counted(series.n_tows.sum(), 'tow')}), with 95% confidence intervals.{hollow}"
            + " Each survey has its own scale."
            * (len(by_survey) > 1),
            f"Estimates of {what} by year, with a panel for each survey.",
            {"label": f"{capital(what)} ({unit})"},
        )
        return Result(
            values=values,
            tables={"series": series, "latest": comparable.agg(first_year=("year", "min"), year=("year", "max"))},
            checks=_checks(series, surveys, unknown_amount, self.one_tow_stratum),
            figures={"series": figure},
            notes=notes,
        )

    def _why_none(self, tows: pd.DataFrame, surveys: pd.DataFrame) -> str:
        if surveys.empty:
            return "No research survey fished in this stock's areas."
        if tows.empty:
            return "No source records this species in full on a survey, so its zeros are unknown. See complete_for."
        if not tows.usable.any():
            return "No survey tow has both a stratum with an area and a usable area swept."
        return f"No survey tow has an area swept by {self.width}. See the setting width."

    def _left_out(self, tows: pd.DataFrame, usable: pd.DataFrame, names: dict[str, str]) -> list[str]:
        others = tows.drop(usable.index)
        causes = {
            "that grooming barred or that lay in no stratum": others[~others.usable],
            f"with no area swept by {self.width}": others[others.usable],
        }
        return [
            f"The estimates leave out {counted(len(rows), 'tow')} {cause}, in "
            f"{_which(rows.assign(series=rows.survey.map(names)))}."
            for cause, rows in causes.items()
            if len(rows)
        ]


def _other_area(series: pd.DataFrame) -> pd.Series:
    """Where strata are listed by trip or year, one that was dropped or added shows only in the design's area."""
    usual = series.groupby("survey").area_km2.transform("quantile", 0.5, interpolation="higher")
    return (series.area_km2 / usual - 1).abs() > MOST_AREA_CHANGE


def _which(rows: pd.DataFrame) -> str:
    """The surveys and years of these rows, in words."""

    def when(years: pd.Series) -> str:
        known = sorted(set(years.dropna()))
        return listed((known if len(known) < 7 else [span(known)]) + ["no recorded year"] * years.hasnans)

    return "; ".join(f"{name} ({when(years)})" for name, years in rows.groupby("series").year)


def _checks(series: pd.DataFrame, surveys: pd.DataFrame, unknown_amount: str, one_tow: OneTow) -> list[Check]:
    given = series.estimate.notna()
    one_tow_effect = {
        "average": "It adds its estimate, and takes the mean variance of that year's other strata",
        "zero": "It adds its estimate but no variance, so the interval is too narrow",
    }
    findings = {
        "all_strata_fished": (
            series[series.unsampled_area_km2 > 0],
            "At least one stratum had no usable tow in {}. Those estimates cover less ground than the others, "
            "and statements about trend leave them out.",
        ),
        "same_area": (
            series[_other_area(series)],
            f"The strata’s total area differed from the survey’s usual one by over {MOST_AREA_CHANGE:.0%} in {{}}. "
            "Statements about trend leave those estimates out.",
        ),
        "two_tows_in_each_stratum": (
            series[series.one_tow_strata > 0],
            f"At least one stratum had a single tow in {{}}. {one_tow_effect[one_tow]}.",
        ),
        "every_catch_known": (
            series[given & (series.n_unknown > 0)],
            f"Some catches were not {unknown_amount} in {{}}. Leaving those tows out makes the estimates too low.",
        ),
        "enough_catches_known": (
            series[~given],
            f"There is no estimate for {{}}, where over {MOST_UNKNOWN:.0%} of the catches were not {unknown_amount}.",
        ),
    }
    checks = [
        Check(name, rows.empty, message.format(_which(rows) or "no year"), "warning")
        for name, (rows, message) in findings.items()
    ]
    return checks + [
        Check(
            f"within_stock.{row.survey}",
            row.n_outside == 0,
            f"Of {row.n_tows:,} tows in {row.survey_name}, {row.n_outside:,} lay outside this stock's areas. "
            "The estimates are for the survey's whole area.",
            "warning",
        )
        for row in surveys[surveys.survey.isin(series.survey)].itertuples()
    ]
