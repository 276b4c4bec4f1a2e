"""Whether the population model follows its indices well enough for its results to be used."""

import numpy as np
import pandas as pd
from scipy import stats

from tope.models.outcomes import Check

LEVEL = 0.01
LEAST_DRIFT = 0.2  # of an index from the model in its last year, on the log scale
FEWEST_FOR_DRIFT = 8


def check_index_fits(observations: pd.DataFrame, residuals: np.ndarray) -> list[Check]:
    """A check for each index. `residuals` are standardised, with a row for each fit and a column for each observation.

    `observations` has index, year, cv and sigma. The fit is poor if the residuals are too large, or if they drift.
    """
    checks = []
    for name in observations["index"].unique():
        own = (observations["index"] == name).to_numpy()
        fault = _too_large(residuals[:, own]) or _drifting(observations[own], residuals[:, own])
        checks.append(Check(f"fit.{name}", not fault, f"The model fits index {name} poorly: {fault}.", "withhold"))
    return checks


def _too_large(residuals: np.ndarray) -> str:
    """A chi-squared test of the median sum of squares."""
    squares, n = np.median(np.sum(residuals**2, axis=1)), residuals.shape[1]
    if stats.chi2.sf(squares, n) > LEVEL:
        return ""
    return f"its residuals are {np.sqrt(squares / n):.1f} times as large as its errors allow"


def _drifting(observations: pd.DataFrame, residuals: np.ndarray) -> str:
    """An F test of a smooth curve through the residuals, which matters only if it ends far from zero.

    Residuals of a usual size can still run one way for years. Status is then wrong by about as much as the last one.
    """
    n = len(observations)
    if n < FEWEST_FOR_DRIFT:
        return ""
    sigma, year = observations.sigma.to_numpy(), observations.year.to_numpy(float)
    standardised = np.median(residuals, axis=0)
    degree = min(3, n // 4)
    design = np.vander((year - year.mean()) / np.ptp(year), degree + 1) / sigma[:, None]
    smooth = design @ np.linalg.lstsq(design, standardised, rcond=None)[0]

    sampling_variance = np.log1p(observations.cv.to_numpy() ** 2)
    df = n - degree - 1
    scatter = max(np.sum((standardised - smooth) ** 2) / df, np.mean(sampling_variance / sigma**2))
    by_chance = smooth @ smooth / degree <= scatter * stats.f.isf(LEVEL, degree, df)
    drift = smooth[-1] * sigma[-1]
    process_sd = np.sqrt(max(sigma[-1] ** 2 - sampling_variance[-1], 0))
    if by_chance or abs(drift) <= max(LEAST_DRIFT, process_sd):
        return ""
    side = "above" if drift > 0 else "below"
    return f"its residuals run in a pattern, and by {year[-1]:.0f} it is {abs(np.expm1(drift)):.0%} {side} the model"
