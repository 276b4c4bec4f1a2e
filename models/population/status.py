"""The probabilities of a status table, their words, and status from an index alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.inference import Seed, percentile_estimate, percentile_limits
from tope.models.outcomes import Check, Estimate, NotEnoughData

RECENT_YEARS = 10  # of a status table's trends
EVENTS = ("at_or_above_target", "below_soft_limit", "below_hard_limit", "overfishing")
# The first row that applies gives the word. A row with "between" applies from its probability to 1 less that.
LIKELIHOOD_WORDS = (
    (">", 0.99, "Virtually Certain"),
    (">", 0.90, "Very Likely"),
    (">", 0.60, "Likely"),
    ("<", 0.01, "Exceptionally Unlikely"),
    ("<", 0.10, "Very Unlikely"),
    ("<", 0.40, "Unlikely"),
    ("between", 0.40, "About as Likely as Not"),
)


@dataclass(frozen=True)
class ReferencePoints:
    """Shares of B0. With an index alone only their ratios matter: by default the limits are ½ and ¼ of the target."""

    target: float = 0.4
    soft_limit: float = 0.2
    hard_limit: float = 0.1

    def __post_init__(self) -> None:
        if not 0 < self.hard_limit <= self.soft_limit <= self.target < 1:
            raise ValueError("Reference points must rise from the hard limit to the soft limit to the target, below 1.")


@dataclass(frozen=True)
class IndexStatus:
    """`levels` has the target, soft_limit and hard_limit in the index's units, and the overfishing_threshold in tonnes
    per unit of the index. `estimates` (biomass_over_target, rate_over_target) and `probabilities` are for `year`.

    `years` has year and those two ratios with `_lower` and `_upper` limits: the phase plot. What needs removals is
    absent or NaN where they are unknown.
    """

    year: int
    levels: dict[str, float]
    estimates: dict[str, Estimate]
    probabilities: dict[str, float]
    years: pd.DataFrame
    checks: tuple[Check, ...]


def likelihood_words(probability: float | None, words: Sequence[tuple[str, float, str]] = LIKELIHOOD_WORDS) -> str:
    """Such as "Likely (> 60%)"; or "Unknown" where there is no probability."""
    if probability is None or np.isnan(probability):
        return "Unknown"
    if not 0 <= probability <= 1:
        raise ValueError(f"{probability} is not a probability.")
    for sign, edge, word in words:
        if sign == "between" and edge <= probability <= 1 - edge:
            return f"{word} ({100 * edge:g}–{100 * (1 - edge):g}%)"
        if (sign == ">" and probability > edge) or (sign == "<" and probability < edge):
            return f"{word} ({sign} {100 * edge:g}%)"
    raise ValueError(f"No likelihood word covers a probability of {probability}.")


def status_probabilities(
    depletion: ArrayLike, rate_over_target: ArrayLike, points: ReferencePoints
) -> dict[str, float]:
    """From draws: at_or_above_target, below_soft_limit, below_hard_limit and, if the rate is known, overfishing."""
    level, rate = np.asarray(depletion, float), np.asarray(rate_over_target, float)
    events = {
        "at_or_above_target": level >= points.target,
        "below_soft_limit": level < points.soft_limit,
        "below_hard_limit": level < points.hard_limit,
    }
    if not np.isnan(rate).any():
        events["overfishing"] = rate > 1
    return {name: float(np.mean(happens)) for name, happens in events.items()}


def index_status(
    index: pd.Series,
    log_covariance: ArrayLike,
    removals_t: pd.Series,
    *,
    reference_period: tuple[int, int],
    seed: Seed,
    mean: Literal["geometric", "arithmetic"] = "geometric",
    process_error: float = 0.0,
    points: ReferencePoints | None = None,
    draws: int = 20_000,
) -> IndexStatus:
    """The target is the index's mean over the reference period. The overfishing threshold is that of removals/index.

    `index` and `removals_t` are indexed by year. `log_covariance` is that of ln(index), or just its variances if the
    years are independent. Each draw has its own target, so the target's error counts too. `process_error` is a CV.
    """
    points, (first, last) = points or ReferencePoints(), reference_period
    year, values, given = index.index.to_numpy(int), index.to_numpy(float), np.asarray(log_covariance, float)
    if mean not in ("geometric", "arithmetic") or np.any(np.diff(year) <= 0) or len(given) != len(year):
        raise ValueError("Status needs a geometric or arithmetic mean, ascending years, and a variance for each year.")
    period = (year >= first) & (year <= last)
    if not period.any():
        raise NotEnoughData(f"Status is unknown, because the index has no value in {first}–{last}.")
    covariance = (np.diag(given) if given.ndim == 1 else given) + np.log1p(process_error**2) * np.eye(len(year))
    if not (np.all(np.isfinite(values) & (values > 0)) and np.isfinite(covariance).all() and covariance.any()):
        raise NotEnoughData("Status is unknown, because the index lacks a positive value or a variance in some year.")
    removed = removals_t.reindex(year).to_numpy(float, na_value=np.nan)
    if np.any(removed < 0):
        raise ValueError("Removals cannot be negative.")

    @np.errstate(divide="ignore")
    def period_mean(x: np.ndarray) -> np.ndarray:
        average = np.exp(np.log(x[:, period]).mean(axis=1)) if mean == "geometric" else x[:, period].mean(axis=1)
        return np.where(average > 0, average, np.nan)[:, None]

    errors = np.random.default_rng(seed).multivariate_normal(
        np.zeros(len(year)), covariance, draws, check_valid="raise"
    )
    biomass = values * np.exp(np.vstack([np.zeros(len(year)), errors]))  # the first row is the index itself
    target, threshold = period_mean(biomass), period_mean(removed / biomass)
    ratios = {"biomass_over_target": biomass / target, "rate_over_target": removed / biomass / threshold}
    years = pd.DataFrame({"year": year})
    for name, ratio in ratios.items():
        years[name] = ratio[0]
        years[f"{name}_lower"], years[f"{name}_upper"] = percentile_limits(ratio[1:])
    biomass_now, rate_now = (ratio[1:, -1] for ratio in ratios.values())
    levels = {name: float(target[0, 0] * share / points.target) for name, share in vars(points).items()}
    if np.isfinite(threshold[0, 0]):
        levels["overfishing_threshold"] = float(threshold[0, 0])
    if period.sum() == 1 and period[-1]:
        raise NotEnoughData(f"Status is unknown, because {year[-1]} is the only year of the reference period.")

    span = last - first + 1
    gaps = f"The index covers only {period.sum()} of the {span} years of the reference period."
    unknown = f"Overfishing is unknown, because it needs removals in {year[-1]} and throughout the reference period."
    inside = f"The latest year, {year[-1]}, is in the reference period, so the stock is partly compared with itself."
    return IndexStatus(
        year=int(year[-1]),
        levels=levels,
        estimates={name: percentile_estimate(x[0, -1], x[1:, -1]) for name, x in ratios.items() if x[0, -1] >= 0},
        probabilities=status_probabilities(biomass_now * points.target, rate_now, points),
        years=years,
        checks=(
            Check("reference_period", bool(period.sum() == span), gaps, "warning"),
            Check(
                "removals",
                not np.isnan(rate_now).any(),
                unknown,
                "withhold",
                ("rate_over_target", "probability.overfishing"),
            ),
            Check("latest_year", not period[-1], inside, "warning"),
        ),
    )
