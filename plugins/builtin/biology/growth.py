"""Von Bertalanffy growth, by sex."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from tope.models.ageing import reader_weights
from tope.models.growth import Error, GrowthFit, fit_growth
from tope.models.growth_bootstrap import bootstrap_growth
from tope.models.growth_comparison import compare_growth
from tope.models.growth_curves import von_bertalanffy
from tope.models.phrases import SEXES
from tope.plugins import Check, Figure, Result, Setting, Shows, Stock, Value, read_queries

from .aged_fish import AGED, LENGTHS, AgedFish, weighted_by_length
from .figures.curves import scatter_with_curves
from .findings import Findings
from .fish_sample import BySex, FishAnalysis, Sample, fish_query, of_sex

UNITS = {"linf": "cm", "k": "per year", "t0": "years"}
FROM_CURVE = ("linf.{sex}", "k.{sex}", "t0.{sex}", "*.{sex}", "*_difference", "sexes_*")
STORED = ["sex", "age_years", "length_cm", "fitting_weight", "stands_for", "event_id"]


def sampling(fish: pd.DataFrame) -> dict[str, Any]:
    """How these fish were weighted and caught, as every fit of growth takes it."""
    return {"weights": fish.fitting_weight, "stands_for": fish.stands_for, "tow": fish.event_id, "robust": True}


def fit_curve(fish: pd.DataFrame, error: Error, model: str = "von_bertalanffy") -> GrowthFit:
    """From rows of the table `fish` that this analysis stores, so that those built on it fit the same fish."""
    return fit_growth(fish.age_years, fish.length_cm, model, error, **sampling(fish))


class Growth(FishAnalysis):
    name = "growth"
    title = "Growth"
    queries: ClassVar = (
        {"fish": fish_query(AGED, "fish_id, age_years, plus_group")} | read_queries(__file__, "growth") | LENGTHS
    )
    error: Error = Setting("normal", "How lengths scatter about the curve: normal or lognormal.")
    reader_weights: bool = Setting(False, "Weight each fish by how closely the readings of its age agree.")

    def run(self, stock: Stock, fish: pd.DataFrame, readings: pd.DataFrame, lengths: pd.DataFrame) -> Result:
        required = ["age_years", "length_cm"]
        chosen = self.select(stock, fish, "both an age and a length", required=required, share_young=True)
        aged = weighted_by_length(self._with_reader_weights(chosen, readings), lengths)
        sample = self.at_class_middles(aged.of_known_age())
        fish, found = sample.fish, sample.findings()
        found.tables["fish"] = fish[STORED]
        about = sample.about | {"described": sample.described(stock), "error": self.error, "min_fish": self.min_fish}
        found.tables["sample"] = pd.DataFrame([about])
        by_sex = self.fit_by_sex(fish, lambda rows: fit_curve(rows, self.error), FROM_CURVE)
        found.checks += by_sex.checks
        if not by_sex.fits:
            return found.result()
        found.values |= by_sex.values(lambda fit: fit.estimates, UNITS)
        found.values |= aged.plus_group_ages(by_sex.fits)
        found.checks += [_check_unaged(aged, sex, fit) for sex, fit in by_sex.fits.items()]
        found.shows["curves"] = Shows("linf.{sex}")
        found.tables["curves"] = by_sex.stacked(lambda fit: fit.curve().rename(columns={"age": "age_years"}))
        found.shows["scatter"] = Shows("linf.{sex}")
        scatter = {sex: cv_about_curve(fish[fish.sex == sex], fit) for sex, fit in by_sex.fits.items()}
        found.tables["scatter"] = pd.DataFrame({"sex": list(scatter), "cv": list(scatter.values())})
        found.figures["fit"] = Figure(
            scatter_with_curves,
            ("fish", "curves"),
            f"Length at age of {sample.described(stock)}. Lines are von Bertalanffy curves, with 95% confidence bands.",
            "Lengths of single fish against their ages, with a fitted growth curve for each sex.",
            {"x": "age_years", "y": "length_cm", "labels": ["Age (years)", sample.length_label]},
        )
        found.add_details(self._details(stock, fish, by_sex))
        return found.result()

    def _with_reader_weights(self, sample: Sample, readings: pd.DataFrame) -> Sample:
        if not self.reader_weights:
            return replace(sample, fish=sample.fish.assign(fitting_weight=1.0))
        fish = sample.fish.merge(readings, on="fish_id", how="left")
        fish = fish.assign(fitting_weight=reader_weights(fish.youngest_reading, fish.oldest_reading))
        note = (
            f"Weighting by the readers' agreement left out {fish.fitting_weight.isna().sum():,} fish that were not "
            f"read twice, and {(fish.fitting_weight == 0).sum():,} whose readings differed by more than 3 years."
        )
        self.enough(fish[fish.fitting_weight > 0])
        return Sample(fish[fish.fitting_weight > 0], [*sample.notes, note], sample.checks)

    def _details(self, stock: Stock, fish: pd.DataFrame, by_sex: BySex[GrowthFit]) -> Findings:
        """The L0 form, bootstrap intervals, and the comparison of the sexes."""
        details = Findings(by_sex.difference("linf", lambda fit: fit.estimates["linf"], "cm"))
        details.shows = {"bootstrap": Shows("linf.{sex}"), "tests": Shows("sexes_p")}
        for sex, fit in by_sex.fits.items():
            from_birth = fit_curve(fish[fish.sex == sex], self.error, "von_bertalanffy_l0")
            details.values[f"l0.{sex}"] = Value.of(from_birth.estimate("l0"), "cm")
            details.values[f"sigma.{sex}"] = Value(fit.sigma, "cm" if self.error == "normal" else "")
            refit = partial(bootstrap_growth, fit, seed=self.seed(stock))
            if refits := details.attempt(f"bootstrap.{sex}", f"the bootstrap intervals of {SEXES[sex]}", refit):
                details.add_rows("bootstrap", refits.draws.assign(sex=sex))
                for name, unit in UNITS.items():
                    details.values[f"{name}_bootstrap.{sex}"] = Value.of(refits.estimates[name], unit)
        compare = partial(compare_growth, fish.age_years, fish.length_cm, fish.sex, error=self.error, **sampling(fish))
        several_tows = all(fit.spread.df > 0 for fit in by_sex.fits.values())
        if (
            len(by_sex.fits) == 2
            and several_tows
            and (sexes := details.attempt("sexes", "the difference between the sexes", compare))
        ):
            details.add_test("sexes", sexes.tests["all"])
            tests = [{"shared": name, **vars(test)} for name, test in sexes.tests.items()]
            details.tables["tests"] = pd.DataFrame(tests)
        return details


def _check_unaged(aged: AgedFish, sex: str, fit: GrowthFit) -> Check:
    """Unaged fish matter only at lengths that fish of the ages fitted can have."""
    fish = fit.residuals
    shortest = fish.fitted.min() - 2 * (fish.length - fish.fitted).std()
    return aged.check_unaged(sex, shortest, of_sex(FROM_CURVE, sex))


def cv_about_curve(fish: pd.DataFrame, fit: GrowthFit) -> float:
    ratio = fish.length_cm / von_bertalanffy(fish.age_years, **fit.parameters)
    return float(np.sqrt(np.cov(ratio, aweights=fish.fitting_weight * fish.stands_for, ddof=0)))
