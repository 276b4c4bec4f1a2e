"""The productivity of unfished females, from the other results and from stated judgements."""

import math
from typing import Literal

from pydantic import model_validator

from tope.models.life_table import life_table
from tope.models.outcomes import Estimate
from tope.models.phrases import listed
from tope.plugins import Analysis, Check, Figure, NotEnoughData, Result, Setting, Stock, Value, wrong_key

from .figures.relations import bands
from .findings import Findings, estimate_of, estimate_table
from .judgements import Assumed
from .natural_mortality import published_longevity

UNITS = {"r": "per year", "lambda": "", "net_reproductive_rate": "", "generation_time": "years", "steepness": ""}
MOST_ALIVE_AT_END = 0.1
Method = Literal[
    "then_max_age", "hamel_cope", "then_growth", "pauly", "jensen_k", "frisk_k", "jensen_maturity", "frisk_maturity"
]


class AssumedMortality(Assumed):
    """A rate, or the method of the analysis `natural_mortality` that gives one."""

    value: float | None = Setting(None, "Natural mortality, per year.", gt=0)  # type: ignore[assignment]
    method: Method | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_origin(cls, given: object) -> object:
        keys = set(given) & {"method", "value", "lower", "upper"} if isinstance(given, dict) else {"method"}
        if keys != {"method"} and ("method" in keys or "value" not in keys):
            raise wrong_key("value", "Give either a value, with its limits if it has them, or a method.")
        return given


class LifeTable(Analysis):
    name = "life_table"
    title = "Life table"
    needs = ("age_at_maturity", "maternity", "fecundity", "natural_mortality")
    natural_mortality: AssumedMortality | None = Setting(None, "Natural mortality of females: a value or a method.")
    breeding_interval_years: Assumed | None = Setting(None, "Years from one litter to the next.")
    years_to_first_litter: Assumed | None = Setting(
        None, "Years from maturity to the first litter. With it, the maturity ogive replaces the maternity ogive."
    )

    def run(
        self, stock: Stock, age_at_maturity: Result, maternity: Result, fecundity: Result, natural_mortality: Result
    ) -> Result:
        ogive = age_at_maturity if self.years_to_first_litter else maternity
        self._require_inputs(ogive, age_at_maturity, fecundity, natural_mortality)
        assert self.natural_mortality and self.breeding_interval_years
        method = self.natural_mortality.method
        inputs = {
            "natural_mortality": estimate_of(natural_mortality.values[f"{method}.F"])
            if method
            else _assumed(self.natural_mortality),
            "litter_size": estimate_of(fecundity.values["litter_size"]),
            "breeding_interval_years": _assumed(self.breeding_interval_years),
            "a50": estimate_of(ogive.values["a50.F"]),
        }
        if "ato95.F" in ogive.values:
            inputs["ato95"] = estimate_of(ogive.values["ato95.F"])

        found, longevity = Findings(), natural_mortality.values["longevity.F"].estimate
        is_published = longevity == published_longevity(stock, "F")
        if is_published:
            found.notes.append("The table runs to the published greatest age, as no female here was known to be older.")
        last_age = math.floor(longevity)
        delay = self.years_to_first_litter
        if "ato95" not in inputs:
            found.notes.append("The ogive has no estimate of its slope, so all females start to breed at one age.")
        if delay and delay.lower is not None:
            found.notes.append("The years from maturity to the first litter were held at their value.")
        if "plateau_age.F" in ogive.values:
            found.notes.append(
                "The ogive is of the females that have begun to breed, so resting females count only once, through "
                "the breeding interval."
            )
        table = found.attempt(
            "life_table",
            "the life table",
            lambda: life_table(
                **({"ato95": None} | inputs),  # type: ignore[arg-type]
                years_to_first_litter=delay.value if delay else 0,
                max_age=last_age,
                seed=self.seed(stock),
            ),
            essential=True,
            spoils=tuple(UNITS),
        )
        if table is None:
            return found.result()
        if not is_published:
            found.checks.append(_check_whole_life(table.ages.survivorship.iloc[-1], last_age))
        found.values |= {name: Value.of(table.estimates[name], unit) for name, unit in UNITS.items()}
        found.values["max_age"] = Value(last_age, "years")
        found.tables |= {"inputs": estimate_table(inputs, "input"), "ages": table.ages}
        for name, panel in {
            "survivorship": "Proportion surviving",
            "daughters": "Daughters per female per year",
        }.items():
            columns = {"age": "x", name: "fitted", f"{name}_lower": "lower", f"{name}_upper": "upper"}
            found.add_rows("curves", table.ages[list(columns)].rename(columns=columns).assign(sex="F", panel=panel))
        found.figures["schedules"] = Figure(
            bands,
            ("curves",),
            f"Survival and births at age of unfished female {stock.species.label}, with 95% bands from the inputs.",
            "The proportion of females that survive to each age, and their daughters in a year at that age.",
            {"x_label": "Age (years)"},
        )
        return found.result()

    def _require_inputs(self, ogive: Result, maturity: Result, fecundity: Result, mortality: Result) -> None:
        method = self.natural_mortality and self.natural_mortality.method
        results = {
            "a litter size": "litter_size" in fecundity.values,
            "an age at maturity": "a50.F" in [*ogive.values, *ogive.withheld, *maturity.values],
            "a greatest age": "longevity.F" in mortality.values,
            f"natural mortality by the method {method}": not method
            or f"{method}.F" in [*mortality.values, *mortality.withheld],
        }
        unset = [name for name in ("natural_mortality", "breeding_interval_years") if getattr(self, name) is None]
        if "a50.F" in maturity.values and "a50.F" not in ogive.values:
            unset.append("years_to_first_litter")
        needs = []
        if lacking := [name for name, known in results.items() if not known]:
            needs.append(f"{listed(lacking)} for females, which the data do not give")
        if unset:
            needs.append(f"{listed(unset)} to be set, with a source, under [analyses.life_table]")
        if needs:
            raise NotEnoughData(f"A life table needs {'; and '.join(needs)}.")


def _check_whole_life(alive: float, last_age: int) -> Check:
    message = (
        f"The oldest female sampled was {last_age}, an age that {alive:.0%} would outlive with no fishing, so a life "
        "table that ends there would leave out many of their young."
    )
    remedy = "Give the species' max_age_years under [[published]]."
    return Check("whole_life", bool(alive <= MOST_ALIVE_AT_END), message, "withhold", remedy=remedy, acceptable=True)


def _assumed(given: Assumed) -> Estimate:
    return Estimate(given.value, None, given.lower, given.upper)
