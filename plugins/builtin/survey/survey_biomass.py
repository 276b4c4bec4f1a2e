"""Stratified survey estimates of biomass or numbers. Each survey is a series by itself."""

from typing import ClassVar, Literal

import pandas as pd

from tope.figures.series import estimates_by_year
from tope.models.phrases import capital, counted, listed, span
from tope.models.survey import MOST_MISSED, MOST_UNKNOWN, OneTow, stratified_series
from tope.models.trend import annual_change
from tope.plugins import (
    AbundanceIndex,
    Analysis,
    Check,
    Figure,
    Finding,
    NotEnoughData,
    Result,
    Setting,
    Shows,
    Stock,
    Texts,
    Value,
    read_queries,
)

from .indices import stratified_indices
from .survey_checks import (
    judge_fleet,
    strata_in_words,
    surveys_and_years,
    vessel_and_gear,
    years_in_words,
)

MOST_AREA_CHANGE = 0.1  # by which a year's design may differ from the survey's usual area, and still be comparable
FEWEST_TOWS = 3  # in the stock's areas in a usual year, for a survey of other ground to give the stock a series
NUMBERS = ["estimate", "se", "cv", "lower", "upper"]


class SurveyBiomass(Analysis):
    name = "survey_biomass"
    title = "Survey abundance"
    provides = {AbundanceIndex: stratified_indices}
    queries: ClassVar = read_queries(__file__, name)
    separate_by = ("survey", "year")
    quantity: Literal["weight", "number"] = Setting("weight", "Estimate biomass in tonnes, or thousands of fish.")
    width: Literal["doorspread", "wingspread"] = Setting("doorspread", "The width of the area swept.")
    one_tow_stratum: OneTow = Setting(
        "scaled", "A one-tow stratum's variance: scaled from the CV of other tows, the other strata's average, or zero."
    )
    surveys: Texts = Setting([], "The surveys to use. By default, all that fished in the stock's areas.")
    strata: Texts = Setting([], "The strata to use, such as a core that was fished every year. By default, all.")

    @property
    def _what(self) -> str:
        return "biomass" if self.quantity == "weight" else "abundance"

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        if finding.is_barring and finding.programme not in (None, "research"):
            return ()
        if finding.survey is None and finding.is_barring and finding.years:
            return tuple(f"{self._what}.*.{year}" for year in finding.years)
        if finding.survey is None:
            return None
        if self.surveys and finding.survey not in self.surveys:
            return ()
        years = tuple(f"{self._what}.{finding.survey}.{year}" for year in finding.years_in_names)
        if finding.is_barring and finding.years:
            return years
        return (*years, f"trend.{finding.survey}", f"within_vessels.{finding.survey}*")

    def run(self, stock: Stock, tows: pd.DataFrame, strata: pd.DataFrame, surveys: pd.DataFrame) -> Result:
        if unknown := sorted(set(self.surveys) - set(surveys.survey)):
            raise NotEnoughData(
                f"The setting surveys names {listed(unknown)}, which did not fish in this stock's areas."
            )
        if unknown := sorted(set(self.strata) - set(strata.stratum)):
            raise NotEnoughData(f"The setting strata names {listed(unknown)}, which is no stratum of this stock.")
        names = dict(zip(surveys.survey, surveys.survey_name, strict=True))
        tows = tows.assign(series=tows.survey.map(names))
        grazing = self._grazing(tows, surveys)
        tows = tows[~tows.survey.isin(grazing.survey)]
        usable = tows[tows.usable & (tows.area_swept > 0)]
        if usable.empty:
            raise NotEnoughData(self._why_none(tows, strata, grazing, surveys))
        if not usable.caught.any():
            raise NotEnoughData(f"None was caught in {counted(len(usable), 'survey tow')}.")

        strata = strata[strata.survey.isin(usable.survey)]
        strata = strata.assign(series=strata.survey.map(names))
        series = self._series(usable, strata)
        checks = self._year_checks(series, usable, strata)
        spoiled = {name for check in checks if check.withholds for name in check.spoils or ()}
        series["comparable"] = ~self._names(series).isin(spoiled)
        series[NUMBERS] = series[NUMBERS].where(series.comparable)
        given = series[series.comparable]

        unit = "t" if self.quantity == "weight" else "thousand fish"
        values = {
            name: Value(row.estimate, unit, row.se, row.lower, row.upper)
            for name, row in zip(self._names(given), given.itertuples(), strict=True)
        }
        notes = self._left_out(tows, usable, grazing) + _ground_notes(strata, surveys) + self._gap_notes(given)
        rests_on: dict[str, list[str]] = {}
        for survey, years in given.groupby("survey"):
            trends = _trends(str(survey), years, usable[usable.survey == survey])
            values |= trends.values
            checks += trends.checks
            notes += trends.notes
            rests_on |= {name: list(self._names(years)) for name in trends.values}

        scales = " Each survey has its own scale." if given.survey.nunique() > 1 else ""
        figure = Figure(
            estimates_by_year,
            ("series",),
            f"{capital(self._what)} of {stock.species.label} by survey, {span(given.year)} "
            f"({counted(given.n_tows.sum(), 'tow')}), with 95% confidence intervals; "
            f"a very tall one is cut off.{scales}",
            f"Estimates of {self._what} by year, with a panel for each survey.",
            {"label": f"{capital(self._what)} ({unit})"},
        )
        latest = given.groupby(["survey", "series"], as_index=False).agg(
            first_year=("year", "min"), year=("year", "max")
        )
        return Result(
            values=values,
            tables={"series": series, "latest": latest},
            checks=checks,
            figures={"series": figure},
            notes=notes,
            shows={"series": Shows(self._what + ".{survey}.{year}", tuple(NUMBERS)), "latest": Shows()},
            rests_on=rests_on,
        )

    def _series(self, tows: pd.DataFrame, strata: pd.DataFrame) -> pd.DataFrame:
        design = strata[strata.in_design & strata.share.notna()]
        by_survey = []
        for (survey, name), rows in tows.groupby(["survey", "series"]):
            own = design[design.survey == survey]
            years = stratified_series(rows, own, self.one_tow_stratum)
            years.insert(0, "survey", survey)
            years.insert(1, "series", name)
            by_survey.append(years.assign(area_km2=years.year.map(own.groupby("year").area_km2.sum())))
        series = pd.concat(by_survey, ignore_index=True).rename(columns={"total": "estimate"})
        series[["estimate", "se", "lower", "upper"]] /= 1000  # kilograms to tonnes, or fish to thousands
        return series

    def _names(self, series: pd.DataFrame) -> pd.Series:
        return self._what + "." + series.survey + "." + series.year.astype(int).astype(str)

    def _grazing(self, tows: pd.DataFrame, surveys: pd.DataFrame) -> pd.DataFrame:
        """The surveys of other ground that barely enter the stock's areas."""
        n_years = tows.groupby("survey").year.nunique()
        a_year = surveys.survey.map(tows.groupby("survey").size() / n_years)
        mostly_outside = surveys.n_outside > surveys.n_tows / 2
        return surveys[(a_year < FEWEST_TOWS) & mostly_outside & ~surveys.survey.isin(self.surveys)]

    def _why_none(self, tows: pd.DataFrame, strata: pd.DataFrame, grazing: pd.DataFrame, surveys: pd.DataFrame) -> str:
        if surveys.empty and strata.share.isna().any():
            return "The survey tows have no area, so this stock's cannot be told from those of another stock."
        if surveys.empty:
            return "No research survey fished in this stock's areas."
        if len(grazing) == len(surveys):
            return f"No survey made {FEWEST_TOWS} tows a year in this stock's areas; the rest lay outside them."
        if tows.empty:
            return "No source records this species in full on a survey, so its zeros are unknown. See complete_for."
        if not tows.usable.any():
            return "No survey tow has both a stratum with an area and a usable area swept."
        return f"No survey tow has an area swept by {self.width}. See the setting width."

    def _year_checks(self, series: pd.DataFrame, tows: pd.DataFrame, strata: pd.DataFrame) -> list[Check]:
        """Each check is given once for each survey that fails it, or else once as passed."""
        design = strata[strata.in_design]
        fished = pd.MultiIndex.from_frame(tows[["survey", "year", "stratum"]])
        missed = design[~pd.MultiIndex.from_frame(design[["survey", "year", "stratum"]]).isin(fished)]
        unplaced = design[design.share.isna()]
        unplaced_km2 = series.join(unplaced.groupby(["survey", "year"]).whole_area_km2.sum(), on=["survey", "year"])
        usual_km2 = series.groupby("survey").area_km2.transform("quantile", 0.5, interpolation="higher")
        core = "The setting strata limits the series to ground that was fished every year."
        failures = {
            "all_strata_fished": (
                series.missed_share > MOST_MISSED,
                "The {survey} survey had no usable tow in {missed} in {years}, which leaves out ground expected to "
                f"hold over {MOST_MISSED:.0%} of the {self._what}.",
                core,
            ),
            "same_area": (
                (series.area_km2 / usual_km2 - 1).abs() > MOST_AREA_CHANGE,
                "In {years}, the area of the {survey} survey’s strata differed from its usual one by over "
                f"{MOST_AREA_CHANGE:.0%}.",
                f"Check the strata's areas. {core}",
            ),
            "enough_catches_known": (
                series.unknown_share > MOST_UNKNOWN,
                f"Catches that were not {self._measured} hold over {MOST_UNKNOWN:.0%} of the {self._what} "
                "in the {survey} survey in {years}.",
                "Supply their amounts or their lengths, or change the setting quantity.",
            ),
            "within_stock": (
                unplaced_km2.whole_area_km2 > MOST_MISSED * series.area_km2,
                "Nothing says whether {unplaced} of the {survey} survey belongs to this stock or to another stock.",
                "Map the tows' area, or name the stock's strata in the setting strata.",
            ),
        }
        checks = []
        for name, (failed, message, remedy) in failures.items():
            if not failed.any():
                checks.append(Check(name, True, ""))
            for survey, rows in series[failed].groupby("survey"):
                words = message.format(
                    survey=rows.series.iloc[0],
                    years=years_in_words(rows.year),
                    missed=strata_in_words(missed.stratum[(missed.survey == survey) & missed.year.isin(rows.year)]),
                    unplaced=strata_in_words(unplaced.stratum[unplaced.survey == survey]),
                )
                checks.append(Check(name, False, words, "withhold", tuple(self._names(rows)), remedy))
        return [*checks, self._one_tow_check(series)]

    def _one_tow_check(self, series: pd.DataFrame) -> Check:
        thin = series[(series.one_tow_strata > 0) & series.estimate.notna()]
        effect = {
            "scaled": "Its variance was taken from the CV between the survey’s other tows.",
            "average": "It took the mean variance of that year’s other strata, which is too little if it is large.",
            "zero": "It adds its estimate but no variance, so the interval is too narrow.",
        }[self.one_tow_stratum]
        if thin.se.isna().any():
            effect += " Where no other stratum had two tows, there is no interval."
        message = f"At least one stratum had a single tow in {surveys_and_years(thin)}. {effect}"
        return Check("two_tows_in_each_stratum", thin.empty, message, "warning")

    @property
    def _measured(self) -> str:
        return "weighed" if self.quantity == "weight" else "counted"

    def _left_out(self, tows: pd.DataFrame, usable: pd.DataFrame, grazing: pd.DataFrame) -> list[str]:
        others = tows.drop(usable.index)
        causes = {
            "that grooming barred or that lay in none of the strata used": others[~others.usable],
            f"with no area swept by {self.width}": others[others.usable],
        }
        notes = [
            f"The estimates leave out {counted(len(rows), 'tow')} {cause}, in {surveys_and_years(rows)}."
            for cause, rows in causes.items()
            if len(rows)
        ]
        for name in grazing.survey_name:
            notes.append(f"The {name} survey is left out, with under {FEWEST_TOWS} tows a year in this stock’s areas.")
        if self.strata:
            notes.append(f"The estimates are for {strata_in_words(pd.Series(self.strata))} only.")
        return notes

    def _gap_notes(self, given: pd.DataFrame) -> list[str]:
        """What the years that are given lack, which is too little to matter."""
        notes = []
        missed, filled = given[given.unsampled_area_km2 > 0], given[given.n_unknown > 0]
        if len(missed):
            notes.append(
                f"Strata with no usable tow add nothing in {surveys_and_years(missed)}; "
                f"they usually hold under {MOST_MISSED:.0%} of the {self._what}."
            )
        if len(filled):
            notes.append(
                f"Amounts were filled in for {counted(filled.n_unknown.sum(), 'catch', 'catches')} not "
                f"{self._measured} in {surveys_and_years(filled)}, making under {MOST_UNKNOWN:.0%} of any estimate."
            )
        return notes


def _ground_notes(strata: pd.DataFrame, surveys: pd.DataFrame) -> list[str]:
    """The strata that the estimates leave out, and those that they share with ground outside the stock."""
    notes = [
        f"Of the {row.n_tows:,} tows in the {row.survey_name} survey, {row.n_outside:,} are left out, "
        "as they lay outside this stock’s areas or could not be placed."
        for row in surveys[surveys.survey.isin(strata.survey) & (surveys.n_outside > 0)].itertuples()
    ]
    for name, rows in strata[~strata.in_design].groupby("series"):
        notes.append(
            f"The {name} estimates leave out {strata_in_words(rows.stratum)}, "
            "which the survey never fished or listed only in a few years."
        )
    for (name, share_from), rows in strata[strata.in_design & (strata.share < 1)].groupby(["series", "share_from"]):
        basis = "the grid’s cells" if share_from == "grid" else "the share of all years’ tows that lay there"
        notes.append(
            f"The stock’s boundary crosses {strata_in_words(rows.stratum)} of the {name} survey. "
            f"The area on its side was taken from {basis}."
        )
    return notes


def _trends(survey: str, years: pd.DataFrame, tows: pd.DataFrame) -> Result:
    """One survey's trend, with the check that a change of vessel or gear does not explain it."""
    name, notes, values = years.series.iloc[0], [], {}
    try:
        trend = annual_change(years.year, years.estimate, years.cv)
    except NotEnoughData as lack:
        trend = None
        notes.append(f"No trend is given for {name}. {lack}")
    tows = tows.assign(vessel=vessel_and_gear(tows), survey_name=name)
    fleet = judge_fleet(years, trend, tows, survey, (f"trend.{survey}",))
    if trend:
        values[f"trend.{survey}"] = Value.of(fleet.widened(trend) if fleet else trend, "% a year")
    if fleet and fleet.within:
        values[f"within_vessels.{survey}"] = Value.of(fleet.within, "% a year")
    if fleet and fleet.check.passed:
        notes.append(
            f"The {name} survey changed vessel or gear with no clear step in its estimates, "
            "and the interval of its trend allows for one."
        )
    return Result(values, checks=[fleet.check] if fleet else [], notes=notes)
