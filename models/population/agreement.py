"""Whether two indices of one stock tell the same story, and whether a model's trend is theirs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from tope.models.outcomes import Estimate
from tope.models.regression import least_squares_line

LEVEL = 0.01
LEAST_FACTOR = 1.5  # by which the ratio of two indices must change for the choice between them to matter
LATEST_YEARS = 3


@dataclass(frozen=True)
class Divergence:
    """Between two years, one index changed by `factor` relative to another."""

    first_year: int
    last_year: int
    factor: float


def divergence(
    index: pd.DataFrame, other: pd.DataFrame, process_error: float, reference_period: tuple[int, int] | None = None
) -> Divergence | None:
    """How `other` parts from `index`, if by more than chance and `LEAST_FACTOR`. Each has year, value and cv.

    Their ratio is tested for a trend, for a jump in its last year, and for a shift since the reference period.
    """
    year, ratio, variance = _log_ratio(index, other)
    if len(year) < 2:
        return None
    critical = stats.norm.isf(LEVEL / 2)
    changes = []  # the first year, the change in the log ratio, and the most that chance would give

    if len(year) > LATEST_YEARS:
        (_, slope), covariance = least_squares_line(year - year.mean(), ratio)
        leverage = (year - year.mean()) / np.sum((year - year.mean()) ** 2)
        from_scatter = stats.t.isf(LEVEL / 2, len(year) - 2) * np.sqrt(covariance[1, 1])
        from_sampling = critical * np.sqrt(leverage**2 @ variance)
        changes.append((year[0], slope * np.ptp(year), max(from_scatter, from_sampling) * np.ptp(year)))

    contrasts = [(year < year[-1], year == year[-1])]
    if reference_period:
        first, last = reference_period
        contrasts.append(((year >= first) & (year <= last), year > max(last, year[-1] - LATEST_YEARS)))
    for before, after in contrasts:
        if before.any() and after.any():
            weights = after / after.sum() - before / before.sum()
            se = np.sqrt(weights**2 @ (variance + 2 * np.log1p(process_error**2)))
            changes.append((year[before][0], weights @ ratio, critical * se))

    for since, change, by_chance in changes:
        if abs(change) > max(by_chance, np.log(LEAST_FACTOR)):
            return Divergence(int(since), int(year[-1]), float(np.exp(change)))
    return None


def _log_ratio(index: pd.DataFrame, other: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Years, ln(other/index) and its sampling variance. Where they overlap, the fuller series is interpolated."""
    both = [rows[rows.value > 0].sort_values("year") for rows in (index, other)]
    if any(rows.empty for rows in both):
        return np.zeros(0), np.zeros(0), np.zeros(0)
    first, last = max(rows.year.min() for rows in both), min(rows.year.max() for rows in both)
    year = min((rows.year[rows.year.between(first, last)].unique().astype(float) for rows in both), key=len)
    logs = [np.interp(year, rows.year, np.log(rows.value)) for rows in both]
    variances = [np.interp(year, rows.year, np.log1p(rows.cv.fillna(0) ** 2)) for rows in both]
    return year, logs[1] - logs[0], variances[0] + variances[1]


def direction(trend: Estimate) -> int:
    """1 or −1 if the whole interval is on that side of zero, and otherwise 0."""
    if trend.lower is None or trend.upper is None:
        return 0
    return int(trend.lower > 0) - int(trend.upper < 0)


def stays_unclear(trend: Estimate, error: float) -> bool:
    """Whether a trend has no clear direction, and an interval that reaches further than this error on each side."""
    if trend.lower is None or trend.upper is None:
        return False
    return not direction(trend) and error < min(trend.value - trend.lower, trend.upper - trend.value)


def contradicts(modelled: Estimate, observed: Sequence[Estimate]) -> bool:
    """Whether a model's trend is at odds with its indices' trends over the same years.

    It is if it rises or falls and none of them does; or if one clearly moves in a way that the model rules out.
    """
    way = direction(modelled)
    if way and observed and not any(np.sign(trend.value) == way for trend in observed):
        return True
    return any(direction(trend) not in (0, way) and not _overlap(trend, modelled) for trend in observed)


def _overlap(one: Estimate, other: Estimate) -> bool:
    return (one.lower or 0) <= (other.upper or 0) and (other.lower or 0) <= (one.upper or 0)
