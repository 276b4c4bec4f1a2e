"""Total mortality Z, by sex, from the ages in a sample. In a fished stock Z is not natural mortality."""

from typing import ClassVar

import pandas as pd

from tope.figures.curves import numbers_at_age
from tope.figures.groups import sensitivity
from tope.models.total_mortality import TotalMortality, chapman_robson, hoenig, modal_age, recruitment_sensitivity
from tope.plugins import Check, Figure, Result, Setting, Stock, Value
from tope.plugins.analyses.findings import Findings
from tope.plugins.analyses.fish_sample import FishAnalysis
from tope.plugins.phrases import SEXES


class Mortality(FishAnalysis):
    name = "mortality"
    title = "Total mortality"
    queries: ClassVar = {
        "fish": """SELECT sex, year, programme, sample_type, age_years FROM stock_fish
                   WHERE stock = $stock AND age_years >= 0"""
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
        found, details = sample.findings(), Findings()
        found.checks += by_sex.checks
        if not by_sex.fits:
            return found.result()
        values = by_sex.values(lambda fit: {"z_chapman_robson": fit.estimates["z"]}, {"z_chapman_robson": "per year"})
        for sex in by_sex.fits:
            rows = sample.fish[sample.fish.sex == sex]
            values[f"first_age.{sex}"] = Value(first_age(rows), "years")
            values[f"max_age.{sex}"] = Value(rows.age_years.max(), "years")
            values[f"z_hoenig.{sex}"] = Value(float(hoenig(rows.age_years.max())), "per year")
            _catch_curves(sex, rows.age_years, first_age(rows), details)
            message = (
                f"The catch curve does not confirm that the numbers of {SEXES[sex]} fall with age, so Z is doubtful."
            )
            found.checks.append(Check(f"decline.{sex}", f"z_catch_curve.{sex}" in details.values, message, "warning"))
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
        found.values |= values
        found.tables["ages"] = ages[["sex", "age_years", "number", "used"]]
        found.tables["curves"] = ages.loc[ages.used, ["sex", "age_years", "fitted", "lower", "upper"]]
        found.checks.append(random)
        found.figures["ages"] = figure
        details.figures["sensitivity"] = Figure(
            sensitivity,
            ("sensitivity",),
            f"Total mortality of {sample.described(stock)} by each method, from several ages at full recruitment, with "
            "95% confidence intervals. An estimate that failed a check is not drawn.",
            "Estimates of total mortality against the assumed age at full recruitment.",
        )
        found.add_details(details)
        return found.result()


def _catch_curves(sex: str, age: pd.Series, first_age: int, details: Findings) -> None:
    """Every method from the chosen age, and from two years on each side of it."""
    table = recruitment_sensitivity(age, range(max(first_age - 2, 0), first_age + 3))
    table.loc[~table.reliable, ["z", "se", "lower", "upper"]] = float("nan")
    details.add_rows("sensitivity", table.assign(sex=sex))
    for row in table[(table.first_age == first_age) & (table.method != "chapman_robson")].itertuples():
        if row.reliable:
            details.values[f"z_{row.method}.{sex}"] = Value(row.z, "per year", row.se, row.lower, row.upper)
        else:
            details.notes.append(f"The {row.method.replace('_', ' ')} of {SEXES[sex]} gave no estimate. {row.note}")
    rates = table.z[table.method == "chapman_robson"]
    details.values |= {
        f"z_least.{sex}": Value(rates.min(), "per year"),
        f"z_most.{sex}": Value(rates.max(), "per year"),
    }
