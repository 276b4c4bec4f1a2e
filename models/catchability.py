"""Whether a survey's series can be told from changes in the vessels and gear that fished it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from tope.models.inference import critical_t
from tope.models.outcomes import Estimate

# The change in a vessel's share of the tows, from one year to another, that could move an index.
LEAST_SHIFT = 0.25


@dataclass(frozen=True)
class VesselTrend:
    """`change` is in percent a year, or None if the vessels leave too few years.

    `p` tests that they fish alike.
    """

    change: Estimate | None
    p: float

    def supports(self, trend: Estimate) -> bool:
        """Whether the vessels show no steps, and the trend within them agrees with this one."""
        if self.change is None:
            return False
        return self.p >= 0.05 and direction(self.change) == direction(trend)


def shifting_shares(year: pd.Series, vessel: pd.Series) -> pd.DataFrame:
    """Each vessel's share of each year's tows, for those whose share shifts.

    No columns means one steady fleet.
    """
    shares = pd.crosstab(year, vessel, normalize="index")
    return shares.loc[:, shares.max() - shares.min() > LEAST_SHIFT]


def trend_within_vessels(series: pd.DataFrame, shares: pd.DataFrame) -> VesselTrend:
    """The slope of ln `estimate` on `year`, with a term for each vessel's share of the tows.

    As in `annual_change`, the error is the larger of those from the scatter and from each
    year's `cv`.
    """
    log_index = np.log(series.estimate.to_numpy(float))
    year = (series.year - series.year.mean()).to_numpy(float)
    level = np.ones((len(year), 1))
    vessels = np.column_stack([level, shares.loc[series.year]])
    n_terms = np.linalg.matrix_rank(vessels)
    df = len(year) - n_terms - 1

    year_within_vessels = _residuals(year, vessels)
    if df < 1 or np.allclose(year_within_vessels, 0):
        return VesselTrend(None, np.nan)
    leverage = year_within_vessels / (year_within_vessels @ year_within_vessels)
    slope = leverage @ log_index
    scatter = np.sum(_residuals(log_index, np.column_stack([vessels, year])) ** 2)
    sampling = np.log1p(series.cv.to_numpy(float) ** 2)
    half_width = max(
        critical_t(df) * np.sqrt(scatter / df * (leverage @ leverage)),
        critical_t(np.inf) * np.sqrt(np.nansum(leverage**2 * sampling)),
    )
    slopes = [slope, slope - half_width, slope + half_width]
    change, lower, upper = (100 * np.expm1(slopes)).tolist()

    explained = np.sum(_residuals(log_index, np.column_stack([level, year])) ** 2) - scatter
    variance = max(scatter / df, np.nansum(sampling) / len(year), 1e-12)
    p = 1.0
    if n_terms > 1:
        f = max(explained, 0) / (n_terms - 1) / variance
        p = special.fdtrc(n_terms - 1, df, f)
    return VesselTrend(Estimate(change, None, lower, upper), float(p))


def _residuals(values: np.ndarray, terms: np.ndarray) -> np.ndarray:
    return values - terms @ np.linalg.lstsq(terms, values)[0]


def direction(change: Estimate) -> int:
    """1 for a clear rise, −1 for a clear fall, and otherwise 0."""
    return int((change.lower or 0) > 0) - int((change.upper or 0) < 0)
