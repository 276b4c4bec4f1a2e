"""Fit a growth curve to length at age, with its intervals and checks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from tope.models.batch_least_squares import minimise
from tope.models.growth_checks import check_even_scatter, check_fit
from tope.models.growth_curves import CURVES, Ages, Curve
from tope.models.inference import CHI2_95, Z_95, critical_t, profile_limit, standard_errors
from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData
from tope.models.samples import check_outliers, check_sample_size, require_fish, usable_rows
from tope.models.tows import Spread, spread_of_fit, tow_labels

Error = Literal["normal", "lognormal"]
POSITIVE = ("linf", "k", "y1", "y2")


@dataclass(frozen=True)
class AgeClasses:
    """The fish of each distinct age as one weighted mean, which has the same least-squares solution as the fish."""

    error: Error
    age: np.ndarray
    weight: np.ndarray
    mean: np.ndarray
    within: float  # the sum of squares about the means, which no curve can remove

    @classmethod
    def of(cls, error: Error, fish_age: np.ndarray, response: np.ndarray, w: np.ndarray) -> "AgeClasses":
        age, where = np.unique(fish_age, return_inverse=True)
        weight = np.bincount(where, w)
        mean = np.bincount(where, w * response) / weight
        return cls(error, age, weight, mean, float(w @ (response - mean[where]) ** 2))

    @property
    def span(self) -> Ages:
        return float(self.age[0]), float(self.age[-1])

    def residuals(self, length: np.ndarray) -> np.ndarray:
        return np.sqrt(self.weight) * (on_error_scale(length, self.error) - self.mean)


@dataclass(frozen=True)
class GrowthFit:
    """A maximum-likelihood fit. With lognormal errors the curve is the median length and `sigma` is the SD of ln L.

    `residuals` has age, length, weight, fitted, residual (on the error's scale) and standardised for each fish.
    `solution`, `covariance` and `spread` are of the free Schnute parameters, between the youngest and oldest ages.
    `parameter_spread` is of the curve's own.
    """

    model: str
    error: Error
    n: int
    n_parameters: int
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    reference_ages: Ages
    sigma: float
    rss: float
    log_likelihood: float
    aic: float
    aicc: float
    residuals: pd.DataFrame
    checks: tuple[Check, ...]
    classes: AgeClasses
    solution: np.ndarray
    covariance: np.ndarray
    spread: Spread
    parameter_spread: Spread

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """Each parameter with its standard error and profile interval, computed on first use."""
        return {name: self.estimate(name) for name in self.parameters}

    def estimate(self, name: str) -> Estimate:
        """One parameter with its standard error and profile interval. Fish from one tow give neither."""
        if self.spread.df == 0:
            return Estimate(self.parameters[name])
        return Estimate(self.parameters[name], self.standard_errors[name], *self.profile(name))

    def curve(self, ages: ArrayLike | None = None) -> pd.DataFrame:
        """Columns age, fitted, and the delta-method band lower and upper."""
        age = np.linspace(*self.classes.span, 100) if ages is None else np.atleast_1d(np.asarray(ages, float))

        def length(free: np.ndarray) -> np.ndarray:
            return CURVES[self.model].schnute_length(age, free, self.classes.span)

        fitted = length(self.solution[None])[0]
        t = critical_t(self.n - len(self.solution))
        gradient = _jacobian(length, self.solution)
        half_width = t * standard_errors(gradient, self.covariance) * self.spread.widening(gradient)
        return pd.DataFrame({"age": age, "fitted": fitted, "lower": fitted - half_width, "upper": fitted + half_width})

    def profile(self, name: str) -> tuple[float, float]:
        """The profile-likelihood interval. An end that the data do not limit is infinite, or 0 for a length or k."""
        deviance, logged = self._deviance(name), name in POSITIVE
        best = np.log(self.parameters[name]) if logged else self.parameters[name]
        step = self.standard_errors[name] / (self.parameters[name] if logged else 1)
        size = 1 if logged else 1 + abs(best)
        # Beyond these distances a length or k has moved 1,000-fold, or Schnute's curve has become a step.
        reach = 7 if logged else {"gamma": 20, "kappa": 20 / np.ptp(self.classes.age)}.get(name, 100 * size)
        step = min(1.5 * step, 0.2 * size, reach / 10)
        if self.spread.df == 0:
            return np.nan, np.nan
        lower, upper = (profile_limit(deviance, best, side * step, reach) for side in (-1, 1))
        return (float(np.exp(lower)), float(np.exp(upper))) if logged else (lower, upper)

    def profile_curve(self, name: str) -> pd.DataFrame:
        """Columns value and deviance (twice the fall in log-likelihood), to three standard errors on each side."""
        deviance, best, se = self._deviance(name), self.parameters[name], self.standard_errors[name]
        outwards = np.array([0, *(side * step for side in (-1, 1) for step in (0.5, 1, 1.5, 2, 2.5, 3))])
        working = np.log(best) + outwards * se / best if name in POSITIVE else best + outwards * se
        value = np.exp(working) if name in POSITIVE else working
        table = pd.DataFrame({"value": value, "deviance": np.maximum([deviance(one) for one in working], 0)})
        return table.sort_values("value", ignore_index=True)

    def _deviance(self, name: str) -> Callable[[float], float]:
        """The profile as a function of the parameter, or of its logarithm if it must be positive, scaled for tows."""
        curve = CURVES[self.model]
        if name not in curve.parameters:
            raise ValueError(
                f"The {curve.label} curve has no parameter {name!r}; it has {', '.join(curve.parameters)}."
            )
        i = curve.parameters.index(name)
        widening = np.fmax(self.parameter_spread.widening()[i], 1)
        best = to_working(curve, np.array(list(self.parameters.values())))
        path, fish = {best[i]: np.delete(best, i)}, self.residuals
        age, where = narrow_classes(fish.age.to_numpy(), most=2000)
        fitted = on_error_scale(curve.schnute_length(age, self.solution[None], self.classes.span)[0], self.error)
        classes = AgeClasses.of(
            self.error, age[where], fitted[where] + fish.residual.to_numpy(), fish.weight.to_numpy()
        )

        def deviance(value: float) -> float:
            def residuals(others: np.ndarray, _: np.ndarray) -> np.ndarray:
                parameters = from_working(curve, np.insert(others, i, value, axis=1))
                return classes.residuals(curve.length(classes.age, parameters, self.reference_ages))

            # Start from the two nearest points already on the profile, and from the line through them.
            nearest = sorted(path, key=lambda seen: abs(seen - value))[:2]
            starts = [path[seen] for seen in nearest]
            if len(nearest) == 2:
                starts.append(starts[0] + (starts[1] - starts[0]) * (value - nearest[0]) / (nearest[1] - nearest[0]))
            others, rss, _ = minimise(residuals, np.array(starts))
            result = self.n * np.log((rss.min() + classes.within) / self.rss) / widening**2
            if result < 3 * CHI2_95:
                path[value] = others[rss.argmin()]
            return result

        return deviance


def fit_growth(
    age: ArrayLike,
    length: ArrayLike,
    model: str = "von_bertalanffy",
    error: Error = "normal",
    *,
    weights: ArrayLike | None = None,
    reference_ages: Ages | None = None,
    stands_for: ArrayLike | None = None,
    tow: ArrayLike | None = None,
    robust: bool = False,
) -> GrowthFit:
    """Fit one of `CURVES`. A fish of weight w has variance σ²/w, and one of weight 0 is left out.

    `reference_ages` are the ages of Schnute's y1 and y2: by default the youngest and the oldest.
    `stands_for` is the number of measured fish that each aged fish represents, where they were chosen by length.
    Intervals, bands and tests allow for that, and for fish that share a `tow`.
    With `robust` they also allow for scatter that changes with age, where a check finds it.
    """
    if model not in CURVES:
        raise ValueError(f"There is no growth model {model!r}; choose from {', '.join(CURVES)}.")
    if error not in ("normal", "lognormal"):
        raise ValueError(f"The growth error must be 'normal' or 'lognormal', not {error!r}.")
    if reference_ages is not None and not reference_ages[0] < reference_ages[1]:
        raise ValueError("The first reference age must be below the second.")
    curve, (fish, rows_used) = CURVES[model], aged_fish(age, length, weights, stands_for, tow)
    n, p = len(fish), len(curve.parameters)
    require_fish(n, f"The {curve.label} curve", p + 3)
    tows, share = fish.pop("tow"), fish.pop("stands_for").to_numpy()
    share = share / share.mean()
    ages, observed, precision = fish.to_numpy(copy=True).T
    fish["weight"] = weight = precision * share
    classes = AgeClasses.of(error, ages, on_error_scale(observed, error), weight)
    if len(classes.age) < p:
        raise NotEnoughData(
            f"The {curve.label} curve needs fish of at least {p} different ages, and the sample has {len(classes.age)}."
        )
    reference_ages = classes.span if reference_ages is None else (float(reference_ages[0]), float(reference_ages[1]))

    def own_parameters(free: np.ndarray) -> np.ndarray:
        return curve.from_schnute(free, classes.span, reference_ages)

    solution, rss, converged = _best_fit(curve, classes)
    values = own_parameters(solution[None])[0]
    jacobian = _jacobian(lambda x: classes.residuals(curve.schnute_length(classes.age, x, classes.span)), solution)
    _require_optimum(curve, classes, solution, values, jacobian, converged)
    if rss < 1e-20 * (classes.weight @ classes.mean**2):
        raise NotEnoughData("Every length lies exactly on the curve, so these are not measurements of single fish.")
    inverse = np.linalg.pinv(jacobian)
    covariance = rss / (n - p) * inverse @ inverse.T
    to_own = _jacobian(own_parameters, solution)
    se = standard_errors(to_own, covariance)
    se[np.isnan(se)] = np.inf

    sigma = (rss / n) ** 0.5
    log_likelihood = float(-n / 2 * (np.log(2 * np.pi * sigma**2) + 1) + share @ np.log(precision) / 2)
    if error == "lognormal":
        log_likelihood -= float(share @ np.log(observed))
    aic = -2 * log_likelihood + 2 * (p + 1)
    fitted = curve.schnute_length(ages, solution[None], classes.span)[0]
    residual = on_error_scale(observed, error) - on_error_scale(fitted, error)
    standardised = residual * np.sqrt(precision) / sigma

    # The rows of `jacobian` are those of the age classes, each times the root of its weight.
    of_class = np.searchsorted(classes.age, ages)
    design = jacobian[of_class] * np.sqrt(weight / classes.weight[of_class])[:, None]
    even_scatter = check_even_scatter(ages, standardised)
    unequal = np.ptp(share) > 0 or (robust and not even_scatter.passed)
    spread = spread_of_fit(design, np.sqrt(weight) * residual, covariance, tows, weighted=unequal)
    parameter_spread = spread.of(np.nan_to_num(to_own, posinf=0, neginf=0))
    se_with_tows = se * np.fmax(parameter_spread.inflation(), 1)

    flat_rss = float(np.sum(classes.residuals(_flat_length(classes)) ** 2)) + classes.within
    grows = n * np.log(flat_rss / rss) > special.chdtri(p - 1, 0.05)
    checks = [
        rows_used,
        check_sample_size(n),
        Check("growth", bool(grows), "Length does not clearly rise with age, so the curve's shape means little."),
        check_outliers(observed, fitted, standardised, "length"),
        check_fit(ages, observed, fitted, residual, weight, tows, p),
        replace(even_scatter, passed=True) if robust else even_scatter,
        spread.check,
    ]
    if curve.formula is not None:
        checks += _asymptote_checks(curve, classes, n, rss, values, se, solution[1])
        checks.append(
            _check_young(float(curve.schnute_length(np.zeros(1), solution[None], classes.span)[0, 0]), values[0])
        )
    elif p > 2:
        checks.append(_check_shape(curve, se, float(np.ptp(ages))))
    return GrowthFit(
        model=model,
        error=error,
        n=n,
        n_parameters=p + 1,
        parameters=dict(zip(curve.parameters, values.tolist(), strict=True)),
        standard_errors=dict(zip(curve.parameters, se_with_tows.tolist(), strict=True)),
        reference_ages=reference_ages,
        sigma=sigma,
        rss=rss,
        log_likelihood=log_likelihood,
        aic=aic,
        aicc=aic + 2 * (p + 1) * (p + 2) / (n - p - 2),
        residuals=fish.assign(fitted=fitted, residual=residual, standardised=standardised),
        checks=tuple(checks),
        classes=classes,
        solution=solution,
        covariance=covariance,
        spread=spread,
        parameter_spread=parameter_spread,
    )


def length_at_age(age: ArrayLike, length: ArrayLike, *, stands_for: ArrayLike | None = None) -> pd.DataFrame:
    """For each whole age: n, and the mean, sd and cv (a fraction) of length. One fish gives no sd or cv."""
    fish, _ = aged_fish(age, length, None, stands_for)
    rows = []
    for whole_age, one in fish.groupby(np.floor(fish.age).astype(int)):
        sd = np.sqrt(np.cov(one.length, aweights=one.stands_for)) if len(one) > 1 else np.nan
        rows.append((whole_age, len(one), np.average(one.length, weights=one.stands_for), float(sd)))
    table = pd.DataFrame(rows, columns=["age", "n", "mean", "sd"])
    return table.assign(cv=table.sd / table["mean"])


def aged_fish(
    age: ArrayLike,
    length: ArrayLike,
    weights: ArrayLike | None,
    stands_for: ArrayLike | None = None,
    tow: ArrayLike | None = None,
    **labels: ArrayLike,
) -> tuple[pd.DataFrame, Check]:
    """The fish that a growth fit can use."""
    ones = np.ones(np.shape(age))
    columns = {
        "age": age,
        "length": length,
        "fitting_weight": ones if weights is None else weights,
        "stands_for": ones if stands_for is None else stands_for,
        "tow": tow_labels(tow, len(ones)),
        **labels,
    }
    positive = ["length", "fitting_weight", "stands_for"]
    fish, rows_used = usable_rows(columns, positive=positive, not_negative=["age"], labels=["tow", *labels])
    return fish.rename(columns={"fitting_weight": "weight"}), rows_used


def narrow_classes(age: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct ages, and each fish's place among them; beyond `most` ages, the means of that many narrow classes.

    Intervals move each fish along the curve to its class and keep its residual, which leaves the scatter as it is.
    """
    distinct, where = np.unique(age, return_inverse=True)
    if len(distinct) <= most:
        return distinct, where
    by_age, by_rank = (age - distinct[0]) / np.ptp(age), where / len(distinct)
    _, where = np.unique(np.floor((by_age + by_rank) * most / 2), return_inverse=True)
    return np.bincount(where, age) / np.bincount(where), where


@np.errstate(all="ignore")
def on_error_scale(length: np.ndarray, error: Error) -> np.ndarray:
    return np.log(length) if error == "lognormal" else length


def to_working(curve: Curve, parameters: np.ndarray) -> np.ndarray:
    """Logarithms of the parameters that must be positive, which also straighten the ridge between linf and k."""
    return np.log(parameters, out=parameters.astype(float), where=np.isin(curve.parameters, POSITIVE))


def from_working(curve: Curve, working: np.ndarray) -> np.ndarray:
    return np.exp(working, out=working.copy(), where=[name in POSITIVE for name in curve.parameters])


def _flat_length(classes: AgeClasses, among: slice = slice(None)) -> np.ndarray:
    mean = np.average(classes.mean[among], weights=classes.weight[among])
    return np.exp(mean) if classes.error == "lognormal" else mean


def _best_fit(curve: Curve, classes: AgeClasses) -> tuple[np.ndarray, float, bool]:
    """The free Schnute parameters, RSS and convergence of the best of several starts."""
    few = max(1, len(classes.age) // 10)
    options = {
        "y1": [_flat_length(classes, slice(few))],
        "y2": [_flat_length(classes, slice(-few, None))],
        "kappa": np.array([0.5, 3, 10]) / np.ptp(classes.age),
        "gamma": [-1, 1, 4],
    }
    starts = np.array(list(product(*(options[name] for name in curve.free))), float)  # type: ignore[arg-type]
    if not curve.fixed:
        # Case 1 starts from the curves nested in it, so that its likelihood can never be below theirs.
        nested = [CURVES[name] for name in ("von_bertalanffy", "gompertz", "logistic", "schnute_3")]
        optima = [dict(zip(one.free, _best_fit(one, classes)[0], strict=True)) | one.fixed for one in nested]
        starts = np.array([[optimum[name] for name in curve.free] for optimum in optima])
    solutions, rss, converged = minimise(
        lambda free, _: classes.residuals(curve.schnute_length(classes.age, free, classes.span)), starts
    )
    best = np.argmin(np.where(converged, rss, rss * (1 + 1e-8)))
    return solutions[best], float(rss[best]) + classes.within, bool(converged[best])


def _require_optimum(
    curve: Curve, classes: AgeClasses, solution: np.ndarray, values: np.ndarray, jacobian: np.ndarray, converged: bool
) -> None:
    failure = f"The {curve.label} curve could not be fitted, because"
    if solution[1] <= solution[0]:
        raise FitFailed(f"{failure} length does not rise with age.")
    if curve.formula is not None and values[0] > 1e4 * solution[1]:
        raise FitFailed(
            f"{failure} growth does not slow over the ages sampled ({classes.span[0]:g} to {classes.span[1]:g}), "
            "so the data cannot determine an asymptote."
        )
    scaled = jacobian * (np.abs(solution) + 0.1)
    if not converged or not np.isfinite(scaled).all() or np.linalg.cond(scaled) > 1e6:
        raise FitFailed(f"{failure} the data do not determine its shape; try a curve with fewer parameters.")
    if not np.isfinite(values).all():
        raise FitFailed(f"{failure} it gives no length at a reference age; choose ages within those sampled.")


def _asymptote_checks(
    curve: Curve, classes: AgeClasses, n: int, rss: float, values: np.ndarray, se: np.ndarray, oldest_length: float
) -> list[Check]:
    """As linf grows without limit, von Bertalanffy's curve becomes a line, and the other two an exponential."""
    unlimited = Curve("unlimited", ("y1", "y2"), {"kappa": 0, "gamma": max(curve.fixed["gamma"], 0)})
    limited = n * np.log(_best_fit(unlimited, classes)[1] / rss) > CHI2_95
    why = f"its standard error is {se[0] / values[0]:.0%} of it" if limited else "growth that never slows fits as well"
    reached = oldest_length / values[0]
    return [
        Check(
            "asymptote",
            bool(limited and se[0] < 0.25 * values[0]),
            f"The data cannot determine the asymptotic length: {why}.",
        ),
        Check(
            "asymptote_reached",
            bool(reached >= 0.8),
            f"The curve reaches {reached:.0%} of its asymptote by the oldest age, so the asymptote is extrapolated.",
            "warning",
        ),
        Check(
            "growth_rate",
            bool(values[1] > Z_95 * se[1]),
            f"The data barely determine k: its standard error is {se[1] / values[1]:.0%} of it.",
        ),
    ]


def _check_young(at_birth: float, linf: float) -> Check:
    message = (
        f"The curve starts at {at_birth / linf:.0%} of its asymptote, too large for a newborn fish. The sample lacks "
        "small fish, so its k would be too low."
    )
    remedy = "Add young fish to the sample."
    return Check("young_fish", not at_birth > linf / 2, message, "withhold", remedy=remedy, acceptable=True)


def _check_shape(curve: Curve, se: np.ndarray, years: float) -> Check:
    """γ differs by 2 between von Bertalanffy's curve and the logistic; κ·years by 3 between a line and a plateau."""
    most = {"gamma": 2, "kappa": 3 / years}
    loose = [name for name, one in zip(curve.parameters, se, strict=True) if one > most.get(name, np.inf)]
    message = f"The data barely determine {' and '.join(loose) or 'the shape'} in the {curve.label} curve."
    return Check("shape", not loose, message)


@np.errstate(all="ignore")
def _jacobian(function: Callable[[np.ndarray], np.ndarray], at: np.ndarray) -> np.ndarray:
    """Central differences of a function that takes one set of parameters in each row."""
    nudge = 1e-6 * (np.abs(at) + 0.1)
    return (function(at + np.diag(nudge)) - function(at - np.diag(nudge))).T / (2 * nudge)
