"""Medians, intervals and trends over the draws of an assessment."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tope.models.inference import critical_t, percentile_estimate
from tope.models.outcomes import Estimate
from tope.models.regression import least_squares_line

QUANTILES = {
    "lower": 0.025,
    "lower_quartile": 0.25,
    "median": 0.5,
    "upper_quartile": 0.75,
    "upper": 0.975,
}


def quantiles(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Down the first axis. Each is one of the draws, so it may be infinite."""
    rows = np.quantile(draws, list(QUANTILES.values()), axis=0, method="inverted_cdf")
    return dict(zip(QUANTILES, rows, strict=True))


def median_estimate(draws: pd.Series) -> Estimate:
    return percentile_estimate(np.quantile(draws, 0.5, method="inverted_cdf"), draws)


def quantiles_by_year(paths: Mapping[str, np.ndarray], years: np.ndarray) -> pd.DataFrame:
    """A row for each quantity and year, from arrays by draw and year."""
    tables = []
    for quantity, draws in paths.items():
        tables.append(pd.DataFrame({"quantity": quantity, "year": years, **quantiles(draws)}))
    return pd.concat(tables, ignore_index=True)


def trend_over_draws(paths: np.ndarray) -> Estimate:
    """Percent a year. The interval joins the spread of the draws' slopes to the scatter of the
    years about a line."""
    year = np.arange(paths.shape[1], dtype=float)
    logs = np.log(paths)
    slopes = quantiles(np.polyfit(year, logs.T, 1)[0])
    _, covariance = least_squares_line(year, np.median(logs, axis=0))
    scatter = critical_t(len(year) - 2) * np.sqrt(covariance[1, 1])
    slope = slopes["median"]
    lower = slope - np.hypot(slope - slopes["lower"], scatter)
    upper = slope + np.hypot(slopes["upper"] - slope, scatter)
    change, lower, upper = (100 * np.expm1([slope, lower, upper])).tolist()
    return Estimate(change, None, lower, upper)
