"""Weight as a power of length, by sex."""

from typing import ClassVar

import pandas as pd

from tope.figures.curves import scatter_with_curves
from tope.models.length_weight import Method, fit_length_weight
from tope.plugins import Figure, Result, Setting, Stock, Value
from tope.plugins.analyses.fish_sample import FISH, FishAnalysis


class LengthWeight(FishAnalysis):
    name = "length_weight"
    title = "Length and weight"
    queries: ClassVar = {
        "fish": f"""SELECT {FISH}, length_cm, weight_kg FROM stock_fish
                    WHERE stock = $stock AND length_cm > 0 AND weight_kg > 0"""
    }
    method: Method = Setting("log_linear", "Least squares of ln weight (log_linear) or of weight itself (nls).")

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        sample = self.select(stock, fish, "both a length and a weight")
        by_sex = self.fit_by_sex(
            sample.fish, lambda rows: fit_length_weight(rows.length_cm, rows.weight_kg, self.method)
        )
        if not by_sex.fits:
            return by_sex.no_result(sample.notes)
        corrections = {f"bias_correction.{sex}": Value(fit.bias_correction) for sex, fit in by_sex.fits.items()}
        figure = Figure(
            scatter_with_curves,
            ("fish", "curves"),
            f"Weight at length of {sample.described(stock)}. Lines are the fitted curves, with 95% confidence bands.",
            "Weights of single fish against their lengths, with a fitted curve for each sex.",
            {"x": "length_cm", "y": "weight_kg", "labels": [sample.length_label, "Weight (kg)"]},
        )
        return Result(
            values=by_sex.values(lambda fit: fit.estimates, {"a": "", "b": ""}) | corrections,
            tables={
                "fish": sample.fish[["sex", "length_cm", "weight_kg"]],
                "curves": by_sex.stacked(lambda fit: fit.curve().rename(columns={"length": "length_cm"})),
            },
            checks=by_sex.checks,
            figures={"fit": figure},
            notes=sample.notes,
        )
