"""Von Bertalanffy growth, by sex."""

from typing import ClassVar

import pandas as pd

from tope.figures.curves import scatter_with_curves
from tope.models.growth import Error, fit_growth
from tope.plugins import Figure, Result, Setting, Stock
from tope.plugins.analyses.fish_sample import FISH, FishAnalysis


class Growth(FishAnalysis):
    name = "growth"
    title = "Growth"
    queries: ClassVar = {
        "fish": f"""SELECT {FISH}, age_years, length_cm FROM stock_fish
                    WHERE stock = $stock AND length_cm > 0 AND age_years >= 0"""
    }
    error: Error = Setting("normal", "How lengths scatter about the curve: normal or lognormal.")

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        sample = self.select(stock, fish, "both an age and a length")
        by_sex = self.fit_by_sex(sample.fish, lambda rows: fit_growth(rows.age_years, rows.length_cm, error=self.error))
        if not by_sex.fits:
            return by_sex.no_result(sample.notes)
        figure = Figure(
            scatter_with_curves,
            ("fish", "curves"),
            f"Length at age of {sample.described(stock)}. Lines are von Bertalanffy curves, with 95% confidence bands.",
            "Lengths of single fish against their ages, with a fitted growth curve for each sex.",
            {"x": "age_years", "y": "length_cm", "labels": ["Age (years)", sample.length_label]},
        )
        return Result(
            values=by_sex.values(lambda fit: fit.estimates, {"linf": "cm", "k": "per year", "t0": "years"}),
            tables={
                "fish": sample.fish[["sex", "age_years", "length_cm"]],
                "curves": by_sex.stacked(lambda fit: fit.curve().rename(columns={"age": "age_years"})),
            },
            checks=by_sex.checks,
            figures={"fit": figure},
            notes=sample.notes,
        )
