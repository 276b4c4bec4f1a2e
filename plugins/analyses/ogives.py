"""What the analyses of maturity share: the staged fish, and ogives at length or at age with their figure."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from tope.figures.curves import ogives
from tope.models.maturity import Ogive, compare_ogives, fit_binned_ogive, fit_ogive, proportions_mature
from tope.plugins import Check, Figure, FitFailed, NotEnoughData, Result, Stock, Value
from tope.plugins.analyses.findings import Findings
from tope.plugins.analyses.fish_sample import FISH, BySex, FishAnalysis, Sample
from tope.plugins.phrases import SEXES

STAGED = f"{FISH}, fish_id, stage_key, stage, mature, maternal, age_years"  # the columns of a staged fish


def restaged(fish: pd.DataFrame, maturity: Result) -> tuple[pd.DataFrame, list[str]]:
    """The fish with the stages that the analysis `maturity` gave them, and a note if it changed any."""
    if "restaged" not in maturity.tables:
        raise (FitFailed if maturity.status == "failed" else NotEnoughData)(maturity.reason)
    return with_stages(fish, maturity.tables["restaged"])


def with_stages(fish: pd.DataFrame, moved: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    changed, fish = fish.fish_id.isin(moved.fish_id), fish.astype({"mature": "boolean", "maternal": "boolean"})
    if not changed.any():
        return fish, []
    new = moved.iloc[0]
    for column in ("stage", "mature", "maternal"):
        fish.loc[changed, column] = new[column]
    return fish, [f"The width of the uterus moved {changed.sum():,} females from stage {new.was} to stage {new.stage}."]


@dataclass(frozen=True)
class Ogives:
    """The ogives of one `state` (mature or maternal) against one `measure` (length or age), for each of `sexes`."""

    measure: str
    bin_width: float = 1
    state: str = "mature"
    sexes: str = "FM"
    count: str = "n"  # the name of the value that gives the sample size
    figure: str = "ogive"
    basis: str = ""  # words for the caption, where maturity is not that of the stage key

    @property
    def x(self) -> str:
        return "length_cm" if self.measure == "length" else "age_years"

    @property
    def unit(self) -> str:
        return self.x.partition("_")[2]

    def named(self, parameter: str) -> str:
        """l50 is a50 at age."""
        return self.measure[0] + parameter[1:]

    def fit(self, analysis: FishAnalysis, stock: Stock, sample: Sample, found: Findings) -> BySex[Ogive]:
        """Adds the binomial fits to `found`."""
        by_sex = analysis.fit_by_sex(
            sample.fish,
            lambda rows: fit_ogive(rows[self.x], rows[self.state], measure=self.measure, state=self.state),
            self.sexes,
        )
        found.checks += by_sex.checks
        if not by_sex.fits:
            return by_sex
        for sex, fit in by_sex.fits.items():
            found.values[f"{self.count}.{sex}"] = Value(fit.n, "fish")
            found.values |= {f"{self.named(n)}.{sex}": Value.of(one, self.unit) for n, one in fit.estimates.items()}
        found.values |= by_sex.difference(self.named("l50"), lambda fit: fit.estimates["l50"], self.unit)

        bins = by_sex.stacked(lambda fit: proportions_mature(fit.residuals.x, fit.residuals.mature, self.bin_width))
        prefix = "" if self.figure == "ogive" else f"{self.figure}_"
        found.tables[f"{prefix}bins"] = bins.assign(**{self.x: bins[f"bin_{self._position(sample)}"]})
        found.tables[f"{prefix}curves"] = by_sex.stacked(lambda fit: fit.curve().rename(columns={"x": self.x}))
        drawn = Sample(sample.fish[sample.fish.sex.isin(list(by_sex.fits))])
        classes = f"{self.bin_width:g} cm" if self.measure == "length" else "one-year"
        x_label = sample.length_label if self.measure == "length" else "Age (years)"
        found.figures[self.figure] = Figure(
            ogives,
            (f"{prefix}bins", f"{prefix}curves"),
            f"{'Maturity' if self.state == 'mature' else 'Maternity'} at {self.measure}{self.basis} of "
            f"{drawn.described(stock)}. "
            f"Points are the proportions {self.state} in {classes} classes, larger where there were more fish. "
            "Lines are the fitted ogives, with 95% confidence bands.",
            f"The proportion of fish that were {self.state} against {self.measure}, with fitted ogives.",
            {"x": self.x, "labels": [x_label, f"Proportion {self.state}"]},
        )
        return by_sex

    def details(self, sample: Sample, by_sex: BySex[Ogive], found: Findings) -> None:
        """Adds least squares on bins, the limits of overlap, and the test between the sexes."""
        for sex, fit in by_sex.fits.items():
            on_bins = partial(
                fit_binned_ogive,
                fit.residuals.x,
                fit.residuals.mature,
                self.bin_width,
                bin_position=self._position(sample),  # type: ignore[arg-type]
                bin_weights="equal" if self.measure == "length" else "count",
                measure=self.measure,
                state=self.state,
            )
            subject, attempts = f"the least-squares ogive of {SEXES[sex]} at {self.measure}", Findings()
            if not fit.separated and (binned := attempts.attempt(f"binned_{self.measure}.{sex}", subject, on_bins)):
                for name, one in binned.estimates.items():
                    found.values[f"{self.named(name)}_binned.{sex}"] = Value(one.value, self.unit)
            else:  # its other cautions repeat those of the binomial fit
                found.checks += attempts.checks
            found.values[f"least_{self.state}_{self.measure}.{sex}"] = Value(fit.smallest_mature, self.unit)
            found.values[f"greatest_not_{self.state}_{self.measure}.{sex}"] = Value(fit.largest_immature, self.unit)
        if len(by_sex.fits) == 2:
            fish = sample.fish
            compare = partial(compare_ogives, fish[self.x], fish[self.state], fish.sex, measure=self.measure)
            if comparison := found.attempt("sexes", "the difference between the sexes", compare):
                found.add_test("sexes", comparison.tests["all"])

    def _position(self, sample: Sample) -> str:
        """Whole ages lie at the lower edge of their class."""
        return "lower" if self.measure == "age" and (sample.fish.age_years % 1 == 0).all() else "middle"


def fit_at_length_and_age(
    analysis: FishAnalysis, stock: Stock, sample: Sample, at_length: Ogives, found: Findings, binned: bool
) -> None:
    """Adds two sets of ogives of the same fish, whose figures are named length and age."""
    at_age = replace(at_length, measure="age", bin_width=1, count="n_aged")
    for kind in (replace(one, figure=one.measure) for one in (at_length, at_age)):
        known = Sample(sample.fish[sample.fish[kind.x].notna()])
        if known.fish.empty:
            found.checks.append(
                Check(f"fit.{kind.measure}", False, f"None of these fish has a recorded {kind.measure}.", "warning")
            )
            continue
        part = Findings(found.values, found.tables, figures=found.figures)
        by_sex = kind.fit(analysis, stock, known, part)
        if binned:
            kind.details(known, by_sex, part)
        found.checks += [
            replace(
                check,
                name=f"{check.name}.{kind.measure}",
                message=f"Ogive at {kind.measure}. {check.message}",
            )
            for check in part.checks
        ]
