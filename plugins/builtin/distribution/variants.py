"""The main model of a group of fish in a region, and the variants that are tried beside it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from tope.models.distribution.sampling import in_sparse_year, months_between_seasons, season_of

from .candidates import MAIN, Candidate
from .regions import FEWEST_CATCHES, Region

Variant = Literal["no_covariates", "short_series", "presence", "seasonal"]
# In months. A voyage from May into June fishes different places, not different seasons.
SEASONS_APART = 2


@dataclass
class Models:
    """Each is None unless it was tried.

    Attributes:
        rival: The main model in the other family, if the residuals rejected the first one tried.
        short_main: The main model, fitted to the years of the short series.
        short: The same, with the short series' predictors too.
    """

    main: Candidate
    rival: Candidate | None = None
    no_covariates: Candidate | None = None
    seasonal: Candidate | None = None
    short_main: Candidate | None = None
    short: Candidate | None = None
    presence: Candidate | None = None

    @property
    def tried(self) -> list[Candidate]:
        return [model for model in vars(self).values() if model is not None]


def fit_models(
    region: Region, rows: pd.DataFrame, family: str | None, variants: Collection[Variant]
) -> Models:
    """The main model, and each of these variants that the region's data allow."""
    models = _main_and_rival(region, rows, family)
    family = models.main.family
    long, short = region.long, region.short

    if "no_covariates" in variants and long:
        models.no_covariates = Candidate("No predictors", region, rows, [], family).run()
    if "seasonal" in variants:
        dated = _in_good_seasons(rows)
        if _has_distinct_seasons(dated):
            seasonal = Candidate("Seasonal", region, dated, long, family, seasonal=True)
            models.seasonal = seasonal.run()
    if "short_series" in variants and short:
        fewer = _in_short_series(region, rows)
        models.short_main = Candidate("Short, long predictors", region, fewer, long, family).run()
        models.short = Candidate("Short, all predictors", region, fewer, long + short, family).run()
    if "presence" in variants:
        present = region.tows.assign(catch=region.tows.caught.astype(float))
        models.presence = Candidate("Presence", region, present, long, "binomial").run()
    return models


def _main_and_rival(region: Region, rows: pd.DataFrame, family: str | None) -> Models:
    """Where no family is named, the main model is whichever of the two has the lower AIC."""
    first = Candidate(MAIN, region, rows, region.long, family or "delta_lognormal").run()
    if not first.fits_poorly:
        return Models(first)
    second = first.in_other_family()
    if family is None and first.fit and second.fit and second.fit.aic < first.fit.aic:
        first.name = "With lognormal catches"
        second.name = MAIN
        return Models(main=second, rival=first)
    return Models(main=first, rival=second)


def _in_good_seasons(rows: pd.DataFrame) -> pd.DataFrame:
    """The tows of each `season` that has enough catches."""
    dated = rows.dropna(subset="month")
    dated = dated.assign(season=season_of(dated.month))
    catches_in_season = (dated["catch"] > 0).groupby(dated.season).transform("sum")
    return dated[catches_in_season >= FEWEST_CATCHES / 2]


def _has_distinct_seasons(dated: pd.DataFrame) -> bool:
    gaps = [months_between_seasons(months) for _, months in dated.groupby("year").month]
    return any(gap >= SEASONS_APART for gap in gaps)


def _in_short_series(region: Region, rows: pd.DataFrame) -> pd.DataFrame:
    lacks_predictor = region.conditions.filter(region.short).isna().any(axis=1)
    unmapped_years = region.conditions.year[lacks_predictor]
    rows = rows[~rows.year.isin(unmapped_years)].dropna(subset=region.short)
    return rows[~in_sparse_year(rows.year, rows["catch"] > 0, region.min_catches_per_year)]
