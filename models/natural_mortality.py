"""Natural mortality M, per year, predicted from other life-history traits by published equations."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.growth_bootstrap import GrowthBootstrap
from tope.models.growth_curves import CURVES
from tope.models.inference import percentile_estimate
from tope.models.length_weight import LengthWeightFit
from tope.models.outcomes import Check, Estimate, NotEnoughData
from tope.models.size import check_lengths

# k, t0 and linf_cm are von Bertalanffy's. Frisk's two equations are for sharks and rays.
EQUATIONS: dict[str, Callable[..., Any]] = {
    "then_max_age": lambda max_age: 4.899 * max_age**-0.916,
    "hamel_cope": lambda max_age: 5.4 / max_age,
    "then_growth": lambda k, linf_cm: 4.118 * k**0.73 * linf_cm**-0.33,
    "pauly": lambda k, linf_cm, temperature_c: 10**-0.0066 * linf_cm**-0.279 * k**0.6543 * temperature_c**0.4634,
    "jensen_k": lambda k: 1.5 * k,
    "frisk_k": lambda k: np.exp(-0.83) * k**0.42,
    "jensen_maturity": lambda age_at_maturity: 1.65 / age_at_maturity,
    "frisk_maturity": lambda age_at_maturity: 1 / (0.44 * age_at_maturity + 1.87),
    "lorenzen": lambda weight_g: 3.00 * weight_g**-0.288,
    "chen_watanabe": lambda k, t0, ages: np.where(ages > t0, k / -np.expm1(-k * (ages - t0)), np.nan),
}
INPUTS = {method: list(inspect.signature(equation).parameters) for method, equation in EQUATIONS.items()}
BY_AGE = ("lorenzen", "chen_watanabe")


@dataclass(frozen=True)
class NaturalMortality:
    """M by each method that has its inputs. Intervals carry the inputs' uncertainty, not the equations' own error.

    `spread` has the minimum, median and maximum of `estimates`; it is usually wider than any one interval.
    `at_age` has method, age, m, lower and upper for the methods in which M falls with age.
    `skipped` gives the reason for each method left out.
    """

    estimates: dict[str, Estimate]
    spread: dict[str, float]
    at_age: pd.DataFrame
    skipped: dict[str, str]
    checks: tuple[Check, ...]


def empirical_mortality(**inputs: ArrayLike) -> dict[str, np.ndarray]:
    """M by each of `EQUATIONS` whose inputs are all given. Inputs may be arrays."""
    values = {name: np.asarray(value, float) for name, value in inputs.items()}
    for name, value in values.items():
        if not any(name in needs for needs in INPUTS.values()):
            raise ValueError(f"No equation for natural mortality uses {name!r}.")
        if not np.isfinite(value).all() or (name not in ("t0", "ages") and np.any(value <= 0)):
            raise ValueError(f"The equations for natural mortality are not defined at the {name} given.")
    return _evaluate(values)


def natural_mortality(
    *,
    elasmobranch: bool,
    max_age: float | None = None,
    growth: GrowthBootstrap | None = None,
    age_at_maturity: Estimate | None = None,
    temperature_c: float | None = None,
    length_weight: LengthWeightFit | None = None,
    max_length_cm: float | None = None,
) -> NaturalMortality:
    """Every estimate that the inputs allow. `growth` is a von Bertalanffy fit in centimetres; Lorenzen needs both fits.

    An input that failed a check of severity `error` is not used, and `skipped` says so. Nor are lengths that look
    like millimetres, judged by the species' `max_length_cm` or by the weights.
    """
    point: dict[str, Any] = {}
    why = {
        "max_age": "It needs an oldest age above zero.",
        "age_at_maturity": "It needs an age at maturity above zero.",
        "temperature_c": "It needs the mean water temperature, temperature_c.",
        "weight_g": "It needs reliable growth and length-weight curves, in one measure of length.",
    } | dict.fromkeys(["k", "linf_cm", "t0", "ages"], "It needs a reliable von Bertalanffy curve.")
    given = {"max_age": max_age, "temperature_c": temperature_c}
    given["age_at_maturity"] = age_at_maturity.value if age_at_maturity else None
    point |= {name: np.float64(value) for name, value in given.items() if value is not None and value > 0}

    drawn: dict[str, Any] = {}
    if growth is not None:
        if not growth.fit.model.startswith("von_bertalanffy"):
            raise ValueError(f"The equations need von Bertalanffy's k, and the {growth.fit.model} curve has another.")
        if faults := _errors(growth.fit.checks + growth.checks):
            why["k"] = f"The growth curve is not reliable. {faults[0]}"
        else:
            weights = length_weight if length_weight and not _errors(length_weight.checks) else None
            point |= {name: x[0] for name, x in _growth_inputs(growth, growth.fit.solution[None], weights).items()}
            drawn = _growth_inputs(growth, growth.solutions, weights)
            units = [check for check in (length_weight.checks if length_weight else ()) if check.name == "units"]
            if faults := _errors((check_lengths(growth.fit.residuals.length, max_length_cm), *units)):
                why["linf_cm"] = why["weight_g"] = faults[0]
                point = {name: value for name, value in point.items() if name not in ("linf_cm", "weight_g")}

    values = {method: m for method, m in _evaluate(point).items() if elasmobranch or not method.startswith("frisk")}
    draws = _evaluate(point | drawn)
    estimates, at_age = {}, []
    for method, m in values.items():
        if method in BY_AGE:
            for age, value, column in zip(point["ages"], m, draws[method].T, strict=True):
                if np.isfinite(value):
                    one = percentile_estimate(value, column)
                    at_age.append((method, age, one.value, max(one.lower or 0, 0), one.upper))
        elif "k" in INPUTS[method]:
            estimates[method] = percentile_estimate(m.item(), draws[method].ravel())
        elif age_at_maturity and "age_at_maturity" in INPUTS[method] and age_at_maturity.lower is not None:
            ends = np.maximum(np.array([age_at_maturity.upper, age_at_maturity.lower], float), 0)
            estimates[method] = Estimate(m.item(), None, *_evaluate({"age_at_maturity": ends})[method].tolist())
        else:
            estimates[method] = Estimate(m.item())
    if not estimates:
        raise NotEnoughData("Natural mortality needs an oldest age, an age at maturity or a reliable growth curve.")

    skipped = {
        method: next((why[name] for name in needs if name not in point), "It is for sharks and rays.")
        for method, needs in INPUTS.items()
        if method not in values
    }
    low, middle, high = np.quantile([one.value for one in estimates.values()], [0, 0.5, 1]).tolist()
    message = f"The methods disagree widely: natural mortality runs from {low:.2g} to {high:.2g} per year."
    return NaturalMortality(
        estimates=estimates,
        spread={"minimum": low, "median": middle, "maximum": high},
        at_age=pd.DataFrame(at_age, columns=["method", "age", "m", "lower", "upper"]),
        skipped=skipped,
        checks=(Check("agreement", high <= 2 * low, message, "warning"),),
    )


@np.errstate(divide="ignore", invalid="ignore")
def _evaluate(inputs: dict[str, Any]) -> dict[str, np.ndarray]:
    return {
        method: np.asarray(EQUATIONS[method](*(inputs[name] for name in needs)))
        for method, needs in INPUTS.items()
        if all(name in inputs for name in needs)
    }


def _growth_inputs(
    growth: GrowthBootstrap, solutions: np.ndarray, length_weight: LengthWeightFit | None
) -> dict[str, np.ndarray]:
    """The equations' inputs, with a row for each solution."""
    curve, span = CURVES["von_bertalanffy"], growth.fit.classes.span
    linf, k, t0 = curve.from_schnute(solutions, span, span).T[:, :, None]
    ages = np.arange(np.floor(span[0]), np.floor(span[1]) + 1)
    inputs = {"linf_cm": linf, "k": k, "t0": t0, "ages": ages[None]}
    if length_weight is not None:
        length = curve.schnute_length(ages, solutions, span)
        a, b = length_weight.estimates["a"].value, length_weight.estimates["b"].value
        inputs["weight_g"] = 1000 * length_weight.bias_correction * a * np.where(length > 0, length, np.nan) ** b
    return inputs


def _errors(checks: tuple[Check, ...]) -> list[str]:
    return [check.message for check in checks if not check.passed and check.severity == "error"]
