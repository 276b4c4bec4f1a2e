"""What keeps back a survey's stratified estimate for a year."""

from collections.abc import Callable

import pandas as pd

from tope.models.survey import MOST_MISSED, MOST_UNKNOWN, OneTow
from tope.plugins import Check

from .quantity import SUPPLY_AMOUNTS, Quantity
from .wording import strata_in_words, surveys_and_years, years_in_words

# By which a year's design may differ from the survey's usual area, and still be comparable.
MOST_AREA_CHANGE = 0.1
USE_A_CORE = "The setting strata limits the series to ground that was fished every year."
ONE_TOW_EFFECTS = {
    "scaled": "Its variance was taken from the CV between the survey’s other tows.",
    "average": "It took the mean variance of that year’s other strata, "
    "which is too little if it is large.",
    "zero": "It adds its estimate but no variance, so the interval is too narrow.",
}


def year_checks(
    series: pd.DataFrame, tows: pd.DataFrame, strata: pd.DataFrame, quantity: Quantity
) -> list[Check]:
    design = strata[strata.in_design]
    return [
        *_all_strata_fished(series, tows, design, quantity),
        *_same_area(series),
        *_enough_catches_known(series, quantity),
        *_within_stock(series, design),
    ]


def one_tow_check(series: pd.DataFrame, one_tow_stratum: OneTow) -> Check:
    thin = series[(series.one_tow_strata > 0) & series.estimate.notna()]
    effect = ONE_TOW_EFFECTS[one_tow_stratum]
    if thin.se.isna().any():
        effect += " Where no other stratum had two tows, there is no interval."
    message = f"At least one stratum had a single tow in {surveys_and_years(thin)}. {effect}"
    return Check("two_tows_in_each_stratum", thin.empty, message, "warning")


def _all_strata_fished(
    series: pd.DataFrame, tows: pd.DataFrame, design: pd.DataFrame, quantity: Quantity
) -> list[Check]:
    keys = ["survey", "year", "stratum"]
    was_fished = pd.MultiIndex.from_frame(design[keys]).isin(pd.MultiIndex.from_frame(tows[keys]))
    missed = design[~was_fished]

    def message(survey: str, name: str, years: pd.Series) -> str:
        strata = missed.stratum[(missed.survey == survey) & missed.year.isin(years)]
        return (
            f"The {name} survey had no usable tow in {strata_in_words(strata)} in "
            f"{years_in_words(years)}, which leaves out ground expected to hold over "
            f"{MOST_MISSED:.0%} of the {quantity.total}."
        )

    failed = series[series.missed_share > MOST_MISSED]
    return _for_each_survey("all_strata_fished", failed, message, USE_A_CORE)


def _same_area(series: pd.DataFrame) -> list[Check]:
    def message(survey: str, name: str, years: pd.Series) -> str:
        return (
            f"In {years_in_words(years)}, the area of the {name} survey’s strata differed from "
            f"its usual one by over {MOST_AREA_CHANGE:.0%}."
        )

    usual_km2 = series.groupby("survey").area_km2.transform("quantile", 0.5, interpolation="higher")
    failed = series[(series.area_km2 / usual_km2 - 1).abs() > MOST_AREA_CHANGE]
    return _for_each_survey("same_area", failed, message, f"Check the strata's areas. {USE_A_CORE}")


def _enough_catches_known(series: pd.DataFrame, quantity: Quantity) -> list[Check]:
    def message(survey: str, name: str, years: pd.Series) -> str:
        return (
            f"Catches that were not {quantity.measured} hold over {MOST_UNKNOWN:.0%} of the "
            f"{quantity.total} in the {name} survey in {years_in_words(years)}."
        )

    failed = series[series.unknown_share > MOST_UNKNOWN]
    return _for_each_survey("enough_catches_known", failed, message, SUPPLY_AMOUNTS)


def _within_stock(series: pd.DataFrame, design: pd.DataFrame) -> list[Check]:
    unplaced = design[design.share.isna()]

    def message(survey: str, name: str, years: pd.Series) -> str:
        strata = strata_in_words(unplaced.stratum[unplaced.survey == survey])
        return (
            f"Nothing says whether {strata} of the {name} survey belongs to this stock "
            "or to another stock."
        )

    by_year = unplaced.groupby(["survey", "year"]).whole_area_km2.sum()
    unplaced_km2 = series.join(by_year, on=["survey", "year"]).whole_area_km2
    failed = series[unplaced_km2 > MOST_MISSED * series.area_km2]
    remedy = "Map the tows' area, or name the stock's strata in the setting strata."
    return _for_each_survey("within_stock", failed, message, remedy)


def _for_each_survey(
    check: str, failed: pd.DataFrame, message: Callable[[str, str, pd.Series], str], remedy: str
) -> list[Check]:
    """The check once for each survey with years that `failed` it, or else once as passed."""
    if failed.empty:
        return [Check(check, True, "")]
    checks = []
    for survey, rows in failed.groupby("survey"):
        words = message(str(survey), rows.series.iloc[0], rows.year)
        checks.append(Check(check, False, words, "withhold", tuple(rows.value_name), remedy))
    return checks
