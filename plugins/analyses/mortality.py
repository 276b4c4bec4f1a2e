"""Total mortality Z, by sex, from the ages in a sample. In a fished stock Z is not natural mortality."""

from typing import ClassVar

import pandas as pd

from tope.figures.curves import numbers_at_age
from tope.models.total_mortality import TotalMortality, chapman_robson, hoenig, modal_age
from tope.plugins import Check, Figure, Result, Setting, Stock, Value
from tope.plugins.analyses.fish_sample import FishAnalysis


class Mortality(FishAnalysis):
    name = "mortality"
    title = "Total mortality"
    queries: ClassVar = {
        "fish": "SELECT sex, year, programme, sample_type, age_years FROM stock_fish WHERE stock = $stock AND age_years >= 0"
    }
    first_age: int | None = Setting(
        None, "Age at full recruitment. By default, the year after the commonest age.", ge=0
    )

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        def fit(rows: pd.DataFrame) -> TotalMortality:
            return chapman_robson(rows.age_years, first_age(rows))

        def first_age(rows: pd.DataFrame) -> int:
            return modal_age(rows.age_years) + 1 if self.first_age is None else self.first_age

        sample = self.select(stock, fish, "an age")
        by_sex = self.fit_by_sex(sample.fish, fit)
        if not by_sex.fits:
            return by_sex.no_result(sample.notes)
        values = by_sex.values(lambda fit: {"z_chapman_robson": fit.estimates["z"]}, {"z_chapman_robson": "per year"})
        for sex in by_sex.fits:
            rows = sample.fish[sample.fish.sex == sex]
            values[f"first_age.{sex}"] = Value(first_age(rows), "years")
            values[f"max_age.{sex}"] = Value(rows.age_years.max(), "years")
            values[f"z_hoenig.{sex}"] = Value(float(hoenig(rows.age_years.max())), "per year")
        random = Check(
            "random_sample",
            set(sample.fish.sample_type) == {"unsorted"},
            "The aged fish are not known to be a random sample of the catch, so their ages may not reflect mortality.",
            "warning",
        )
        ages = by_sex.stacked(lambda fit: fit.ages.rename(columns={"age": "age_years", "count": "number"}))
        figure = Figure(
            numbers_at_age,
            ("ages", "curves"),
            f"Numbers at age of {sample.described(stock)}. Lines are the decline that the Chapman-Robson estimate "
            "implies, with 95% confidence bands. Hollow points are ages before full recruitment.",
            "Numbers of fish at each age, with the fitted decline for each sex.",
        )
        return Result(
            values=values,
            tables={
                "ages": ages[["sex", "age_years", "number", "used"]],
                "curves": ages.loc[ages.used, ["sex", "age_years", "fitted", "lower", "upper"]],
            },
            checks=[*by_sex.checks, random],
            figures={"ages": figure},
            notes=sample.notes,
        )
