"""Total mortality Z, by sex, from the ages in a sample. In a fished stock Z is not natural mortality."""

from dataclasses import replace
from typing import ClassVar

import pandas as pd
from scipy import stats

from tope.figures.curves import numbers_at_age
from tope.figures.groups import sensitivity
from tope.models.age_length_key import age_length_key
from tope.models.samples import round_width
from tope.models.total_mortality import TotalMortality, chapman_robson, hoenig, modal_age, recruitment_sensitivity
from tope.plugins import Check, Figure, Result, Setting, Stock, Value
from tope.plugins.analyses.findings import Findings
from tope.plugins.analyses.fish_sample import FISH, FishAnalysis, same_kind
from tope.plugins.phrases import SEXES


class Mortality(FishAnalysis):
    name = "mortality"
    title = "Total mortality"
    queries: ClassVar = {
        "fish": f"SELECT {FISH}, age_years FROM stock_fish WHERE stock = $stock AND (age_years >= 0 OR length_cm > 0)"
    }
    first_age: int | None = Setting(
        None, "Age at full recruitment. By default, the year after the commonest age.", ge=0
    )
    use_key: bool = Setting(
        False, "Take the ages from an age-length key, as when fish were chosen by length for ageing."
    )

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        aged = fish[fish.age_years >= 0]
        if self.use_key:
            sample = self.select(stock, aged[aged.length_cm > 0], "both an age and a length")
        else:
            sample = self.select(stock, aged.drop(columns=["length_cm", "length_measure"]), "an age")
        measured = same_kind(fish[fish.length_cm > 0], sample.fish, ["year", *["length_measure"] * self.use_key])

        def fit(rows: pd.DataFrame) -> TotalMortality:
            ages = pd.DataFrame({"age": rows.age_years, "number": 1.0})
            checks: tuple[Check, ...] = ()
            if self.use_key:
                ages, checks = _through_key(measured[measured.sex == rows.sex.iloc[0]])
            first = modal_age(ages.age, count=ages.number) + 1 if self.first_age is None else self.first_age
            first_ages[rows.sex.iloc[0]] = first
            fitted = chapman_robson(ages.age, first, count=ages.number)
            return replace(fitted, n=round(fitted.n), checks=fitted.checks + checks)

        first_ages: dict[str, int] = {}
        by_sex = self.fit_by_sex(sample.fish, fit)
        found, details = sample.findings(), Findings()
        found.checks += by_sex.checks
        if not by_sex.fits:
            return found.result()
        values = by_sex.values(
            lambda fit: {"z_chapman_robson": fit.estimates["z_widened"]}, {"z_chapman_robson": "per year"}
        )
        for sex, fitted in by_sex.fits.items():
            oldest = sample.fish.age_years[sample.fish.sex == sex].max()
            values[f"first_age.{sex}"] = Value(first_ages[sex], "years")
            values[f"max_age.{sex}"] = Value(oldest, "years")
            values[f"z_hoenig.{sex}"] = Value(float(hoenig(oldest)), "per year")
            _catch_curves(sex, fitted.ages, first_ages[sex], details)
            message = (
                f"The catch curve does not confirm that the numbers of {SEXES[sex]} fall with age, so Z is doubtful."
            )
            found.checks.append(Check(f"decline.{sex}", f"z_catch_curve.{sex}" in details.values, message, "warning"))
            if not self.use_key:
                found.checks.append(_check_aged_at_random(sex, measured[measured.sex == sex]))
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


def _through_key(fish: pd.DataFrame) -> tuple[pd.DataFrame, tuple[Check, ...]]:
    """The ages of the measured fish, scaled to the number aged, which is all that they rest on; and the key's gaps."""
    key = age_length_key(fish.length_cm, fish.age_years, round_width(fish.length_cm, 20))
    gaps = tuple(check for check in key.checks if check.name == "every_bin_aged")
    return key.ages.assign(number=key.ages.proportion * key.n_aged), gaps


def _check_aged_at_random(sex: str, fish: pd.DataFrame) -> Check:
    """Kolmogorov and Smirnov's test of the lengths of aged against unaged fish. A slight difference passes."""
    differ = False
    for _, rows in fish.groupby("length_measure", dropna=False):
        aged, others = rows.length_cm[rows.age_years.notna()], rows.length_cm[rows.age_years.isna()]
        if min(len(aged), len(others)) >= 10:
            test = stats.ks_2samp(aged, others, method="asymp")
            differ |= bool(test.pvalue < 0.01 and test.statistic > 0.1)
    message = (
        f"The aged {SEXES[sex]} differ in length from the others measured, so their ages misrepresent the catch and "
        "Z is biased. Setting use_key under [analyses.mortality] corrects for that."
    )
    return Check(f"aged_at_random.{sex}", not differ, message, "warning")


def _catch_curves(sex: str, ages: pd.DataFrame, first_age: int, details: Findings) -> None:
    """Every method from the chosen age, and from two years on each side of it."""
    table = recruitment_sensitivity(ages.age, range(max(first_age - 2, 0), first_age + 3), count=ages["count"])
    table.loc[~table.reliable, ["z", "se", "lower", "upper"]] = float("nan")
    details.add_rows("sensitivity", table.assign(sex=sex))
    curves = table[(table.first_age == first_age) & (table.method != "chapman_robson")]
    for row in curves[curves.reliable].itertuples():
        details.values[f"z_{row.method}.{sex}"] = Value(row.z, "per year", row.se, row.lower, row.upper)
    for why, methods in curves[~curves.reliable].groupby("note").method:
        names = " and the ".join(methods).replace("_", " ")
        details.notes.append(f"The {names} of {SEXES[sex]} gave no estimate. {why}")
    rates = table.z[table.method == "chapman_robson"]
    details.values |= {
        f"z_least.{sex}": Value(rates.min(), "per year"),
        f"z_most.{sex}": Value(rates.max(), "per year"),
    }
