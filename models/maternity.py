"""An ogive of maternity that levels off below 1, as it does when resting females are not staged as maternal."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize
from scipy.special import expit

from tope.models.inference import Z_95, chi2_test, standard_errors
from tope.models.maturity import LN_19, Ogive, ogive
from tope.models.outcomes import Check, Estimate
from tope.models.tows import spread_of_fit


@dataclass(frozen=True)
class PlateauOgive(Ogive):
    """P = plateau/(1 + 19^((l50 − x)/lto95)), so l50 is where half of the females have begun to breed.

    `estimates` has the plateau too. Intervals are Wald's, of l50, ln lto95 and the logit of the plateau.
    """

    solution: np.ndarray

    def curve(self, x: ArrayLike | None = None) -> pd.DataFrame:
        seen = self.residuals.x
        at = np.linspace(seen.min(), seen.max(), 200) if x is None else np.atleast_1d(np.asarray(x, float))
        fitted, gradient = _proportion(at, self.solution)
        se = standard_errors(gradient, self.spread.independent) * self.spread.widening(gradient)
        lower, upper = np.clip([fitted - Z_95 * se, fitted + Z_95 * se], 0, 1)
        return pd.DataFrame({"x": at, "fitted": fitted, "lower": lower, "upper": upper})


def with_plateau(plain: Ogive, tow: ArrayLike | None = None) -> Ogive:
    """The ogive of the same fish with a plateau, if that is clearly under 95% and its rise is seen; or else `plain`."""
    if plain.separated:
        return plain
    x, maternal, weight = (plain.residuals[name].to_numpy() for name in ("x", "mature", "stands_for"))

    def minus_log_likelihood(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        p, gradient = _proportion(x, parameters)
        value = -weight @ np.log(np.where(maternal == 1, p, 1 - p))
        return value, -(weight * (maternal - p) / (p * (1 - p))) @ gradient

    log_span = np.log(np.ptp(x))
    bounds = [(x.min(), x.max()), (log_span - 6, log_span + 1), (-5, 8)]
    starts = [[l50, log_span - 2.5, 0.5] for l50 in np.quantile(x[maternal == 1], [0.03, 0.15, 0.4])]
    optima = [optimize.minimize(minus_log_likelihood, start, jac=True, bounds=bounds) for start in starts]
    best = min(optima, key=lambda optimum: optimum.fun)

    fitted, gradient = _proportion(x, best.x)
    root = np.sqrt(weight / (fitted * (1 - fitted)))
    design = gradient * root[:, None]
    if expit(best.x[2]) > 0.95 or np.linalg.cond(design) > 1e6:
        return plain
    covariance = np.linalg.inv(design.T @ design)
    spread = spread_of_fit(design, root * (maternal - fitted), covariance, tow, weighted=np.ptp(weight) > 0)
    gain = chi2_test(2 * (-best.fun - plain.log_likelihood), 1)
    if gain.p > 0.05:
        return plain

    l50, lto95 = best.x[0], np.exp(best.x[1])
    gradients = np.array([[1, 0, 0], [0, 1, 0], [1, lto95, 0], [0, 0, 1]])
    se = standard_errors(gradients, covariance)
    ends = Z_95 * np.outer(se * spread.widening(gradients), [-1, 1])
    se *= np.maximum(spread.inflation(gradients), 1)
    with np.errstate(over="ignore"):
        estimates = {
            "l50": Estimate(l50, se[0], *(l50 + ends[0])),
            "lto95": Estimate(lto95, lto95 * se[1], *(lto95 * np.exp(ends[1]))),
            "l95": Estimate(l50 + lto95, se[2], *(l50 + lto95 + ends[2])),
            "plateau": Estimate(expit(best.x[2]), None, *expit(best.x[2] + ends[3])),
        }
    if se[1] > 2:  # all but a step: its position may be known, but Wald's interval cannot say how well
        return plain
    of_the_sample = ("rows_used", "sample_size", "both_states", "tows")
    seen = Check("in_range", bool(x.min() < l50 < x.max()), "The sample does not show the rise to first breeding.")
    changed = {
        "estimates": estimates,
        "log_likelihood": -best.fun,
        "aic": 6 + 2 * best.fun,
        "covariance": covariance,
        "residuals": plain.residuals.assign(fitted=fitted).drop(columns="residual"),
        "checks": (*(check for check in plain.checks if check.name in of_the_sample), seen),
        "spread": spread,
    }
    return PlateauOgive(**vars(plain) | changed, solution=best.x)


def _proportion(x: np.ndarray, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The proportion maternal, and its gradient in l50, ln lto95 and the logit of the plateau."""
    l50, lto95, plateau = parameters[0], np.exp(parameters[1]), expit(parameters[2])
    begun = np.clip(ogive(x, l50, lto95), 1e-12, 1)
    by_l50 = -plateau * begun * (1 - begun) * LN_19 / lto95
    return plateau * begun, np.column_stack([by_l50, by_l50 * (x - l50), begun * plateau * (1 - plateau)])
