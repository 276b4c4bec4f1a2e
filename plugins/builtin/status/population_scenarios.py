"""What one scenario of the population model gives: its values, its row of the table, and what its checks spoil."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tope.models.outcomes import Estimate
from tope.models.phrases import listed
from tope.models.population.agreement import contradicts, direction, stays_unclear
from tope.models.population.status import EVENTS, RECENT_YEARS
from tope.models.trend import annual_change
from tope.plugins import Check, NotEnoughData, Value

from .stock_indices import OWN, label

if TYPE_CHECKING:
    from tope.models.population.assessment import Assessment

UNITS = dict.fromkeys(["b0_t", "ssb_t", "target_yield_t", "current_yield_t"], "t")
UNITS |= dict.fromkeys(["biomass_trend", "rate_trend"], "% a year")
STATUS = ("b0_t", "ssb_t", "depletion", "exploitation_rate", *(f"probability.{event}" for event in EVENTS))
NEED_NO_INDEX = ("target_rate", "target_catch_over_ssb")
POOR_FIT_REMEDY = (
    "Under [analyses.population], fit only the indices that you trust (indices), let recruitment vary "
    "(sigma_r in life_history), or set estimate_process_error = true; and check the removals and the life history."
)


def value_of(estimate: Estimate, unit: str = "") -> Value:
    """What is the same in every draw has no interval."""
    return Value(estimate.value, unit) if estimate.lower == estimate.upper else Value.of(estimate, unit)


def scenario_values(fit: "Assessment") -> dict[str, Value]:
    """An anchored scenario's depletion has another name, so that no query takes it for an estimate."""
    values = {name: value_of(estimate, UNITS.get(name, "")) for name, estimate in fit.estimates.items()}
    if depletion := fit.estimates.get("depletion"):
        del values["depletion"]
        percent = Value(100 * depletion.value, "%", None, 100 * (depletion.lower or 0), 100 * (depletion.upper or 0))
        values["assumed_depletion" if fit.depletion_assumed else "depletion"] = percent
    if fit.lower_bounds and not fit.depletion_assumed and np.isfinite(fit.lower_bounds["b0_t"]):
        values["b0_at_least_t"] = Value(fit.lower_bounds["b0_t"], "t")
        values["depletion_at_least"] = Value(100 * fit.lower_bounds["depletion"], "%")
    return values | {f"probability.{name}": Value(chance) for name, chance in fit.probabilities.items()}


def scenario_checks(fit: "Assessment", values: Iterable[str], *, first: bool, alone: bool) -> list[Check]:
    """Each spoils only this scenario's values; and, for the `first`, the same values without its name."""
    name = fit.scenario.name

    def scoped(check: Check, spoils: Iterable[str] = ()) -> Check:
        spoils = list(dict.fromkeys(spoils))
        spoiled = [f"{value}.{name}" for value in spoils] + (spoils if first else [])
        message = check.message if alone else f"Scenario “{name}”: {check.message}"
        return replace(check, name=f"{check.name}.{name}", message=message, spoils=tuple(spoiled))

    fitted = [*STATUS, *(value for value in values if value not in NEED_NO_INDEX)]
    by_name = {check.name: check for check in fit.checks}
    checks = [scoped(_check_fit(fit), fitted), scoped(by_name["stock_size"], STATUS), scoped(by_name["target_rate"])]
    for check in (by_name["convergence"], by_name["catch_taken"]):
        checks.append(scoped(check, fitted if check.severity == "error" else ()))
    if "biomass_trend" in fit.estimates:
        trend = _check_trend(fit)
        checks.append(scoped(trend, trend.spoils or ()))
    return checks


def _check_fit(fit: "Assessment") -> Check:
    message = " ".join(check.message for check in fit.checks if check.name.startswith("fit.") and not check.passed)
    for key in OWN:
        message = message.replace(f"index {key} ", f"index {label(key)} ")
    return Check("fit", not message, message, "withhold", remedy=POOR_FIT_REMEDY, acceptable=True)


def _check_trend(fit: "Assessment") -> Check:
    """The model's recent trend in spawning biomass, against those of the indices that it was fitted to."""
    since = fit.fitted[0].model.history.years[-RECENT_YEARS:][0]
    observed = {}
    for name, rows in fit.fits[fit.fits.year >= since].groupby("index"):
        try:
            observed[label(str(name))] = annual_change(rows.year, rows.observed, rows.cv)
        except NotEnoughData:
            continue
    modelled = fit.estimates["biomass_trend"]
    model_did = {1: "rises", -1: "falls", 0: "has no clear trend"}[direction(modelled)]
    words = {1: "rose", -1: "fell", 0: "showed no clear trend"}
    indices_did = listed(f"{name} {words[direction(trend)]}" for name, trend in observed.items())
    indices = "indices" if len(observed) > 1 else "index"
    message = (
        f"The model and its {indices} disagree, so no recent trend in biomass is given: "
        f"since {since} the model’s spawning biomass {model_did}, while {indices_did}."
    )
    remedy = "Spawning biomass can lag an index of younger fish. If that is not the cause, check the model's inputs."
    agrees = not contradicts(modelled, list(observed.values()))
    spoils = ["biomass_trend"]
    gap = max((abs(trend.value - modelled.value) for trend in observed.values()), default=0)
    rate = fit.estimates.get("rate_trend")
    if rate and not stays_unclear(rate, gap):
        spoils.append("rate_trend")
    return Check("trend", agrees, message, "withhold", tuple(spoils), remedy, acceptable=True)


def scenario_row(fit: "Assessment", values: dict[str, Value]) -> dict[str, Any]:
    """Of the table `scenarios`. Steepness is null where it is drawn."""
    residuals = np.log(fit.fits.observed / fit.fits["median"]) / fit.fits.sigma + fit.fits.sigma / 2
    steepness = pd.Series([draw.model.stock.steepness for draw in fit.fitted])
    fixed = steepness.nunique() == 1
    errors = {label(index.name): index.process_error for index in fit.fitted[0].model.indices}
    row: dict[str, Any] = {
        "scenario": fit.scenario.name,
        "determined": fit.size_determined,
        "assumed": fit.depletion_assumed,
        "steepness": steepness[0] if fixed else np.nan,
        "steepness_text": f"{steepness[0]:g}" if fixed else "drawn",
        "strengths": fit.scenario.estimate_strengths,
        "process_errors": listed(f"{error:.2f} for {name}" for name, error in errors.items()),
        "at_bound": float((fit.draws.unlimited | fit.draws.at_lower_bound).mean()),
        "misfit": float(np.sqrt(np.mean(residuals**2))),
        "poor_fit": not _check_fit(fit).passed,
        "projected": "safe_probability" in values,
    }
    safe = values.get("safe_rate") or values.get("capped_rate")
    row["safe_rate"] = safe.estimate if safe else np.nan
    row["depletion_at_least"] = values["depletion_at_least"].estimate if "depletion_at_least" in values else np.nan
    for name in ("b0_t", "depletion", "exploitation_rate", "target_rate", "target_catch_over_ssb"):
        value = values.get(name) or values.get(f"assumed_{name}")
        for end in ("estimate", "lower", "upper"):
            number = getattr(value, end, None)
            row[f"{name}_{end}"] = np.nan if number is None else number
    return row
