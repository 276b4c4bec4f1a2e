"""Chooses between gamma and lognormal catches, fitting the second only where the first's residuals call for it."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from ..outcomes import FitFailed
from .fitting import Fit

GROSS_SKEWNESS = 1.0  # of the quantile residuals


def fit_by_residuals(fit_with: Callable[[str], Fit]) -> Fit:
    """The Poisson-link gamma fit; or, if its residuals are skewed or not normal, the lognormal one if AIC is lower.

    A gamma model of catches with a longer tail runs low, and its intervals are too narrow.
    """
    gamma = fit_with("poisson_link_gamma")
    residuals = _positive_residuals(gamma)
    long_tailed = stats.skew(residuals) > 1.64 * np.sqrt(6 / len(residuals))
    if not long_tailed and all(check.passed for check in gamma.checks if check.name == "residuals"):
        return gamma
    try:
        lognormal = fit_with("poisson_link_lognormal")
    except FitFailed:
        return gamma
    return lognormal if lognormal.aic < gamma.aic else gamma


def tail_is_too_short(fit: Fit) -> bool:
    """Whether the largest catches are so far beyond a delta model's that its total and intervals are unsafe."""
    residuals = _positive_residuals(fit)
    return bool(stats.skew(residuals) > max(GROSS_SKEWNESS, 2.58 * np.sqrt(6 / len(residuals))))


def _positive_residuals(fit: Fit) -> np.ndarray:
    return fit.residuals(part="positive").dropna().to_numpy()
