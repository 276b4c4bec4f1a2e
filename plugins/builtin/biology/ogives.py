"""What the analyses of maturity share: the staged fish, and ogives at length or at age with their figure."""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from tope.models.fish_kinds import with_stages
from tope.models.maternity import PlateauOgive, with_plateau
from tope.models.maturity import Ogive, compare_ogives, fit_binned_ogive, fit_ogive, proportions_mature
from tope.models.phrases import SEXES
from tope.plugins import Check, Figure, FitFailed, NotEnoughData, Result, Shows, Stock, Value

from .aged_fish import weighted_by_length
from .figures.curves import ogives
from .findings import Findings
from .fish_sample import BySex, FishAnalysis, Sample, of_sex

STAGED = "fish_id, stage_key, stage, mature, maternal, age_years, plus_group"  # the further columns of a staged fish
HAS_STAGE = "stage IS NOT NULL OR list_contains(unfit_for, 'maturity')"
FEWEST_MATERNAL = 0.75  # of the larger mature females; with fewer, an ogive that rises to 1 is too late


def restaged(fish: pd.DataFrame, maturity: Result) -> tuple[pd.DataFrame, list[str]]:
    """The fish with the stages that the analysis `maturity` gave them, and a note if it changed any."""
    if "restaged" not in maturity.tables:
        raise (FitFailed if maturity.status == "failed" else NotEnoughData)(maturity.reason)
    return with_stages(fish, maturity.tables["restaged"])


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

    @property
    def spoils(self) -> tuple[str, ...]:
        """The values that come from one sex's ogive."""
        half = self.named("l50")
        own = [half, f"{half}_*", self.named("lto95*"), self.named("l95*"), f"*_{self.measure}", self.count]
        return (*(name + ".{sex}" for name in own), f"*{half}_difference", "sexes_*")

    def _ogive(self, fish: pd.DataFrame) -> Ogive:
        plain = fit_ogive(
            fish[self.x],
            fish[self.state],
            measure=self.measure,
            state=self.state,
            stands_for=fish.get("stands_for"),
            tow=fish.event_id,
        )
        if self.state == "mature":
            return plain
        fit = with_plateau(plain, fish.event_id[plain.residuals.index])
        if isinstance(fit, PlateauOgive):
            return fit
        return replace(fit, checks=(*fit.checks, _check_resting(fish, self.x)))

    def fit(self, analysis: FishAnalysis, stock: Stock, sample: Sample, found: Findings) -> BySex[Ogive]:
        """Adds the binomial fits to `found`."""
        by_sex = analysis.fit_by_sex(sample.fish, self._ogive, self.spoils, self.sexes)
        found.checks += by_sex.checks
        if not by_sex.fits:
            return by_sex
        for sex, fit in by_sex.fits.items():
            found.values[f"{self.count}.{sex}"] = Value(fit.n, "fish")
            for name, estimate in fit.estimates.items():
                if name == "plateau":
                    found.values[f"plateau_{self.measure}.{sex}"] = Value.of(estimate)
                else:
                    found.values[f"{self.named(name)}.{sex}"] = Value.of(estimate, self.unit)
        found.values |= by_sex.difference(self.named("l50"), lambda fit: fit.estimates["l50"], self.unit)

        bins = by_sex.stacked(self._bins)
        prefix = "" if self.figure == "ogive" else f"{self.figure}_"
        found.tables[f"{prefix}bins"] = bins.assign(**{self.x: bins[f"bin_{self._position(sample)}"]})
        found.tables[f"{prefix}curves"] = by_sex.stacked(lambda fit: fit.curve().rename(columns={"x": self.x}))
        found.shows |= dict.fromkeys([f"{prefix}bins", f"{prefix}curves"], Shows(self.named("l50.{sex}")))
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

    def _bins(self, fit: Ogive) -> pd.DataFrame:
        fish = fit.residuals
        return proportions_mature(fish.x, fish.mature, self.bin_width, stands_for=fish.stands_for)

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
                stands_for=fit.residuals.stands_for,
            )
            subject, attempts = f"the least-squares ogive of {SEXES[sex]} at {self.measure}", Findings()
            binned = None
            if not fit.separated and not isinstance(fit, PlateauOgive):
                binned = attempts.attempt(f"binned_{self.measure}.{sex}", subject, on_bins)
            if binned:
                for name, one in binned.estimates.items():
                    found.values[f"{self.named(name)}_binned.{sex}"] = Value(one.value, self.unit)
            else:  # its other cautions repeat those of the binomial fit
                found.checks += attempts.checks
            found.values[f"least_{self.state}_{self.measure}.{sex}"] = Value(fit.smallest_mature, self.unit)
            found.values[f"greatest_not_{self.state}_{self.measure}.{sex}"] = Value(fit.largest_immature, self.unit)
        if len(by_sex.fits) == 2:
            fish = sample.fish
            compare = partial(
                compare_ogives,
                fish[self.x],
                fish[self.state],
                fish.sex,
                measure=self.measure,
                stands_for=fish.get("stands_for"),
                tow=fish.event_id,
            )
            if comparison := found.attempt("sexes", "the difference between the sexes", compare):
                found.add_test("sexes", comparison.tests["all"])

    def _position(self, sample: Sample) -> str:
        """Whole ages lie at the lower edge of their class."""
        return "lower" if self.measure == "age" and (sample.fish.age_years % 1 == 0).all() else "middle"


def larger_mature(females: pd.DataFrame, by: str) -> pd.DataFrame:
    """The larger, or older, half of the mature females."""
    mature = females[females.mature.astype(bool)]
    return mature[mature[by] >= mature[by].median()]


def _check_resting(females: pd.DataFrame, by: str) -> Check:
    largest = larger_mature(females, by).maternal.astype(float)
    message = (
        f"Only {largest.mean():.0%} of the larger or older half of mature females were maternal. The rest may have "
        "been resting, and the sample does not show where the share levels off, so first breeding cannot be placed."
    )
    remedy = "List the resting stage as maternal, or give the life table years_to_first_litter."
    passed = not largest.mean() < FEWEST_MATERNAL
    return Check("resting", passed, message, "withhold", remedy=remedy, acceptable=True)


def fit_at_length_and_age(
    analysis: FishAnalysis,
    stock: Stock,
    sample: Sample,
    lengths: pd.DataFrame,
    at_length: Ogives,
    found: Findings,
    binned: bool,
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
        if lacking := len(sample.fish) - len(known.fish):
            found.notes.append(f"The ogive at {kind.measure} left out {lacking:,} fish with no {kind.measure}.")
        if kind.measure == "age":
            known = weighted_by_length(known, lengths).of_known_age()
        else:
            known = analysis.at_class_middles(known)
        found.notes += known.notes
        spoils = tuple(name for sex in kind.sexes for name in of_sex(kind.spoils, sex))
        part = Findings(found.values, found.tables, figures=found.figures, shows=found.shows)
        part.checks += [replace(check, spoils=spoils) for check in known.checks]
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
