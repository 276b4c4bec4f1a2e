"""A life table for the females of a live-bearing or egg-case-laying fish, with no fishing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from tope.models.inference import Z_95, Seed, percentile_estimate, percentile_limits
from tope.models.maturity import ogive
from tope.models.outcomes import Check, Estimate, NotEnoughData


@dataclass(frozen=True)
class LifeTable:
    """`estimates` has r (per year), lambda, net_reproductive_rate, generation_time (years) and steepness.

    `ages` has age, survivorship and daughters (per female per year), each with `_lower` and `_upper` limits.
    `draws` has the estimates in each Monte Carlo draw.
    """

    estimates: dict[str, Estimate]
    ages: pd.DataFrame
    draws: pd.DataFrame
    checks: tuple[Check, ...]


def life_table(
    *,
    natural_mortality: Estimate | Sequence[Estimate],
    litter_size: Estimate | Sequence[Estimate],
    breeding_interval_years: Estimate,
    a50: Estimate,
    ato95: Estimate | None,
    years_to_first_litter: float,
    max_age: int,
    seed: Seed,
    proportion_female: float = 0.5,
    draws: int = 2000,
) -> LifeTable:
    """Solve the Euler-Lotka equation Σ e^(−r·x)·l(x)·m(x) = 1 over the whole ages x from 1 to `max_age`.

    Mortality and litter size are one estimate, or one for each age from 0 to `max_age`. `a50` and `ato95` are an
    ogive at age, a step if `ato95` is None. `years_to_first_litter` shifts it: 0 for a maternity ogive, and at least
    the gestation for a maturity ogive. Each input is drawn from its own interval, independently of the others.
    """
    if max_age < 1 or max_age != int(max_age) or years_to_first_litter < 0 or not 0 < proportion_female < 1:
        raise ValueError("A life table needs a whole max_age above 0, no negative delay, and young of both sexes.")
    if a50.value + years_to_first_litter >= max_age:
        raise NotEnoughData(f"No life table was made, because under half of females breed before age {max_age}.")
    age, rng, fixed = np.arange(int(max_age) + 1), np.random.default_rng(seed), []

    def sample(name: str, given: Estimate | Sequence[Estimate]) -> np.ndarray:
        """The first row is the estimate itself. Values at different ages rise and fall together."""
        each = [given] if isinstance(given, Estimate) else given
        if not isinstance(given, Estimate) and len(each) != len(age):
            raise ValueError(f"A life table needs the {name} at each of the {len(age)} ages from 0 to {max_age}.")
        if all(one.se is None and one.lower is None for one in each):
            fixed.append(name)
        z = np.append(0, rng.standard_normal(draws))
        return np.column_stack([_draw(name, one, z) for one in each])

    mortality = sample("natural mortality", natural_mortality) * np.ones(len(age))
    young = sample("litter size", litter_size) / sample("breeding interval", breeding_interval_years)
    spread = 0.0 if ato95 is None else sample("width of the ogive", ato95)
    breeding = ogive(age - years_to_first_litter, sample("age at maturity", a50), spread) * (age > 0)
    survivorship = np.exp(mortality - np.cumsum(mortality, axis=1))
    daughters = proportion_female * young * breeding

    results = _demography(age, survivorship * daughters)
    estimates = {name: percentile_estimate(column.iloc[0], column.iloc[1:]) for name, column in results.items()}
    ages = pd.DataFrame({"age": age})
    for name, values in {"survivorship": survivorship, "daughters": daughters}.items():
        ages[name] = values[0]
        ages[f"{name}_lower"], ages[f"{name}_upper"] = percentile_limits(values[1:])

    declining, alive = float(np.mean(results.r.iloc[1:] <= 0)), survivorship[0, -1]
    checks = (
        Check(
            "replacement",
            estimates["r"].value > 0,
            "These inputs cannot all be right: the stock would not replace itself even with no fishing.",
        ),
        Check(
            "replacement_in_draws",
            declining <= 0.025,
            f"In {declining:.0%} of draws the stock would not replace itself, and steepness is below 0.2.",
            "warning",
        ),
        Check(
            "longevity",
            bool(alive <= 0.05),
            f"The table ends at age {max_age} with {alive:.0%} of females alive, so r and steepness may be too low.",
            "warning",
        ),
        Check(
            "uncertainty",
            not fixed,
            f"The intervals leave out any uncertainty in: {', '.join(fixed) or 'no input'}.",
            "warning",
        ),
    )
    return LifeTable(estimates, ages, results.iloc[1:].reset_index(drop=True), checks)


def _draw(name: str, estimate: Estimate, z: np.ndarray) -> np.ndarray:
    """A lognormal on each side of the value, which meets that end of the interval at z = ±1.96."""
    value, margin = estimate.value, Z_95 * (estimate.se or 0)
    lower = value - margin if estimate.lower is None else estimate.lower
    upper = value + margin if estimate.upper is None else estimate.upper
    if not value > 0 or lower > value or upper < value:
        raise ValueError(f"The {name} must be above zero and inside its own interval.")
    if not (lower > 0 and np.isfinite(upper)):
        raise NotEnoughData(f"No life table was made, because the {name} could be from {lower:.3g} to {upper:.3g}.")
    return value * np.where(z < 0, value / lower, upper / value) ** (z / Z_95)


@np.errstate(divide="ignore", invalid="ignore")
def _demography(age: np.ndarray, births: np.ndarray) -> pd.DataFrame:
    """From l(x)·m(x) at each age (columns) in each draw (rows). A draw with no births has r = −∞."""
    net = births.sum(axis=1)
    generation = births @ age / net
    # ln Σ e^(−r·x)·l·m is convex in r and at least 0 at this start, so Newton's steps climb straight to its root.
    r = np.log(net) / generation
    for _ in range(100):
        terms = np.log(births) - r[:, None] * age
        step = logsumexp(terms, axis=1) / (softmax(terms, axis=1) @ age)
        r = r + step
        if not np.any(np.abs(step) > 1e-12):
            break
    r = np.where(net > 0, r, -np.inf)
    return pd.DataFrame(
        {
            "r": r,
            "lambda": np.exp(r),
            "net_reproductive_rate": net,
            "generation_time": generation,
            "steepness": net / (4 + net),  # Beverton-Holt, taking the table's survival of young as that at low density
        }
    )
