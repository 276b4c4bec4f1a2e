"""A model-based index of survey abundance, from a spatio-temporal GLMM, beside the design-based one."""

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
import pandas as pd

from tope.models.distribution.gear import USUAL, sharing_ground, sharing_years
from tope.models.distribution.ground import blocks_of
from tope.models.inference import Z_95
from tope.models.phrases import counted, listed
from tope.models.prediction_grid import sampled_share
from tope.models.survey import MOST_UNKNOWN, with_catches_filled
from tope.figures.maps import shore
from tope.models.survey_domain import Domain
from tope.plugins import (
    AbundanceIndex,
    Analysis,
    Check,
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

from .index_checks import direction_checks, fit_checks, ground_check, level_checks, vessel_checks
from .index_figures import index_figures
from .index_ground import map_cells, stock_domain
from .indices import model_based_index
from .survey_checks import vessel_and_gear, years_in_words

if TYPE_CHECKING:
    from tope.models.spatial import Fit

FULL_COVERAGE = 0.9  # share of the area that every year must sample for years to be estimated independently
MAPPED_YEARS = 24
Family = Literal["delta_gamma", "delta_lognormal", "poisson_link_gamma", "poisson_link_lognormal", "tweedie", "nbinom2"]


@dataclass(frozen=True)
class Structure:
    process: str  # how each year's field follows the last
    shared: bool  # whether years are linked, rather than each having its own intercept
    vessels: bool  # whether vessels or gears that fished side by side have their own catchabilities


class Index(Analysis):
    name = "index"
    title = "Model-based index"
    queries: ClassVar = read_queries(__file__, name)
    provides = {AbundanceIndex: model_based_index}
    needs = ("survey_biomass",)
    surveys: Texts = Setting(
        [], "Surveys to fit together, with one catchability. By default, the one with most catches."
    )
    quantity: Literal["weight", "number"] = Setting("weight", "Estimate biomass in tonnes, or thousands of fish.")
    family: Family | None = Setting(None, "The distribution of catches. By default, it is chosen from the residuals.")
    spatiotemporal: Literal["iid", "ar1", "rw", "off"] | None = Setting(
        None, "How each year's field follows the last. By default iid, or rw if most years miss part of the area."
    )
    knots: int = Setting(100, "Mesh vertices among the tows.", ge=10, le=2000)
    depth: bool = Setting(True, "Whether density is a quadratic in log depth.")
    anisotropy: bool = Setting(False, "Whether the range depends on direction.")
    barrier: bool = Setting(False, "Whether land is a barrier.")
    min_catches: int = Setting(50, "Fewest tows with a catch.", ge=10)
    beside: Texts = Setting([], "Indices in the table abundance_index to draw beside this one.")

    @property
    def _what(self) -> str:
        return "biomass" if self.quantity == "weight" else "abundance"

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        if finding.is_barring and finding.programme not in (None, "research"):
            return ()
        if self.surveys and finding.survey not in (None, *self.surveys):
            return ()
        if finding.survey and finding.years:
            return tuple(f"{self._what}.{year}" for year in finding.years)
        return None

    def run(
        self,
        stock: Stock,
        tows: pd.DataFrame,
        grid: pd.DataFrame,
        outlines: pd.DataFrame,
        others: pd.DataFrame,
        survey_biomass: Result,
    ) -> Result:
        tows, notes = self._of_surveys(tows)
        outside = tows[~tows.in_stock & tows.usable].dropna(subset=["latitude", "longitude"])
        tows, known, left_out = self._usable(tows[tows.in_stock])
        domain = stock_domain(tows, outside, grid, outlines, self.depth)
        domain = replace(domain, tows=_with_catchability(domain.tows))
        tows, cells = domain.tows, domain.cells
        if not (ground := ground_check(tows)).passed:
            names = (f"{self._what}.{year}" for year in sorted(set(tows.year)))
            return Result(checks=[replace(ground, spoils=(*names, "change"))])

        coverage = sampled_share(cells, tows)
        fit, model = self._fit(domain, coverage)
        at = {"catchability": USUAL} if model.vessels else None
        series = _in_thousands(fit.index(cells, area="area_km2", at=at)).dropna(subset="estimate")
        series = series.assign(series="", sampled_share=series.year.map(coverage).fillna(0))
        by_survey = _in_thousands(fit.index(cells, area="area_km2", by="survey", at=at)).dropna(subset="estimate")
        survey_names = dict(zip(tows.survey, tows.survey_name, strict=True))
        fished = pd.MultiIndex.from_frame(by_survey[["survey", "year"]]).isin(
            pd.MultiIndex.from_frame(tows[["survey", "year"]])
        )
        by_survey = by_survey.assign(series=by_survey.survey.map(survey_names), sampled_share=fished.astype(float))
        covariance = fit.log_index_covariance(cells, area="area_km2", at=at).loc[series.year, series.year]

        what, unit = self._what, "t" if self.quantity == "weight" else "thousand fish"
        design = _design_based(survey_biomass, what, by_survey)
        checks = [known, ground, *fit_checks(fit, series, model.shared, what), *self._family_checks(fit)]
        checks += vessel_checks(tows, by_survey, survey_biomass)
        if not model.vessels:  # else its level is one vessel's, and the stratified estimates mix them
            checks += level_checks(by_survey, design) + direction_checks(by_survey, design)
        spoiled = {name for check in checks if check.withholds for name in check.spoils or ()}
        sound = series[[f"{what}.{year}" not in spoiled for year in series.year]]

        values = {f"{what}.{r.year}": Value(r.estimate, unit, r.se, r.lower, r.upper) for r in series.itertuples()}
        values |= {
            "n": Value(len(tows), "tows"),
            "area": Value(cells.area_km2.sum(), "km²"),
            "last_year": Value((sound if len(sound) else series).year.max()),
            "aic": Value(fit.aic),
            "deviance_explained": Value(100 * fit.deviance_explained(), "%"),
        } | _change(sound, covariance)
        beside = _rescaled(others, series)
        notes += left_out + domain.notes + [fallback.message for fallback in fit.fallbacks] + list(fit.notes)
        if missing := sorted(set(self.beside) - set(beside.other)):
            notes.append(f"The data have no values of the index {listed(missing)} for these years.")

        mapped = fit.predict(map_cells(domain.cells), at=at).dropna(subset="estimate")
        mapped = mapped[mapped.year.isin(sorted(set(series.year))[-MAPPED_YEARS:])]
        residuals = tows[["year", "longitude", "latitude"]].assign(residual=fit.residuals(seed=self.seed(stock)))
        about = {"family": fit.family, "depth": domain.has_depth, "surveys": listed(sorted(survey_names.values()))}
        tables = {
            "series": series,
            "covariance": _pairs(covariance),
            "beside": beside,
            "by_survey": by_survey,
            "design": design,
            "density": mapped[["year", "longitude", "latitude", "width", "height", "estimate", "se"]],
            "residuals": residuals,
            "range": _range_indicators(fit, cells, at),
            "parameters": fit.parameters.astype({"predictor": str}),
            "model": pd.DataFrame([about | asdict(model)]),
        }
        shows = dict.fromkeys(tables, Shows())
        shows |= dict.fromkeys(["series", "by_survey", "density", "range"], Shows(what + ".{year}"))
        shows["covariance"] = Shows((what + ".{year}", what + ".{other_year}"))
        ends = [f"{what}.{values[end].estimate}" for end in ("change_from", "change_to") if end in values]
        figures = index_figures(stock, tables, what, unit)
        return Result(values, tables, checks, figures, notes, shows=shows, rests_on={"change": ends})

    def _of_surveys(self, tows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        catches = (tows.caught & tows.in_stock).groupby(tows.survey).sum()
        if not catches.any():
            raise NotEnoughData("No survey that records this species in full has caught it in this stock's areas.")
        if unknown := sorted(set(self.surveys) - set(tows.survey)):
            raise NotEnoughData(f"The setting surveys names {listed(unknown)}, which has no tows for this stock.")
        if self.surveys or len(catches) == 1:
            return tows, []
        tows = tows[tows.survey == catches.idxmax()]
        return tows, [f"Only the {tows.survey_name.iloc[0]} survey, which had the most catches, was modelled."]

    def _usable(self, tows: pd.DataFrame) -> tuple[pd.DataFrame, Check, list[str]]:
        """The tows to fit, the check that each year's catches are known well enough, and notes on the rest."""
        notes = []
        kept = tows[tows.usable & (tows.area_swept_km2 > 0)].dropna(subset=["year", "latitude", "longitude"])
        if left_out := len(tows) - len(kept):
            notes.append(
                f"The model leaves out {counted(left_out, 'tow')} that grooming barred, "
                "or that had no position or area swept."
            )
        catch, other = ("weight_kg", "number") if self.quantity == "weight" else ("number", "weight_kg")
        kept = kept.assign(catch=kept[catch], other=kept[other], stratum=kept.stratum_id)
        kept = with_catches_filled(kept.assign(area_swept=kept.area_swept_km2).astype({"year": int}))

        density = kept["catch"] / kept.area_swept
        filled_share = density.where(kept.filled).groupby(kept.year).sum() / density.groupby(kept.year).sum()
        unknown = kept.year.map(filled_share > MOST_UNKNOWN) | density.isna().groupby(kept.year).transform("any")
        measured = "weighed" if self.quantity == "weight" else "counted"
        known = Check(
            "enough_catches_known",
            not unknown.any(),
            f"Catches that were not {measured} hold over {MOST_UNKNOWN:.0%} of the {self._what} "
            f"in {years_in_words(kept.year[unknown])}.",
            "withhold",
            tuple(f"{self._what}.{year}" for year in sorted(set(kept.year[unknown]))),
            "Supply their amounts or their lengths, or change the setting quantity.",
        )
        if len(kept) and unknown.all():
            raise NotEnoughData(known.message)
        kept = kept[~unknown]
        if kept.filled.any():
            notes.append(f"Amounts were filled in for {counted(kept.filled.sum(), 'catch', 'catches')} not {measured}.")

        if (catches := int((kept["catch"] > 0).sum())) < self.min_catches:
            raise NotEnoughData(
                f"The species was caught in {counted(catches, 'usable tow')}, and {self.min_catches} are needed."
            )
        if self.family == "nbinom2":
            kept = kept.assign(catch=kept["catch"].mask(kept.filled, np.ceil(kept["catch"])))
            if (kept["catch"] % 1 != 0).any():
                raise NotEnoughData("The family nbinom2 needs whole counts. Choose another, or set quantity to number.")
        return kept, known, notes

    def _fit(self, domain: Domain, coverage: pd.Series) -> tuple["Fit", Structure]:
        """Where coverage varies, a year's level would be confounded with where it was fished, so years are linked."""
        usual = "off" if len(coverage) == 1 else "rw" if coverage.median() < FULL_COVERAGE else "iid"
        model = Structure(
            process=self.spatiotemporal or usual,
            shared=bool(coverage.min() < FULL_COVERAGE and len(coverage) > 1),
            vessels=domain.tows.catchability.nunique() > 1,
        )
        fit = self._fit_as(domain, model)
        if any(check.name == "time" and not check.passed for check in fit.checks):
            model = replace(model, shared=False)  # every link collapsed, which would make the index exactly flat
            fit = self._fit_as(domain, model)
        return fit, model

    def _fit_as(self, domain: Domain, model: Structure) -> "Fit":
        from tope.models import spatial  # numba is slow to import, and a cached result does not need it
        from tope.models.spatial.choice import fit_by_residuals

        tows, one_year = domain.tows, domain.tows.year.nunique() == 1
        terms = ["1" if model.shared or one_year else "0 + C(year)", "offset(log(area_swept_km2))"]
        if domain.has_depth:
            terms.append("poly(log(depth_m), 2)")
        if model.vessels:
            terms.append("C(catchability)")
        places = {"x": "x_km", "y": "y_km"}
        knots = min(self.knots, len(tows.drop_duplicates(["x_km", "y_km"])) // 2)
        land = domain.land_km(shore) if self.barrier else None
        mesh = spatial.make_mesh(tows, knots=knots, cover=domain.cells, land=land, **places)  # type: ignore[arg-type]

        def fit_with(family: str) -> "Fit":
            return spatial.fit(
                f"catch ~ {' + '.join(terms)}",
                tows,
                family=family,
                mesh=mesh,
                time="year",
                times=None if model.shared or model.process in ("ar1", "rw") else sorted(set(tows.year)),
                spatiotemporal=model.process,  # type: ignore[arg-type]
                time_intercept="rw" if model.shared and model.process != "rw" else "off",
                anisotropy=self.anisotropy,
                **places,  # type: ignore[arg-type]
            )

        return fit_with(self.family) if self.family else fit_by_residuals(fit_with)

    def _family_checks(self, fit: "Fit") -> list[Check]:
        from tope.models.spatial.choice import tail_is_too_short

        if self.family:
            return []
        message = "The residuals show catches far more skewed than a gamma or a lognormal distribution allows."
        remedy = "Name a family in the setting family, or use the stratified estimates."
        return [Check("family", not tail_is_too_short(fit), message, "withhold", remedy=remedy)]


def _with_catchability(tows: pd.DataFrame) -> pd.DataFrame:
    """Adds each tow's `gear`, the commonest `vessel` that fished beside it, and a level of `catchability` for it."""
    block, gear = blocks_of(tows), vessel_and_gear(tows)
    voyage = tows.groupby(["survey", "year"]).ngroup()
    beside = gear.groupby([sharing_years(gear, voyage), sharing_ground(gear, block)])
    vessel = beside.transform(lambda names: names.mode().iloc[0])
    return tows.assign(block=block, gear=gear, vessel=vessel, catchability=gear.where(gear != vessel, USUAL))


def _pairs(covariance: pd.DataFrame) -> pd.DataFrame:
    by_pair = covariance.rename_axis(index="year", columns="other_year").stack()
    return by_pair.rename("covariance").reset_index()


def _in_thousands(index: pd.DataFrame) -> pd.DataFrame:
    """Kilograms to tonnes, or fish to thousands."""
    return index.assign(**{name: index[name] / 1000 for name in ("estimate", "se", "lower", "upper", "uncorrected")})


def _change(series: pd.DataFrame, covariance: pd.DataFrame) -> dict[str, Value]:
    """From the first year with a catch to the last, allowing for the correlation of their errors."""
    years = series[(series.estimate > 0) & (series.sampled_share > 0)].set_index("year").estimate
    if len(years) < 2:
        return {}
    ends = years.index[[0, -1]]
    contrast = np.array([-1, 1])
    log_ratio = np.log(years.iloc[-1] / years.iloc[0])
    se = np.sqrt(contrast @ covariance.loc[ends, ends].to_numpy() @ contrast)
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
    return design.loc[design.estimate.notna() & design.survey.isin(by_survey.survey), columns].assign(
        other="Stratified estimate"
    )


def _range_indicators(fit: "Fit", cells: pd.DataFrame, at: dict[str, str] | None) -> pd.DataFrame:
    centre = fit.centre_of_gravity(cells, area="area_km2", at=at)
    parts = {
        f"Centre of gravity, km {way} of its mean": centre[[axis, f"{axis}_lower", f"{axis}_upper"]]
        .set_axis(["estimate", "lower", "upper"], axis=1)
        .sub(centre[axis].mean())
        .assign(year=centre.year)
        for axis, way in (("x", "east"), ("y", "north"))
    }
    parts["Effective area occupied, km²"] = fit.effective_area(cells, area="area_km2", at=at)[
        ["estimate", "lower", "upper", "year"]
    ]
    return pd.concat(parts, names=["quantity"]).reset_index("quantity").dropna(subset="estimate")
