"""Carry each fitted draw forward under a constant catch or a constant exploitation rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.inference import Seed
from tope.models.outcomes import Check, NotEnoughData
from tope.models.population.assessment import Assessment, quantiles
from tope.models.population.fitting import MOST_SHORTFALL
from tope.models.population.status import status_probabilities


@dataclass(frozen=True)
class Projection:
    """`trajectories` has quantity (depletion, catch_t or exploitation_rate), year, and quantiles over draws.

    `probabilities` has year and the status probabilities. `stays_above_soft_limit` is over all the years together.
    """

    trajectories: pd.DataFrame
    probabilities: pd.DataFrame
    stays_above_soft_limit: float
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class SafeRate:
    """`rate` is None if the stock is too likely to be below the soft limit even unfished; `probability` is then that
    of staying above it with no fishing. `capped` means that the limit never binds before `u_max` does.
    """

    rate: float | None
    probability: float
    capped: bool = False


class Future:
    """One future of recruitment for each draw, which every catch and rate then faces alike.

    Year-class strengths are lognormal with a mean of 1. `sigma_r` and `autocorrelation`, of their logarithms, are one
    number or one for each stock that was given to `assess`. Fisheries keep their shares of the last year fished.
    """

    def __init__(
        self,
        assessment: Assessment,
        *,
        years: int,
        sigma_r: float | Sequence[float],
        autocorrelation: float | Sequence[float],
        seed: Seed,
    ) -> None:
        if not assessment.size_determined:
            raise NotEnoughData("No projections were made, because the data cannot determine the size of the stock.")
        numbers = [draw.number for draw in assessment.fitted]
        sigma, rho = (
            np.asarray(x, float)[numbers] if np.ndim(x) else np.asarray(x) for x in (sigma_r, autocorrelation)
        )
        if years < 1 or not np.all(sigma >= 0) or not np.all(np.abs(rho) <= 1):
            raise ValueError("A projection needs a year or more, no negative sigma_r, and a correlation from −1 to 1.")
        deviates = np.random.default_rng(seed).standard_normal((years, len(numbers)))
        if assessment.scenario.estimate_strengths and np.all(sigma > 0):  # a run of good or poor years goes on
            latest = np.array([draw.optimum.strengths[-1] for draw in assessment.fitted])
            deviates[0] = rho * (np.log(latest) / sigma + sigma / 2) + np.sqrt(1 - rho**2) * deviates[0]
        for y in range(1, years):
            deviates[y] = rho * deviates[y - 1] + np.sqrt(1 - rho**2) * deviates[y]
        self.assessment = assessment
        self.strengths = np.exp(sigma * deviates - sigma**2 / 2).T
        self.years = assessment.fitted[0].model.history.years[-1] + np.arange(1, years + 1)

    def at_catch(self, catch_t: float) -> Projection:
        """`catch_t` is the yearly total of removals, as in the catch history."""
        paths = self._paths(catch_t, by_rate=False)
        short = np.mean(np.any(paths["catch_t"] < (1 - MOST_SHORTFALL) * catch_t, axis=1))
        message = f"In {short:.1%} of draws the stock could not yield {catch_t:,.0f} t in every year."
        return self._summary(paths, Check("catch_taken", not short, message, "warning"))

    def at_rate(self, rate: float) -> Projection:
        paths = self._paths(rate, by_rate=True)
        capped = np.mean(np.any(paths["exploitation_rate"] < (1 - MOST_SHORTFALL) * rate, axis=1))
        message = f"In {capped:.1%} of draws u_max held the exploitation rate below {rate:.3g}."
        return self._summary(paths, Check("rate_applied", not capped, message, "warning"))

    def highest_safe_rate(self, probability: float = 0.9) -> SafeRate:
        """The highest constant rate that keeps the stock above the soft limit in every year, with this probability."""
        if not 0 < probability <= 1:
            raise ValueError("A probability must be above 0 and at most 1.")

        def safety(rate: float) -> float:
            return self._safety(self._paths(rate, by_rate=True)["depletion"])

        safe = SafeRate(0.0, safety(0.0))
        if safe.probability < probability:
            return SafeRate(None, safe.probability)
        low, high = 0.0, max(self._capped_rates())
        if (at_cap := safety(high)) >= probability:
            return SafeRate(high, at_cap, capped=True)
        while high - low > max(1e-3 * low, 1e-7):
            middle = (low + high) / 2
            if (chance := safety(middle)) >= probability:
                low, safe = middle, SafeRate(middle, chance)
            else:
                high = middle
        return safe

    def _capped_rates(self) -> list[float]:
        """For each draw, the rate at which fishing pressure reaches u_max."""
        schedules = [(draw.model.dynamics.schedules, draw.shares) for draw in self.assessment.fitted]
        return [float(at.u_max.max() / at.pressure(shares).max()) for at, shares in schedules]

    def _paths(self, level: float, *, by_rate: bool) -> dict[str, np.ndarray]:
        if not 0 <= level < np.inf:
            raise ValueError("A projected catch or exploitation rate must be zero or more.")
        catches = self.assessment.fitted[0].model.catches
        latest = catches[catches.any(axis=1)][-1] if catches.any() else np.ones(catches.shape[1])
        past, paths = len(catches), []
        for draw, future in zip(self.assessment.fitted, self.strengths, strict=True):
            shares = draw.shares if by_rate else latest / latest.sum()
            fishing = np.concatenate([catches, np.full((len(future), len(shares)), level * shares)])
            b0, strengths = draw.optimum.b0, np.concatenate([draw.optimum.strengths, future])
            runs = draw.model.dynamics.run(np.array([b0]), strengths[None], fishing, past if by_rate else None)
            paths.append([runs.ssb[0] / b0, runs.catch_taken[0].sum(axis=1), runs.rates[0].sum(axis=1)])
        return dict(zip(("depletion", "catch_t", "exploitation_rate"), np.stack(paths, 1)[:, :, past:], strict=True))

    def _safety(self, depletion: np.ndarray) -> float:
        return float(np.mean(depletion.min(axis=1) >= self.assessment.points.soft_limit))

    def _summary(self, paths: dict[str, np.ndarray], check: Check) -> Projection:
        over_target = paths["exploitation_rate"] / self.assessment.draws.target_rate.to_numpy()[:, None]
        by_year = [
            {"year": year, **status_probabilities(paths["depletion"][:, y], over_target[:, y], self.assessment.points)}
            for y, year in enumerate(self.years)
        ]
        trajectories = [
            pd.DataFrame({"quantity": name, "year": self.years, **quantiles(x)}) for name, x in paths.items()
        ]
        return Projection(
            pd.concat(trajectories, ignore_index=True),
            pd.DataFrame(by_year),
            self._safety(paths["depletion"]),
            (check,),
        )
