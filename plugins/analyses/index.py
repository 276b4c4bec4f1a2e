"""A model-based index of survey abundance, from a spatio-temporal GLMM, beside the design-based one."""

from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
import pandas as pd

from tope.models.prediction_grid import sampled_share
from tope.models.survey import MOST_UNKNOWN, Z_95
from tope.plugins import Analysis, Check, NotEnoughData, Result, Setting, Stock, Value
from tope.plugins.analyses.index_figures import index_figures
from tope.plugins.analyses.survey_domain import Domain, survey_domain
from tope.plugins.phrases import counted, listed
from tope.plugins.queries import saved_queries
from tope.warehouse.settings import Texts

if TYPE_CHECKING:
    from tope.models.spatial import Fit

FULL_COVERAGE = 0.9  # share of the area that every year must sample for years to be estimated independently
MAPPED_YEARS = 24
Family = Literal["delta_gamma", "delta_lognormal", "poisson_link_gamma", "poisson_link_lognormal", "tweedie", "nbinom2"]


class Index(Analysis):
    name = "index"
    title = "Model-based index"
    queries: ClassVar = saved_queries(name)
    needs = ("survey_biomass",)
    surveys: Texts = Setting(
        [], "Surveys to fit together, with one catchability. By default, the one with most catches."
    )
    quantity: Literal["weight", "number"] = Setting("weight", "Estimate biomass in tonnes, or thousands of fish.")
    family: Family = Setting("poisson_link_gamma", "The distribution of catches.")
    spatiotemporal: Literal["iid", "ar1", "rw", "off"] | None = Setting(
        None, "How each year's field follows the last. By default iid, or rw if most years miss part of the area."
    )
    knots: int = Setting(100, "Mesh vertices among the tows.", ge=10, le=2000)
    depth: bool = Setting(True, "Whether density is a quadratic in log depth.")
    anisotropy: bool = Setting(False, "Whether the range depends on direction.")
    barrier: bool = Setting(False, "Whether land is a barrier.")
    min_catches: int = Setting(50, "Fewest tows with a catch.", ge=10)
    beside: Texts = Setting([], "Indices in the table abundance_index to draw beside this one.")

    def run(
        self,
        stock: Stock,
        tows: pd.DataFrame,
        grid: pd.DataFrame,
        outlines: pd.DataFrame,
        others: pd.DataFrame,
        survey_biomass: Result,
    ) -> Result:
        tows, notes = self._usable(tows)
        grid = grid[grid.survey.isna() | grid.survey.isin(tows.survey)]
        grid = grid[grid.stratum_id.isna() | grid.stratum_id.isin(tows.stratum_id)]
        domain = survey_domain(
            tows, grid, outlines[outlines.survey.isna() | outlines.survey.isin(tows.survey)], self.depth
        )
        tows, cells = domain.tows, domain.cells
        coverage = sampled_share(cells, tows)
        shared = bool(coverage.min() < FULL_COVERAGE and len(coverage) > 1)
        usual = "off" if len(coverage) == 1 else "rw" if coverage.median() < FULL_COVERAGE else "iid"
        process = self.spatiotemporal or usual
        fit = self._fit(domain, shared, process)

        series = _in_thousands(fit.index(cells, area="area_km2")).dropna(subset="estimate")
        series = series.assign(series="", sampled_share=series.year.map(coverage).fillna(0))
        by_survey = _in_thousands(fit.index(cells, area="area_km2", by="survey")).dropna(subset="estimate")
        names = dict(zip(tows.survey, tows.survey_name, strict=True))
        fished = pd.MultiIndex.from_frame(by_survey[["survey", "year"]]).isin(
            pd.MultiIndex.from_frame(tows[["survey", "year"]])
        )
        by_survey = by_survey.assign(series=by_survey.survey.map(names), sampled_share=fished.astype(float))

        what, unit = ("biomass", "t") if self.quantity == "weight" else ("abundance", "thousand fish")
        values = {f"{what}.{r.year}": Value(r.estimate, unit, r.se, r.lower, r.upper) for r in series.itertuples()}
        values |= {
            "n": Value(len(tows), "tows"),
            "area": Value(cells.area_km2.sum(), "km²"),
            "last_year": Value(series.year.max()),
            "aic": Value(fit.aic),
            "deviance_explained": Value(100 * fit.deviance_explained(), "%"),
        } | _change(fit, cells, series)
        beside = _rescaled(others, series)
        notes += domain.notes + [fallback.message for fallback in fit.fallbacks] + list(fit.notes)
        if missing := sorted(set(self.beside) - set(beside.other)):
            notes.append(f"The data have no values of the index {listed(missing)} for these years.")

        mapped = fit.predict(domain.map_cells()).dropna(subset="estimate")
        mapped = mapped[mapped.year.isin(sorted(set(series.year))[-MAPPED_YEARS:])]
        residuals = tows[["year", "longitude", "latitude"]].assign(residual=fit.residuals(seed=self.seed(stock)))
        model = {"family": fit.family, "process": process, "shared": shared, "depth": domain.has_depth}
        tables = {
            "series": series,
            "beside": beside,
            "by_survey": by_survey,
            "design": _design_based(survey_biomass, what, by_survey),
            "density": mapped[["year", "longitude", "latitude", "width", "height", "estimate", "se"]],
            "residuals": residuals,
            "range": _range_indicators(fit, cells),
            "parameters": fit.parameters.astype({"predictor": str}),
            "model": pd.DataFrame([model | {"surveys": listed(sorted(names.values()))}]),
        }
        checks = [*fit.checks, *_checks(fit, series, shared), *_level(by_survey, tables["design"])]
        placed = "area" in cells and cells["area"].notna().all()
        beyond = (
            "Some tows lay outside this stock's areas, and no grid gives every cell an area. "
            "The index is for the survey's whole area."
        )
        checks.append(Check("within_stock", bool(placed or not tows.n_outside.any()), beyond, "warning"))
        return Result(values, tables, checks, index_figures(stock, tables, what, unit), notes)

    def _usable(self, tows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        if not tows.caught.any():
            raise NotEnoughData("No survey that records this species in full has caught it.")
        notes = []
        if unknown := sorted(set(self.surveys) - set(tows.survey)):
            raise NotEnoughData(f"The setting surveys names {listed(unknown)}, which has no tows for this stock.")
        if not self.surveys and tows.survey.nunique() > 1:
            tows = tows[tows.survey == tows.groupby("survey").caught.sum().idxmax()]
            notes.append(
                f"Only the {tows.survey_name.iloc[0]} survey was modelled. The setting surveys fits several together."
            )
        tows = tows.assign(catch=tows["weight_kg" if self.quantity == "weight" else "number"].astype(float))
        if tows["catch"].isna().sum() > MOST_UNKNOWN * tows.caught.sum():
            raise NotEnoughData(f"Over {MOST_UNKNOWN:.0%} of the catches have no {self.quantity}.")
        kept = tows[tows.usable].dropna(subset=["catch", "year", "latitude", "longitude", "area_swept_km2"])
        if left_out := len(tows) - len(kept):
            notes.append(
                f"The model leaves out {counted(left_out, 'tow')} that grooming barred, or that had no position, "
                f"area swept or catch {self.quantity}."
            )
        if (catches := int((kept["catch"] > 0).sum())) < self.min_catches:
            raise NotEnoughData(
                f"The species was caught in {counted(catches, 'usable tow')}, and {self.min_catches} are needed."
            )
        if self.family == "nbinom2" and (kept["catch"] % 1 != 0).any():
            raise NotEnoughData("The family nbinom2 needs whole counts. Choose another, or set quantity to number.")
        return kept.astype({"year": int}), notes

    def _fit(self, domain: Domain, shared: bool, process: str) -> "Fit":
        """Where coverage varies, a year's level would be confounded with where it was fished, so years are linked."""
        from tope.models import spatial  # numba is slow to import, and a cached result does not need it

        tows, one_year = domain.tows, domain.tows.year.nunique() == 1
        terms = ["1" if shared or one_year else "0 + C(year)", "offset(log(area_swept_km2))"]
        terms += ["poly(log(depth_m), 2)"] * domain.has_depth
        places = {"x": "x_km", "y": "y_km"}
        knots = min(self.knots, len(tows.drop_duplicates(["x_km", "y_km"])) // 2)
        land = domain.land_km() if self.barrier else None
        mesh = spatial.make_mesh(tows, knots=knots, cover=domain.cells, land=land, **places)  # type: ignore[arg-type]
        return spatial.fit(
            f"catch ~ {' + '.join(terms)}",
            tows,
            family=self.family,
            mesh=mesh,
            time="year",
            times=None if shared or process in ("ar1", "rw") else sorted(set(tows.year)),
            spatiotemporal=process,  # type: ignore[arg-type]
            time_intercept="rw" if shared and process != "rw" else "off",
            anisotropy=self.anisotropy,
            **places,  # type: ignore[arg-type]
        )


def _in_thousands(index: pd.DataFrame) -> pd.DataFrame:
    """Kilograms to tonnes, or fish to thousands."""
    return index.assign(**{name: index[name] / 1000 for name in ("estimate", "se", "lower", "upper", "uncorrected")})


def _change(fit: "Fit", cells: pd.DataFrame, series: pd.DataFrame) -> dict[str, Value]:
    """From the first year with a catch to the last, allowing for the correlation of their errors."""
    years = series[(series.estimate > 0) & (series.sampled_share > 0)].set_index("year").estimate
    if len(years) < 2:
        return {}
    ends = years.index[[0, -1]]
    covariance = fit.log_index_covariance(cells, area="area_km2").loc[ends, ends].to_numpy()
    log_ratio, se = np.log(years.iloc[-1] / years.iloc[0]), np.sqrt(np.array([-1, 1]) @ covariance @ np.array([-1, 1]))
    change, lower, upper = 100 * np.expm1(log_ratio + Z_95 * se * np.array([0, -1, 1]))
    return {
        "change": Value(change, "%", None, lower, upper),
        "change_from": Value(ends[0]),
        "change_to": Value(ends[1]),
    }


def _rescaled(others: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """Each other index, scaled to the model's geometric mean over the years that they share."""
    both = others.merge(series.loc[series.estimate > 0, ["year", "estimate"]], on="year")
    scale = np.exp(np.log(both.estimate / both.value).groupby(both.index_name).transform("mean"))
    estimate, spread = both.value * scale, np.exp(Z_95 * both.log_se.astype(float))
    scaled = {"other": both.index_name, "year": both.year, "estimate": estimate}
    return pd.DataFrame(scaled | {"lower": estimate / spread, "upper": estimate * spread, "series": ""})


def _design_based(survey_biomass: Result, what: str, by_survey: pd.DataFrame) -> pd.DataFrame:
    """The stratified estimates of the same quantity, in the years that fished every stratum."""
    columns = ["series", "year", "estimate", "lower", "upper"]
    if not any(name.startswith(f"{what}.") for name in survey_biomass.values):
        return by_survey[columns].iloc[:0].assign(other="")
    design = survey_biomass.tables["series"]
    return design.loc[design.comparable & design.survey.isin(by_survey.survey), columns].assign(
        other="Stratified estimate"
    )


def _range_indicators(fit: "Fit", cells: pd.DataFrame) -> pd.DataFrame:
    centre = fit.centre_of_gravity(cells, area="area_km2")
    parts = {
        f"Centre of gravity, km {way} of its mean": centre[[axis, f"{axis}_lower", f"{axis}_upper"]]
        .set_axis(["estimate", "lower", "upper"], axis=1)
        .sub(centre[axis].mean())
        .assign(year=centre.year)
        for axis, way in (("x", "east"), ("y", "north"))
    }
    parts["Effective area occupied, km²"] = fit.effective_area(cells, area="area_km2")[
        ["estimate", "lower", "upper", "year"]
    ]
    return pd.concat(parts, names=["quantity"]).reset_index("quantity").dropna(subset="estimate")


def _checks(fit: "Fit", series: pd.DataFrame, shared: bool) -> list[Check]:
    least, extrapolated = series.sampled_share.min(), series.extrapolated_share.max()
    coverage = (
        f"The surveys sampled between {least:.0%} and {series.sampled_share.max():.0%} of the area in any one year. "
        "The rest is inferred from other years, so the index is smoothed and its years are not independent."
    )
    depths = f"Up to {extrapolated:.0%} of a year's index comes from depths outside those fished."
    simplified = "The model that was asked for did not converge, so it was simplified as the notes describe."
    doubled = series.year[series.estimate > 2 * series.uncorrected]
    uncertain = f"Bias correction more than doubled the index in {listed(doubled)}, where density is poorly determined."
    return [
        Check("coverage", not shared, coverage, "warning"),
        Check("extrapolation", not extrapolated > 0.05, depths, "warning"),
        Check("as_requested", not fit.fallbacks, simplified, "warning"),
        Check("bias_correction", doubled.empty, uncertain, "warning"),
    ]


def _level(by_survey: pd.DataFrame, design: pd.DataFrame) -> list[Check]:
    """The stratified estimates are unbiased, so a model whose total is far from theirs has the wrong scale."""
    both = by_survey.merge(design, on=["series", "year"], suffixes=("", "_design"))
    if not both.estimate_design.sum() > 0:
        return []
    ratio = both.estimate.sum() / both.estimate_design.sum()
    message = (
        f"Summed over surveys and years, the model gives {ratio:.0%} of the stratified estimates, "
        "so read it as a relative index. A few very large catches, or a grid unlike the strata, can cause this."
    )
    return [Check("level", bool(0.75 <= ratio <= 1 / 0.75), message, "warning")]
