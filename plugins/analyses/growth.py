"""Von Bertalanffy growth, by sex."""

from functools import partial
from typing import ClassVar

import pandas as pd

from tope.figures.curves import scatter_with_curves
from tope.models.ageing import reader_weights
from tope.models.growth import Error, GrowthFit, fit_growth
from tope.models.growth_bootstrap import bootstrap_growth
from tope.models.growth_comparison import compare_growth
from tope.plugins import Figure, Result, Setting, Stock, Value
from tope.plugins.analyses.findings import Findings
from tope.plugins.analyses.fish_sample import BySex, FishAnalysis, Sample
from tope.plugins.phrases import SEXES
from tope.plugins.queries import saved_queries

UNITS = {"linf": "cm", "k": "per year", "t0": "years"}


def fit_curve(fish: pd.DataFrame, error: Error, model: str = "von_bertalanffy") -> GrowthFit:
    """From rows of the table `fish` that this analysis stores, so that those built on it fit the same fish."""
    return fit_growth(fish.age_years, fish.length_cm, model, error, weights=fish.fitting_weight)


class Growth(FishAnalysis):
    name = "growth"
    title = "Growth"
    queries: ClassVar = saved_queries("growth")
    error: Error = Setting("normal", "How lengths scatter about the curve: normal or lognormal.")
    reader_weights: bool = Setting(False, "Weight each fish by how closely the readings of its age agree.")

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        sample = self._weighted(self.select(stock, fish, "both an age and a length"))
        fish, found = sample.fish, sample.findings()
        found.tables["fish"] = fish[["sex", "age_years", "length_cm", "fitting_weight"]]
        about = {"described": sample.described(stock), "length_label": sample.length_label}
        found.tables["sample"] = pd.DataFrame([about | {"error": self.error, "min_fish": self.min_fish}])
        by_sex = self.fit_by_sex(fish, lambda rows: fit_curve(rows, self.error))
        found.checks += by_sex.checks
        if not by_sex.fits:
            return found.result()
        found.values |= by_sex.values(lambda fit: fit.estimates, UNITS)
        found.tables["curves"] = by_sex.stacked(lambda fit: fit.curve().rename(columns={"age": "age_years"}))
        found.figures["fit"] = Figure(
            scatter_with_curves,
            ("fish", "curves"),
            f"Length at age of {sample.described(stock)}. Lines are von Bertalanffy curves, with 95% confidence bands.",
            "Lengths of single fish against their ages, with a fitted growth curve for each sex.",
            {"x": "age_years", "y": "length_cm", "labels": ["Age (years)", sample.length_label]},
        )
        found.add_details(self._details(stock, fish, by_sex))
        return found.result()

    def _weighted(self, sample: Sample) -> Sample:
        fish = sample.fish
        if not self.reader_weights:
            return Sample(fish.assign(fitting_weight=1.0), sample.notes, sample.checks)
        fish = fish.assign(fitting_weight=reader_weights(fish.youngest_reading, fish.oldest_reading))
        note = (
            f"Weighting by the readers' agreement left out {fish.fitting_weight.isna().sum():,} fish that were not "
            f"read twice, and {(fish.fitting_weight == 0).sum():,} whose readings differed by more than 3 years."
        )
        return Sample(fish[fish.fitting_weight > 0], [*sample.notes, note], sample.checks)

    def _details(self, stock: Stock, fish: pd.DataFrame, by_sex: BySex[GrowthFit]) -> Findings:
        """The L0 form, bootstrap intervals, and the comparison of the sexes."""
        details = Findings(by_sex.difference("linf", lambda fit: fit.estimates["linf"], "cm"))
        for sex, fit in by_sex.fits.items():
            from_birth = fit_curve(fish[fish.sex == sex], self.error, "von_bertalanffy_l0")
            l0 = from_birth.parameters["l0"], "cm", from_birth.standard_errors["l0"], *from_birth.profile("l0")
            details.values[f"l0.{sex}"] = Value(*l0)
            details.values[f"sigma.{sex}"] = Value(fit.sigma, "cm" if self.error == "normal" else "")
            refit = partial(bootstrap_growth, fit, seed=self.seed(stock))
            if refits := details.attempt(f"bootstrap.{sex}", f"the bootstrap intervals of {SEXES[sex]}", refit):
                for name, unit in UNITS.items():
                    details.values[f"{name}_bootstrap.{sex}"] = Value.of(refits.estimates[name], unit)
        compare = partial(
            compare_growth, fish.age_years, fish.length_cm, fish.sex, error=self.error, weights=fish.fitting_weight
        )
        if len(by_sex.fits) == 2 and (sexes := details.attempt("sexes", "the difference between the sexes", compare)):
            details.add_test("sexes", sexes.tests["all"])
            tests = [{"shared": name, **vars(test)} for name, test in sexes.tests.items()]
            details.tables["tests"] = pd.DataFrame(tests)
        return details
