"""Weight as a power of length, by sex."""

from functools import partial
from typing import ClassVar

import pandas as pd

from tope.models.length_weight import LengthWeightFit, Method, compare_length_weight, fit_length_weight
from tope.models.outcomes import Estimate
from tope.models.phrases import SEXES
from tope.plugins import Figure, Result, Setting, Stock, Value

from .figures.curves import scatter_with_curves
from .findings import Findings
from .fish_sample import BySex, FishAnalysis, fish_query


class LengthWeight(FishAnalysis):
    name = "length_weight"
    title = "Length and weight"
    queries: ClassVar = {"fish": fish_query("weight_kg > 0 OR list_contains(unfit_for, 'weight')")}
    method: Method = Setting("log_linear", "Least squares of ln weight (log_linear) or of weight itself (nls).")

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        weighed = self.select(stock, fish, "both a length and a weight", required=["weight_kg", "length_cm"])
        sample = self.at_class_middles(weighed)
        fish, found = sample.fish, sample.findings()
        by_sex = self.fit_by_sex(
            fish,
            lambda rows: fit_length_weight(rows.length_cm, rows.weight_kg, self.method, tow=rows.event_id),
            ["a.{sex}", "b.{sex}"],
        )
        found.checks += by_sex.checks
        if not by_sex.fits:
            return found.result()
        found.values |= by_sex.values(lambda fit: fit.estimates, {"a": "", "b": ""})
        found.values |= {f"bias_correction.{sex}": Value(fit.bias_correction) for sex, fit in by_sex.fits.items()}
        found.tables["fish"] = fish[["sex", "length_cm", "weight_kg"]]
        found.tables["sample"] = pd.DataFrame([sample.about | {"method": self.method}])
        found.tables["curves"] = by_sex.stacked(lambda fit: fit.curve().rename(columns={"length": "length_cm"}))
        found.figures["fit"] = Figure(
            scatter_with_curves,
            ("fish", "curves"),
            f"Weight at length of {sample.described(stock)}. Lines are the fitted curves, with 95% confidence bands.",
            "Weights of single fish against their lengths, with a fitted curve for each sex.",
            {"x": "length_cm", "y": "weight_kg", "labels": [sample.length_label, "Weight (kg)"]},
        )
        found.add_details(self._details(fish, by_sex))
        return found.result()

    def _details(self, fish: pd.DataFrame, by_sex: BySex[LengthWeightFit]) -> Findings:
        """The other method's fit, and the comparison of the sexes."""
        details = Findings()
        other: Method = "nls" if self.method == "log_linear" else "log_linear"
        words = {"nls": "nonlinear", "log_linear": "log-linear"}[other]
        for sex, main in by_sex.fits.items():
            rows = fish[fish.sex == sex]
            refit = partial(fit_length_weight, rows.length_cm, rows.weight_kg, other, tow=rows.event_id)
            if fit := details.attempt(f"{other}.{sex}", f"the {words} curve of {SEXES[sex]}", refit):
                details.values |= {f"{name}_{other}.{sex}": Value.of(fit.estimates[name]) for name in "ab"}
                details.values[f"bias_correction_{other}.{sex}"] = Value(fit.bias_correction)
            for end in ("min", "max"):
                details.values[f"{end}_length.{sex}"] = Value(main.residuals.length.agg(end), "cm")
                details.values[f"{end}_weight.{sex}"] = Value(main.residuals.weight.agg(end), "kg")
        if len(by_sex.fits) < 2:
            return details

        compare = partial(
            compare_length_weight, fish.length_cm, fish.weight_kg, fish.sex, self.method, tow=fish.event_id
        )
        if comparison := details.attempt("sexes", "the difference between the sexes", compare):
            details.add_test("sexes", comparison.tests["all"])
        lengths = fish.groupby("sex").length_cm
        large = round(lengths.quantile(0.9).min())  # large fish differ most, and both sexes must reach the length

        def weight(fit: LengthWeightFit) -> Estimate:
            at = fit.curve(large).iloc[0]
            return Estimate(at.fitted, None, at.lower, at.upper)

        if large >= lengths.min().max():
            details.values |= {"common_length": Value(large, "cm")} | by_sex.difference("weight", weight, "kg")
        return details
