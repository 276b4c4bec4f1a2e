"""Scaling and smoothing an index by year, and its covariance as a table."""

import numpy as np
import pandas as pd

from tope.models.inference import Z_95


def relative(
    years: pd.Series, estimate: pd.Series, log_covariance: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """An index with a geometric mean of 1, and the covariance of its logarithm after scaling."""
    centring = np.eye(len(years)) - 1 / len(years)
    covariance = centring @ log_covariance @ centring
    index = np.exp(centring @ np.log(estimate.to_numpy()))
    log_se = np.sqrt(np.diag(covariance))
    series = pd.DataFrame(
        {
            "year": years.to_numpy(),
            "estimate": index,
            "log_se": log_se,
            "lower": index * np.exp(-Z_95 * log_se),
            "upper": index * np.exp(Z_95 * log_se),
        }
    )
    return series, covariance


def rescaled(other: pd.DataFrame, like: pd.DataFrame) -> pd.DataFrame:
    """`other`, with the geometric mean of `like` over the years that they share.

    It has no rows if they share none.
    """
    both = other.merge(like[["year", "estimate"]], on="year", suffixes=("", "_like"))
    scale = np.exp(np.log(both.estimate_like / both.estimate).mean())
    amounts = [name for name in ("estimate", "lower", "upper") if name in other]
    scaled = other.assign(**{name: other[name] * scale for name in amounts})
    return scaled if len(both) else scaled.iloc[:0]


def smoothed(series: pd.DataFrame, span: float = 0.75) -> np.ndarray:
    """A loess of the index's logarithm.

    At each year it is a line through the nearest `span` of them, by tricube weights.
    """
    years = series.year.to_numpy(float)
    ln_index = np.log(series.estimate.to_numpy())
    n_nearest = max(int(span * len(years)), min(4, len(years)))
    fitted = []
    for year in years:
        distance = np.abs(years - year)
        reach = np.sort(distance)[n_nearest - 1]
        tricube = np.clip(1 - (distance / reach) ** 3, 0, 1) ** 3
        root_weight = np.sqrt(tricube)
        design = root_weight[:, None] * np.column_stack([np.ones(len(years)), years - year])
        (intercept, _), *_ = np.linalg.lstsq(design, root_weight * ln_index, rcond=None)
        fitted.append(intercept)
    return np.exp(fitted)


def covariance_table(years: pd.Series, covariance: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "year": np.repeat(years.to_numpy(), len(years)),
            "other_year": np.tile(years.to_numpy(), len(years)),
            "covariance": covariance.ravel(),
        }
    )


def covariance_matrix(table: pd.DataFrame) -> np.ndarray:
    return table.pivot(index="year", columns="other_year", values="covariance").to_numpy()
