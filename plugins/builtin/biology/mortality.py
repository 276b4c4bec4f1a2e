"""Total mortality Z, by sex, from the ages in a sample. In a fished stock Z is not natural mortality."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import pandas as pd

from tope.models.phrases import SEXES
from tope.models.total_mortality import TotalMortality, chapman_robson, hoenig, modal_age, recruitment_sensitivity
from tope.plugins import Check, Figure, Result, Setting, Shows, Stock, Value

from .aged_fish import AGED, LENGTHS, AgedFish, weighted_by_length
from .figures.curves import numbers_at_age
from .figures.groups import sensitivity
from .findings import Findings
from .fish_sample import FishAnalysis, fish_query, of_sex

FROM_AGES = ("z_chapman_robson.{sex}", "z_*.{sex}", "n.{sex}", "first_age.{sex}", "*_age.{sex}")


@dataclass(frozen=True)
class Decline:
    """The Chapman-Robson fit of one sex, and every method's estimate from the ages near its first."""

    first_age: int
    fit: TotalMortality
    sensitivity: pd.DataFrame

    @property
    def n(self) -> int:
        return round(self.fit.n)

    @property
    def checks(self) -> tuple[Check, ...]:
        message = "Neither catch curve shows that numbers fall with age, so the ages may reflect only the sampling."
        falls = bool(self.catch_curves.reliable.any())
        remedy = "Check first_age, and how the fish were chosen for ageing."
        return (*self.fit.checks, Check("decline", falls, message, "withhold", remedy=remedy, acceptable=True))

    @property
    def catch_curves(self) -> pd.DataFrame:
        table = self.sensitivity
        return table[(table.first_age == self.first_age) & (table.method != "chapman_robson")]


class Mortality(FishAnalysis):
    name = "mortality"
    title = "Total mortality"
    queries: ClassVar = {"fish": fish_query(AGED, "age_years, plus_group")} | LENGTHS
    first_age: int | None = Setting(
        None, "Age at full recruitment. By default, the year after the commonest age.", ge=0
    )
    use_key: bool = Setting(
        False, "Weight the aged fish by the lengths measured even if they look like a random sample."
    )

    def run(self, stock: Stock, fish: pd.DataFrame, lengths: pd.DataFrame) -> Result:
        chosen = self.select(stock, fish, "an age", required=["age_years"], by_length=False, share_young=True)
        sample = weighted_by_length(chosen, lengths, always=self.use_key)
        by_sex = self.fit_by_sex(sample.fish, partial(self._decline, sample), FROM_AGES)
        found, details = sample.findings(), Findings()
        found.checks += by_sex.checks
        if not by_sex.fits:
            return found.result()
        found.checks.append(sample.check_represents_catch())
        found.values |= by_sex.values(
            lambda decline: {"z_chapman_robson": decline.fit.estimates["z_widened"]}, {"z_chapman_robson": "per year"}
        )
        found.values |= sample.plus_group_ages(by_sex.fits)
        for sex, decline in by_sex.fits.items():
            rows = sample.fish[sample.fish.sex == sex]
            found.values[f"first_age.{sex}"] = Value(decline.first_age, "years")
            if rows.plus_group.any():
                found.notes.append(
                    f"The {rows.plus_group.sum():,} {SEXES[sex]} in a plus group counted as that age or older. "
                    "The oldest age is not known, so Hoenig’s equation was not used."
                )
            else:
                found.values[f"max_age.{sex}"] = Value(rows.age_years.max(), "years")
                found.values[f"z_hoenig.{sex}"] = Value(float(hoenig(rows.age_years.max())), "per year")
            shortest = rows.length_cm[rows.age_years >= decline.first_age].quantile(0.05)
            found.checks.append(sample.check_unaged(sex, shortest, of_sex(FROM_AGES, sex)))
            _record_catch_curves(sex, decline, details)

        ages = by_sex.stacked(lambda decline: decline.fit.ages.rename(columns={"age": "age_years", "count": "number"}))
        found.shows = dict.fromkeys(["ages", "curves", "sensitivity"], Shows("z_chapman_robson.{sex}"))
        found.figures["ages"] = Figure(
            numbers_at_age,
            ("ages", "curves"),
            f"Numbers at age of {sample.described(stock)}. Lines are the decline that the Chapman-Robson estimate "
            "implies, with 95% confidence bands. Hollow points are ages before full recruitment, or a plus group.",
            "Numbers of fish at each age, with the fitted decline for each sex.",
        )
        ages["used"] = ages.fitted.notna()
        found.tables["ages"] = ages[["sex", "age_years", "number", "used"]]
        found.tables["curves"] = ages.loc[ages.used, ["sex", "age_years", "fitted", "lower", "upper"]]
        details.figures["sensitivity"] = Figure(
            sensitivity,
            ("sensitivity",),
            f"Total mortality of {sample.described(stock)} by each method, from several ages at full recruitment, with "
            "95% confidence intervals. An estimate that failed a check is not drawn.",
            "Estimates of total mortality against the assumed age at full recruitment.",
        )
        found.add_details(details)
        return found.result()

    def _decline(self, sample: AgedFish, fish: pd.DataFrame) -> Decline:
        first = self.first_age
        if first is None:
            first = modal_age(fish.age_years, count=fish.stands_for.mask(fish.plus_group, 0)) + 1
        count, recruited = fish.stands_for, fish.age_years >= first
        if fish.sex.iloc[0] in sample.raisings and recruited.any():
            count = count * recruited.sum() / count[recruited].sum()  # to the number aged, which is all that Z rests on
        how = {"count": count, "plus_group": fish.plus_group, "sample": sample.sampling(fish)}
        fit = chapman_robson(fish.age_years, first, **how)
        table = recruitment_sensitivity(fish.age_years, range(max(first - 2, 0), first + 3), **how)
        table.loc[~table.reliable, ["z", "se", "lower", "upper"]] = float("nan")
        return Decline(first, fit, table)


def _record_catch_curves(sex: str, decline: Decline, details: Findings) -> None:
    table, curves = decline.sensitivity, decline.catch_curves
    details.add_rows("sensitivity", table.assign(sex=sex))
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
