"""The spatio-temporal models tried for one group of fish in one region, and the table that compares them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from tope.models.distribution.predictors import quadratics
from tope.models.distribution.sampling import in_sparse_year, months_between_seasons, season_of
from tope.models.phrases import capital
from tope.plugins import FitFailed, NotEnoughData

from .regions import FEWEST_CATCHES, FEWEST_VESSELS, Region

if TYPE_CHECKING:
    from tope.models.distribution.surface import Surface
    from tope.models.spatial import Fit

Variant = Literal["no_covariates", "short_series", "presence", "seasonal"]
SEASONS_APART = 2  # months; a voyage from May into June fishes different places, not different seasons
FULL_COVERAGE = 0.9  # share of the area that every year must sample for each to have its own fixed intercept


@dataclass
class Candidate:
    """`fit` is None, and `reason` says why, if the model lacked data or did not converge."""

    name: str
    region: Region
    rows: pd.DataFrame
    predictors: list[str]
    family: str
    seasonal: bool = False
    fit: "Fit | None" = field(default=None, init=False)
    status: str = field(default="too few data", init=False)
    reason: str = field(default="", init=False)

    def run(self) -> None:
        from tope.models import spatial  # numba is slow to import, and a cached result does not need it

        rows, years = self.rows, sorted(set(self.rows.year))
        if (catches := int((rows["catch"] > 0).sum())) < FEWEST_CATCHES:
            self.reason = f"Years that met the minimums have {catches} catches, and {FEWEST_CATCHES} are needed."
            return
        linked = len(years) > 1 and self.region.coverage[years].min() < FULL_COVERAGE
        terms = ["1" if linked or len(years) == 1 else "0 + C(year)", *shared_terms(rows, self.predictors, self.region)]
        if self.seasonal:
            terms.append("C(season)")
        if self.family != "binomial":
            terms.append("offset(log(area_swept_km2))")
        try:
            self.fit = spatial.fit(
                f"catch ~ {' + '.join(terms)}",
                rows.astype({"year": int}),
                family=self.family,
                mesh=self.region.mesh,
                x="x_km",
                y="y_km",
                time="year",
                times=None if linked else [int(year) for year in years],
                spatiotemporal="iid" if len(years) > 1 else "off",
                time_intercept="rw" if linked else "off",
                spatial_by="season" if self.seasonal else (),
            )
        except NotEnoughData as lack:
            self.reason = str(lack)
        except FitFailed as failure:
            self.status, self.reason = "failed", str(failure)
        else:
            self.status = "simplified" if self.fit.fallbacks else "converged"
            self.reason = " ".join(fallback.message for fallback in self.fit.fallbacks)

    @property
    def fits_poorly(self) -> bool:
        """Whether the residuals reject the family."""
        return self.fit is not None and any(c.name == "residuals" and not c.passed for c in self.fit.checks)

    def in_other_family(self) -> "Candidate":
        """The same model fitted with lognormal catches in place of gamma ones, or the reverse."""
        assert self.fit
        link, _, distribution = self.fit.family.rpartition("_")
        other = "gamma" if distribution == "lognormal" else "lognormal"
        rival = replace(self, name=f"With {other} catches", family=f"{link}_{other}")
        rival.run()
        return rival

    @cached_property
    def grid(self) -> pd.DataFrame:
        """The region's points in each fitted year, with catchability at its usual value."""
        gear = self.rows[self.region.catchability]
        factors = gear.select_dtypes(exclude=float)
        usual = gear.select_dtypes(float).median().to_dict()
        if not factors.empty:
            usual |= dict(zip(factors, factors.value_counts().index[0], strict=True))
        return self.region.grid(self.rows, self.predictors).assign(**usual)

    def omit_undetermined_years(self) -> list[int]:
        """Takes from `grid` the years whose level cannot be told from a catchability covariate's, and returns them."""
        surface = self.surface()
        years = surface.years[np.isnan(surface.estimate()).any(axis=1)].tolist()
        if len(years) == len(surface.years):
            raise NotEnoughData(f"In {self.region.name}, no year's density can be told apart from its catchability.")
        self.grid = self.grid[~self.grid.year.isin(years)].reset_index(drop=True)
        return years

    def surface(self, draws: int = 0, seed: int = 0, **fixed: str) -> "Surface":
        from tope.models.distribution.surface import Surface

        assert self.fit
        return Surface(self.fit, self.grid.assign(**fixed), draws, seed)


def shared_terms(rows: pd.DataFrame, predictors: list[str], region: Region) -> list[str]:
    """Density covariates, catchability covariates and vessel effects."""
    gear = [
        name if rows[name].dtype == float else f"C({name})" for name in region.catchability if rows[name].nunique() > 1
    ]
    terms = [*quadratics(predictors), *gear]
    vessels = rows.vessel.nunique()
    # A class may have been sampled on only two vessels of a fleet that is too large to be in the factor for gear.
    if vessels > 1 and max(vessels, region.tows.vessel_id.nunique()) >= FEWEST_VESSELS:
        terms.append("(1 | vessel)")
    return terms


def main_models(region: Region, rows: pd.DataFrame, family: str | None) -> dict[str, Candidate]:
    """The `main` model, fitted; and a `rival` in the other family if the residuals rejected the first one tried.

    Where no family is named, the main model is whichever of the two has the lower AIC.
    """
    main = Candidate("Main", region, rows, region.long, family or "delta_lognormal")
    main.run()
    if not main.fits_poorly:
        return {"main": main}
    rival = main.in_other_family()
    if family is None and main.fit and rival.fit and rival.fit.aic < main.fit.aic:
        main, rival = rival, main
        main.name, rival.name = "Main", "With lognormal catches"
    return {"main": main, "rival": rival}


def variants_of(main: Candidate, variants: list[Variant]) -> dict[str, Candidate]:
    """Each variant that the region's data allow, not yet fitted."""
    region, rows, family = main.region, main.rows, main.family
    fewest = region.min_catches_per_year
    found = {}
    if "no_covariates" in variants and region.long:
        found["plain"] = Candidate("No predictors", region, rows, [], family)
    if "seasonal" in variants:
        dated = rows.dropna(subset="month")
        dated = dated.assign(season=season_of(dated.month))
        dated = dated[(dated["catch"] > 0).groupby(dated.season).transform("sum") >= FEWEST_CATCHES / 2]
        if any(months_between_seasons(own.month) >= SEASONS_APART for _, own in dated.groupby("year")):
            found["seasonal"] = Candidate("Seasonal", region, dated, region.long, family, seasonal=True)
    if "short_series" in variants and region.short:
        unmapped = region.conditions.year[region.conditions.filter(region.short).isna().any(axis=1)]
        short = rows[~rows.year.isin(unmapped)].dropna(subset=region.short)
        short = short[~in_sparse_year(short.year, short["catch"] > 0, fewest)]
        found["short_main"] = Candidate("Short, long predictors", region, short, region.long, family)
        found["short"] = Candidate("Short, all predictors", region, short, region.long + region.short, family)
    if "presence" in variants:
        present = region.tows.assign(catch=region.tows.caught.astype(float))
        found["presence"] = Candidate("Presence", region, present, region.long, "binomial")
    return found


def aic_table(tried: list[Candidate]) -> pd.DataFrame:
    """Models with one letter in `data` were fitted to the same rows and response; `delta_aic` compares only those."""
    samples = [(each.family == "binomial", tuple(each.rows.event_id)) for each in tried]
    table = pd.DataFrame(
        {
            "model": each.name,
            "data": "ABCDEF"[list(dict.fromkeys(samples)).index(sample)],
            "first_year": float(each.rows.year.min()),
            "last_year": float(each.rows.year.max()),
            "tows": len(each.rows),
            "status": each.status,
            "family": each.fit.family if each.fit else each.family,
            "aic": each.fit.aic if each.fit else np.nan,
            "outcome": f"{capital(each.status)}. {each.reason}" if each.reason else capital(each.status),
        }
        for each, sample in zip(tried, samples, strict=True)
    )
    by_data = table.groupby("data").aic
    return table.assign(delta_aic=(table.aic - by_data.transform("min")).where(by_data.transform("count") > 1))
