"""Where a stock settles if it is fished at one exploitation rate for ever."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from tope.models.population.schedules import Schedules
from tope.models.population.stock import are_shares


@dataclass(frozen=True)
class TargetRate:
    """The exploitation rate that holds a depletion, with its yield as a share of B0 and of the
    spawning biomass."""

    rate: float
    yield_over_b0: float
    catch_over_ssb: float


class Equilibrium:
    """Fishery f takes `rate · shares[f]` of its vulnerable biomass, whatever its `u_max`. Shares
    default to equal."""

    def __init__(
        self, schedules: Schedules, shares: Sequence[float] | np.ndarray | None = None
    ) -> None:
        n = len(schedules.stock.fisheries)
        self.schedules = schedules
        self.shares = np.ones(n) / n if shares is None else np.asarray(shares, float)
        if len(self.shares) != n or not are_shares(self.shares):
            raise ValueError(
                f"The {n} fisheries each need a share of the exploitation rate, summing to 1."
            )
        self.unit_pressure = schedules.pressure(self.shares)
        # This kills every fish of the most selected age.
        self.highest_rate = float(1 / self.unit_pressure.max())
        self.unfished_ssb, _ = self.per_recruit(0.0)

    def per_recruit(self, rate: float) -> tuple[float, float]:
        """Spawning biomass and catch."""
        if not 0 <= rate <= self.highest_rate:
            raise ValueError(
                f"An exploitation rate must be from 0 to {self.highest_rate:.3g}, which kills "
                "every fish."
            )
        schedules = self.schedules
        before, after = schedules.numbers_per_recruit(rate * self.unit_pressure)
        vulnerable = np.sum(before[schedules.fishery_step] * schedules.vulnerable, axis=(1, 2))
        return schedules.spawning.of(before, after), float(rate * self.shares @ vulnerable)

    def curve(self, rates: Sequence[float] | np.ndarray) -> pd.DataFrame:
        """Columns: rate, depletion and yield_over_b0."""
        h = self.schedules.stock.steepness
        ssb, catch = np.array([self.per_recruit(rate) for rate in rates]).reshape(-1, 2).T
        depletion = np.maximum(0, (4 * h * ssb / self.unfished_ssb - (1 - h)) / (5 * h - 1))
        yields = np.divide(catch * depletion, ssb, out=np.zeros(len(ssb)), where=depletion > 0)
        return pd.DataFrame({"rate": rates, "depletion": depletion, "yield_over_b0": yields})

    def target(self, depletion: float) -> TargetRate | None:
        """None if even the highest rate leaves the stock above that depletion."""
        if not 0 < depletion < 1:
            raise ValueError("The target is a share of B0, between 0 and 1.")
        h = self.schedules.stock.steepness
        wanted_ssb = self.unfished_ssb * (1 - h + (5 * h - 1) * depletion) / (4 * h)
        lowest_ssb, _ = self.per_recruit(self.highest_rate)
        if lowest_ssb > wanted_ssb:
            return None

        def excess(rate: float) -> float:
            ssb, _ = self.per_recruit(rate)
            return np.log(0.5 + 0.5 * ssb / wanted_ssb)

        rate = brentq(excess, 0, self.highest_rate)
        ssb, catch = self.per_recruit(rate)
        return TargetRate(rate, depletion * catch / ssb, catch / ssb)
