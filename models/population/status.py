"""The probabilities of a status table, their words, and status from an index alone."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.inference import Seed, percentile_estimate, percentile_limits
from tope.models.outcomes import Check, Estimate, NotEnoughData

RECENT_YEARS = 10  # of a status table's trends
INDEX_DRAWS = 20_000
BIOMASS_EVENTS = ("at_or_above_target", "below_soft_limit", "below_hard_limit")
EVENTS = (*BIOMASS_EVENTS, "overfishing")
# The first row that applies gives the word. A row with "between" applies from its probability to 1
# less that.
LIKELIHOOD_WORDS = (
    (">", 0.99, "Virtually Certain"),
    (">", 0.90, "Very Likely"),
    (">", 0.60, "Likely"),
    ("<", 0.01, "Exceptionally Unlikely"),
    ("<", 0.10, "Very Unlikely"),
    ("<", 0.40, "Unlikely"),
    ("between", 0.40, "About as Likely as Not"),
)

Mean = Literal["geometric", "arithmetic"]


@dataclass(frozen=True)
class ReferencePoints:
    """Shares of B0. With an index alone only their ratios matter: by default the limits are ½ and ¼
    of the target."""

    target: float = 0.4
    soft_limit: float = 0.2
    hard_limit: float = 0.1

    def __post_init__(self) -> None:
        if not 0 < self.hard_limit <= self.soft_limit <= self.target < 1:
            raise ValueError(
                "Reference points must rise from the hard limit to the soft limit to the target, "
                "below 1."
            )

    @property
    def over_target(self) -> list[float]:
        """The target, the soft limit and the hard limit, each over the target."""
        return [1.0, self.soft_limit / self.target, self.hard_limit / self.target]


@dataclass(frozen=True)
class IndexStatus:
    """What needs removals is absent or NaN where they are unknown.

    Attributes:
        levels: The target, soft_limit and hard_limit in the index's units, and the
            overfishing_threshold in tonnes per unit of the index.
        estimates: biomass_over_target and rate_over_target, in `year`.
        probabilities: Of each event, in `year`.
        years: Has year and those two ratios with `_lower` and `_upper` limits: the phase plot.
    """

    year: int
    levels: dict[str, float]
    estimates: dict[str, Estimate]
    probabilities: dict[str, float]
    years: pd.DataFrame
    checks: tuple[Check, ...]


def likelihood_words(
    probability: float | None, words: Sequence[tuple[str, float, str]] = LIKELIHOOD_WORDS
) -> str:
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
    """From draws: at_or_above_target, below_soft_limit, below_hard_limit and, if the rate is known,
    overfishing."""
    level = np.asarray(depletion, float)
    rate = np.asarray(rate_over_target, float)
    events = {
        "at_or_above_target": level >= points.target,
        "below_soft_limit": level < points.soft_limit,
        "below_hard_limit": level < points.hard_limit,
    }
    if not np.isnan(rate).any():
        events["overfishing"] = rate > 1
    return {name: float(np.mean(happens)) for name, happens in events.items()}


def with_process_error(log_covariance: np.ndarray, cv: float) -> np.ndarray:
    """The covariance of ln(index), with a further, independent error of this CV in every year."""
    return log_covariance + np.log1p(cv**2) * np.eye(len(log_covariance))


def index_status(
    index: pd.Series,
    log_covariance: ArrayLike,
    removals_t: pd.Series,
    *,
    reference_period: tuple[int, int],
    seed: Seed,
    mean: Mean = "geometric",
    points: ReferencePoints | None = None,
) -> IndexStatus:
    """Status from an index I and the removals C alone, with means over a reference period:

        biomass over target = I / mean(I)
        rate over target = (C / I) / mean(C / I)

    Probabilities come from lognormal draws of the whole index. Each draw has its own target, so the
    target's error counts too.

    Args:
        index: In any unit, indexed by year in ascending order.
        log_covariance: That of ln(index), or just its variances if the years are independent.
            `with_process_error` adds process error to it.
        removals_t: Tonnes, indexed by year.
        reference_period: The first and last of the years in which the stock was on target.
        seed: For the random numbers.
        mean: How the reference period is averaged.
        points: The target and limits, of which only the ratios matter.

    Returns:
        An `IndexStatus` for the index's last year.

    Source:
        New Zealand practice, not checked against its official documents.

    Checked against:
        The closed form of the probabilities for independent lognormal errors.
    """
    points = points or ReferencePoints()
    first, last = reference_period
    year = index.index.to_numpy(int)
    covariance = np.asarray(log_covariance, float)
    if covariance.ndim == 1:
        covariance = np.diag(covariance)
    is_ascending = np.all(np.diff(year) > 0)
    if mean not in ("geometric", "arithmetic") or not is_ascending or len(covariance) != len(year):
        raise ValueError(
            "Status needs a geometric or arithmetic mean, ascending years, and a variance for each "
            "year."
        )
    in_period = (year >= first) & (year <= last)
    if not in_period.any():
        raise NotEnoughData(f"Status is unknown, because the index has no value in {first}–{last}.")
    biomass = _draws_of_index(index.to_numpy(float), covariance, seed)
    removed = removals_t.reindex(year).to_numpy(float, na_value=np.nan)
    if np.any(removed < 0):
        raise ValueError("Removals cannot be negative.")
    if in_period.sum() == 1 and in_period[-1]:
        raise NotEnoughData(
            f"Status is unknown, because {year[-1]} is the only year of the reference period."
        )

    rate = removed / biomass
    target = _row_means(biomass[:, in_period], mean)
    threshold = _row_means(rate[:, in_period], mean)
    ratios = {"biomass_over_target": biomass / target, "rate_over_target": rate / threshold}
    biomass_now = ratios["biomass_over_target"][1:, -1]
    rate_now = ratios["rate_over_target"][1:, -1]
    return IndexStatus(
        year=int(year[-1]),
        levels=_levels(target[0, 0], threshold[0, 0], points),
        estimates=_latest_estimates(ratios),
        probabilities=status_probabilities(biomass_now * points.target, rate_now, points),
        years=_ratios_by_year(year, ratios),
        checks=_checks(in_period, last - first + 1, year[-1], not np.isnan(rate_now).any()),
    )


def _draws_of_index(values: np.ndarray, covariance: np.ndarray, seed: Seed) -> np.ndarray:
    """By draw and year. The first row is the index itself."""
    is_positive = np.all(np.isfinite(values) & (values > 0))
    if not (is_positive and np.isfinite(covariance).all() and covariance.any()):
        raise NotEnoughData(
            "Status is unknown, because the index lacks a positive value or a variance in some "
            "year."
        )
    no_error = np.zeros(len(values))
    rng = np.random.default_rng(seed)
    errors = rng.multivariate_normal(no_error, covariance, INDEX_DRAWS, check_valid="raise")
    return values * np.exp(np.vstack([no_error, errors]))


@np.errstate(divide="ignore")
def _row_means(draws: np.ndarray, mean: Mean) -> np.ndarray:
    """As a column. A mean of zero is no reference, and is NaN."""
    average = np.exp(np.log(draws).mean(axis=1)) if mean == "geometric" else draws.mean(axis=1)
    return np.where(average > 0, average, np.nan)[:, None]


def _levels(target: float, threshold: float, points: ReferencePoints) -> dict[str, float]:
    levels = {name: float(target * share / points.target) for name, share in asdict(points).items()}
    if np.isfinite(threshold):
        levels["overfishing_threshold"] = float(threshold)
    return levels


def _latest_estimates(ratios: dict[str, np.ndarray]) -> dict[str, Estimate]:
    estimates = {}
    for name, ratio in ratios.items():
        observed, drawn = ratio[0, -1], ratio[1:, -1]
        if not np.isnan(observed):
            estimates[name] = percentile_estimate(observed, drawn)
    return estimates


def _ratios_by_year(year: np.ndarray, ratios: dict[str, np.ndarray]) -> pd.DataFrame:
    years = pd.DataFrame({"year": year})
    for name, ratio in ratios.items():
        years[name] = ratio[0]
        years[f"{name}_lower"], years[f"{name}_upper"] = percentile_limits(ratio[1:])
    return years


def _checks(
    in_period: np.ndarray, period_years: int, last_year: int, knows_rate: bool
) -> tuple[Check, ...]:
    n_covered = int(in_period.sum())
    return (
        Check(
            "reference_period",
            n_covered == period_years,
            f"The index covers only {n_covered} of the {period_years} years of the reference "
            "period.",
            "warning",
        ),
        Check(
            "removals",
            knows_rate,
            f"Overfishing is unknown, because it needs removals in {last_year} and throughout the "
            "reference period.",
            "withhold",
            ("rate_over_target", "probability.overfishing"),
        ),
        Check(
            "latest_year",
            not in_period[-1],
            f"The latest year, {last_year}, is in the reference period, so the stock is partly "
            "compared with itself.",
            "warning",
        ),
    )
