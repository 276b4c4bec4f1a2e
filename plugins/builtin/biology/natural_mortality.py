"""Natural mortality M, by sex, as published equations predict it from the other results. No method is chosen."""

import math
from functools import partial

import pandas as pd

from tope.models import natural_mortality as model
from tope.models.growth_bootstrap import bootstrap_growth
from tope.models.length_weight import fit_length_weight
from tope.models.phrases import SEXES, capital, listed
from tope.plugins import Analysis, Check, Figure, Result, Setting, Shows, Stock, Value

from .figures.groups import ranges
from .figures.relations import bands
from .findings import Findings, estimate_of, estimate_table
from .growth import Growth, fit_curve

METHODS = {
    "then_max_age": "Then (oldest age)",
    "hamel_cope": "Hamel-Cope (oldest age)",
    "then_growth": "Then (growth)",
    "pauly": "Pauly (growth, temperature)",
    "jensen_k": "Jensen (growth)",
    "frisk_k": "Frisk (growth)",
    "jensen_maturity": "Jensen (maturity)",
    "frisk_maturity": "Frisk (maturity)",
    "lorenzen": "Lorenzen",
    "chen_watanabe": "Chen-Watanabe",
}


class NaturalMortality(Analysis):
    name = "natural_mortality"
    title = "Natural mortality"
    needs = ("growth", "length_weight", "age_at_maturity", "mortality")
    elasmobranch: bool = Setting(False, "Whether the species is a shark or ray, for Frisk's equations.")
    temperature_c: float | None = Setting(None, "Mean temperature where the fish live, for Pauly's equation.", gt=0)

    def run(
        self, stock: Stock, growth: Result, length_weight: Result, age_at_maturity: Result, mortality: Result
    ) -> Result:
        found, skipped = Findings(), {}  # type: ignore[var-annotated]
        if not (growth.values or age_at_maturity.values or mortality.values):
            return Result.not_enough_data(
                "There is no growth curve, age at maturity or age structure to predict it from."
            )
        fitted = growth.values | age_at_maturity.values | mortality.values
        for sex in "FM" if "n.F" in fitted or "n.M" in fitted else "U":
            oldest, a50 = _oldest(sex, growth, mortality), age_at_maturity.values.get(f"a50.{sex}")
            longevity = max(oldest or 0, published_longevity(stock, sex))
            predict = partial(self._predict, stock, sex, longevity, a50, growth, length_weight)
            if f"plus_group_age.{sex}" in fitted:
                found.notes.append(f"The oldest {SEXES[sex]} are in a plus group, so the sample gives no oldest age.")
            if not (fit := found.attempt(sex, f"natural mortality in {SEXES[sex]}", predict, essential=True)):
                continue
            found.values |= {f"{name}.{sex}": Value.of(one, "per year") for name, one in fit.estimates.items()}
            found.values |= {f"{name}.{sex}": Value(m, "per year") for name, m in fit.spread.items()}
            if oldest:
                found.values[f"max_age.{sex}"] = Value(oldest, "years")
            if longevity:
                found.values[f"longevity.{sex}"] = Value(longevity, "years")
            if longevity > (oldest or 0):
                found.notes.append(
                    f"{capital(SEXES[sex])} are known to reach {longevity:g} years, so the methods that need the "
                    "oldest age used that and not the sample’s."
                )
            if total := mortality.values.get(f"z_chapman_robson.{sex}"):
                found.checks.append(_check_below_total(sex, fit, total))
            methods = estimate_table(fit.estimates, "method")
            found.add_rows("methods", methods.assign(sex=sex, label=methods.method.map(METHODS)))
            if len(fit.at_age):
                panel = fit.at_age.method.map(METHODS) + " M (per year)"
                found.add_rows(
                    "at_age", fit.at_age.rename(columns={"age": "x", "m": "fitted"}).assign(sex=sex, panel=panel)
                )
            for method, why in fit.skipped.items():
                skipped.setdefault(why, {}).setdefault(METHODS[method], []).append(SEXES[sex])
        found.shows = {"methods": Shows("{method}.{sex}"), "at_age": Shows("median.{sex}")}
        for why, methods in skipped.items():
            names = [
                name + (f" for {sexes[0]}" if sexes in (["females"], ["males"]) else "")
                for name, sexes in methods.items()
            ]
            found.notes.append(
                f"Not used: {listed(names)}. {why.replace('It ', 'Each ', 1) if len(names) > 1 else why}"
            )
        if found.values:
            found.figures["methods"] = Figure(
                ranges,
                ("methods",),
                f"Natural mortality of {stock.species.label} by each method. The 95% intervals carry the uncertainty "
                "of growth or maturity, but not the error of the equation itself.",
                "The estimate of natural mortality by each method, for each sex.",
                {"series": "sex", "x_label": "Natural mortality (per year)"},
            )
        if "at_age" in found.tables:
            found.figures["at_age"] = Figure(
                bands,
                ("at_age",),
                f"Natural mortality at age of {stock.species.label}, with 95% bands from the growth bootstrap.",
                "Natural mortality falling with age, for each sex.",
                {"x_label": "Age (years)"},
            )
        return found.result()

    def _predict(
        self, stock: Stock, sex: str, oldest: float | None, a50: Value | None, growth: Result, length_weight: Result
    ) -> model.NaturalMortality:
        """A result holds no fit, so the curves are fitted again to its own fish, and resampled with its own seed."""
        refits = weights = None
        if f"linf_bootstrap.{sex}" in growth.values:
            about = growth.tables["sample"].iloc[0]
            refits = bootstrap_growth(fit_curve(_fish(growth, sex), about.error), seed=Growth().seed(stock))
            if f"b.{sex}" in length_weight.values:
                weighed, how = _fish(length_weight, sex), length_weight.tables["sample"].iloc[0]
                if how.length_label == about.length_label:
                    weights = fit_length_weight(weighed.length_cm, weighed.weight_kg, how.method)
        return model.natural_mortality(
            elasmobranch=self.elasmobranch,
            max_age=oldest,
            growth=refits,
            age_at_maturity=estimate_of(a50) if a50 else None,
            temperature_c=self.temperature_c,
            length_weight=weights,
            max_length_cm=stock.species.ranges.max_length_cm,
        )


def _fish(result: Result, sex: str) -> pd.DataFrame:
    return result.tables["fish"][result.tables["fish"].sex == sex]


def _oldest(sex: str, growth: Result, mortality: Result) -> float | None:
    """Only a sample that shows growth slowing, or numbers falling with age, says anything of longevity."""
    if f"plus_group_age.{sex}" in growth.values | mortality.values:
        return None
    ages = [float(_fish(growth, sex).age_years.max())] if f"linf.{sex}" in growth.values else []
    ages += [mortality.values[name].estimate for name in [f"max_age.{sex}"] if name in mortality.values]
    return max(ages, default=None)


def _check_below_total(sex: str, fit: model.NaturalMortality, total: Value) -> Check:
    """If most methods put M above the whole interval of Z, those methods and their summary are withheld."""
    most = math.inf if total.upper is None else total.upper
    too_high = [method for method, m in fit.estimates.items() if m.value > most]
    spoils = tuple(f"{name}.{sex}" for name in [*too_high, *fit.spread])
    message = (
        f"For {SEXES[sex]}, most methods put natural mortality above the whole interval of total mortality, of which "
        "it is a part. At least one of the two is wrong."
    )
    remedy = "Accept this if total mortality is the one that is too low, as when the gear favours old fish."
    return Check(f"below_total.{sex}", fit.spread["median"] <= most, message, "withhold", spoils, remedy, True)


def published_longevity(stock: Stock, sex: str) -> float:
    """The greatest age that any study gives for this sex, or 0."""
    ages = [
        age
        for study in stock.species.published
        for who, age in study.max_age_years.items()
        if who in (sex, "both") or sex == "U"
    ]
    return max(ages, default=0)
