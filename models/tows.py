"""Fish caught together are alike, so the tows are the sample and not the fish.

Each method finds how far its estimates would move if one tow were left out, and takes the jackknife
variance of those moves with Student's t. An interval is never made narrower than it would be for
independent fish. One tow gives none.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from tope.models.inference import (
    Z_95,
    Significance,
    clopper_pearson,
    critical_t,
    mean_estimate,
    standard_errors,
)
from tope.models.outcomes import Check, Estimate


@dataclass(frozen=True)
class Spread:
    """How much some estimates vary, between tows and between independent fish.

    Attributes:
        shifts: The change in each estimate (columns) that each tow (rows) brings.
        independent: The covariance of the estimates if the fish were independent and counted alike.
        df: The degrees of freedom between tows: 0 for one tow, and infinite for independent fish.
    """

    shifts: pd.DataFrame
    independent: np.ndarray
    df: float

    @property
    def covariance(self) -> np.ndarray:
        """The jackknife covariance, which is undefined for one tow."""
        tows = len(self.shifts)
        if self.df == 0:
            return np.full_like(self.independent, np.nan)
        centred = self.shifts.to_numpy() - self.shifts.to_numpy().mean(axis=0)
        return (tows - 1) / tows * centred.T @ centred

    @property
    def design_effect(self) -> float:
        """The mean factor by which the tows multiply the variances (Rao and Scott 1981).

        It is at least 1.
        """
        scale = np.sqrt(np.diag(self.independent))
        if self.df in (0, np.inf) or not np.all(np.isfinite(scale) & (scale > 0)):
            return 1.0
        scales = np.outer(scale, scale)
        ratio = np.linalg.pinv(self.independent / scales) @ (self.covariance / scales)
        return max(float(np.trace(ratio)) / len(ratio), 1.0)

    def of(self, gradient: ArrayLike) -> "Spread":
        """The spread of other quantities, each with one row of `gradient`."""
        rows = np.atleast_2d(np.asarray(gradient, float))
        shifts = pd.DataFrame(self.shifts.to_numpy() @ rows.T, self.shifts.index)
        return Spread(shifts, rows @ self.independent @ rows.T, self.df)

    @np.errstate(divide="ignore", invalid="ignore")
    def inflation(self, gradient: ArrayLike | None = None) -> np.ndarray:
        """The factor by which the tows multiply each standard error, which may be under 1."""
        if gradient is None:
            gradient = np.eye(len(self.independent))
        rows = np.atleast_2d(np.asarray(gradient, float))
        if self.df == 0:
            return np.full(len(rows), np.nan)
        if self.df == np.inf:
            return np.ones(len(rows))
        ratio = standard_errors(rows, self.covariance) / standard_errors(rows, self.independent)
        return np.nan_to_num(ratio, nan=0, posinf=0)

    def widening(self, gradient: ArrayLike | None = None) -> np.ndarray:
        """The factor by which tows widen each interval: at least 1, and undefined for one tow."""
        return np.maximum(self.inflation(gradient) * critical_t(self.df or np.inf) / Z_95, 1)

    def widened(self, estimate: Estimate, position: int = 0) -> Estimate:
        """The estimate at this position, with its error and interval stretched for the tows."""
        if self.df == 0 or estimate.lower is None or estimate.upper is None:
            return Estimate(estimate.value)
        value = estimate.value
        factor = float(self.widening()[position])
        if factor == 1:
            return estimate
        se = estimate.se and estimate.se * max(float(self.inflation()[position]), 1)
        lower = value - factor * (value - estimate.lower)
        upper = value + factor * (estimate.upper - value)
        return Estimate(value, se, lower, upper)

    def tested(self, test: Significance) -> Significance:
        """A χ² or F test that these quantities are zero, divided by their design effect."""
        if np.isinf(self.df):
            return test
        if self.df == 0:
            return Significance(np.nan, test.df, np.nan)
        statistic = test.statistic / self.design_effect
        terms: float
        if isinstance(test.df, tuple):
            terms, f = test.df[0], statistic
        else:
            terms, f = test.df, statistic / max(test.df, 1)
        p = float(special.fdtrc(terms, self.df, f)) if terms else 1.0
        return Significance(statistic, test.df, max(p, test.p))

    @property
    def check(self) -> Check:
        message = (
            "These fish all came from one tow. "
            "Fish caught together are alike, so no interval can be given."
        )
        return Check("tows", self.df > 0, message, "warning")


def tow_labels(tow: ArrayLike | None, n: int) -> np.ndarray:
    """A label for each of `n` fish. A fish with no tow on record is a tow by itself."""
    if tow is None:
        tow = np.full(n, None, object)
    labels = pd.Series(tow).to_numpy(object, copy=True)
    unknown = pd.isna(labels)
    labels[unknown] = -1 - np.flatnonzero(unknown)
    return labels


def degrees_of_freedom(fish_in_tow: ArrayLike) -> float:
    """One fewer than the tows, or Kish's effective number where a few hold most of the fish."""
    sizes = np.asarray(fish_in_tow, float)
    effective_tows = sizes.sum() ** 2 / (sizes @ sizes)
    return float(min(len(sizes) - 1, max(effective_tows, 2)))


def spread_of_fit(
    design: np.ndarray,
    residual: np.ndarray,
    covariance: np.ndarray,
    tow: ArrayLike | None,
    weighted: bool = False,
) -> Spread:
    """The spread of a least-squares or likelihood fit, from one Newton step for each tow left out.

    `design` and `residual` have a row for each fish, times the root of its weight. `weighted` says
    that some fish stand for more, or vary more, than others, so that the textbook `covariance` is
    wrong even for independent fish.
    """
    where, labels = pd.factorize(tow_labels(tow, len(residual)))
    scale = np.linalg.norm(design, axis=0) + 1e-300
    design = design / scale

    def summed_by_tow(factor: np.ndarray) -> list[np.ndarray]:
        return [np.bincount(where, column * factor) for column in design.T]

    score = np.column_stack(summed_by_tow(residual))
    information = np.array([summed_by_tow(column) for column in design.T]).T
    # The last two terms keep the step finite where one tow holds all that is known of a parameter.
    without = information.sum(axis=0) - (1 - 1e-6) * information + 1e-14 * np.eye(len(scale))
    shifts = np.linalg.solve(without, score[:, :, None])[:, :, 0] / scale
    at_random = len(labels) == len(residual) and not weighted
    df = np.inf if at_random else degrees_of_freedom(np.bincount(where))
    return Spread(pd.DataFrame(shifts, labels), covariance, df)


def spread_of_mean(values: ArrayLike, tow: ArrayLike | None) -> Spread:
    x = np.asarray(values, float)
    variance = x.var(ddof=1) / len(x) if len(x) > 1 else 0.0
    return spread_of_fit(np.ones((len(x), 1)), x - x.mean(), np.array([[variance]]), tow)


def spread_of_bands(
    band: np.ndarray, residual: np.ndarray, weight: np.ndarray, tow: ArrayLike | None
) -> Spread:
    """The spread of the mean residual in each band, for a test of fit.

    Each residual has variance σ²/weight.
    """
    _, band = np.unique(band, return_inverse=True)
    where, labels = pd.factorize(tow_labels(tow, len(band)))
    total = np.bincount(band, weight)
    band_mean = np.bincount(band, weight * residual) / total
    within = residual - band_mean[band]
    score, tow_weight = np.zeros((2, len(labels), len(total)))
    np.add.at(score, (where, band), weight * within)
    np.add.at(tow_weight, (where, band), weight)
    shifts = pd.DataFrame(score / (total - (1 - 1e-6) * tow_weight), labels)
    at_random = len(labels) == len(band) and np.ptp(weight) == 0
    df = np.inf if at_random else degrees_of_freedom(np.bincount(where))
    return Spread(shifts, np.diag(np.mean(weight * within**2) / total), df)


def spread_of_differences(groups: Sequence[Spread]) -> Spread:
    """The spread of each later group's estimates less the first's. The groups may share tows."""
    first, *others = groups
    differences = [_less(other.shifts, first.shifts) for other in others]
    shifts = pd.concat(differences, axis=1).fillna(0)
    shifts = shifts.set_axis(range(shifts.shape[1]), axis=1)
    size = len(first.independent)
    independent = np.tile(first.independent, (len(others), len(others)))
    for i, other in enumerate(others):
        block = slice(i * size, (i + 1) * size)
        independent[block, block] += other.independent
    return Spread(shifts, independent, min(group.df for group in groups))


def _less(shifts: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([shifts, -others]).groupby(level=0, sort=False).sum()


def mean_of_fish(values: ArrayLike, tow: ArrayLike | None) -> Estimate:
    """A mean, with Student's interval widened for the tows."""
    return spread_of_mean(values, tow).widened(mean_estimate(values))


def effective_limits(
    proportion: ArrayLike, n: ArrayLike, widening: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Exact limits of a proportion, as if from as many independent fish as the tows are worth.

    The method is Korn and Graubard's.
    """
    worth = np.asarray(n, float) / np.square(widening)
    lower, upper = clopper_pearson(np.asarray(proportion, float) * worth, worth)
    return np.where(np.isnan(worth), np.nan, lower), np.where(np.isnan(worth), np.nan, upper)


def proportion_of_fish(yes: ArrayLike, tow: ArrayLike | None) -> Estimate:
    """The share of the fish for which `yes` is true.

    Where all fish agree, each tow counts as one fish.
    """
    x = np.asarray(yes, float)
    share = float(x.mean())
    spread = spread_of_mean(x, tow)
    if spread.df == 0:
        return Estimate(share)
    widening = spread.widening()[0]
    if np.ptp(x) == 0 and np.isfinite(spread.df):
        widening = np.sqrt(len(x) / len(spread.shifts))
    se = np.sqrt(share * (1 - share) / len(x)) * max(spread.inflation()[0], 1)
    lower, upper = effective_limits(share, len(x), widening)
    return Estimate(share, float(se), float(lower), float(upper))


def percent_of_fish(yes: ArrayLike, tow: ArrayLike | None) -> Estimate:
    share = proportion_of_fish(yes, tow)
    if share.lower is None or share.upper is None:
        return Estimate(100 * share.value)
    return Estimate(100 * share.value, None, 100 * share.lower, 100 * share.upper)
