"""A stock's assumptions as arrays by sex and age."""

from typing import NamedTuple

import numpy as np

from tope.models.population.stock import Ogive, Selectivity, Stock


class Measure(NamedTuple):
    """Σ N*·per_fish, where N* lies `through` the way from the numbers before a step's mortality to
    those after."""

    step: int
    through: float
    per_fish: np.ndarray

    def of(self, before: np.ndarray, after: np.ndarray) -> float:
        numbers = (1 - self.through) * before[self.step] + self.through * after[self.step]
        return float(np.sum(numbers * self.per_fish))


class Schedules:
    """Each array ends in the axes sex and age, and begins with step or fishery. Steps count from 0
    here."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        sexes, steps = stock.sexes, stock.steps
        self.age = np.arange(stock.ages[0], stock.ages[1] + 1.0)
        self.ageing_step = [step.ageing for step in steps].index(True)
        self.recruitment_step = [step.recruitment for step in steps].index(True)
        self.recruit_share = np.array([sex.share for sex in sexes], float)

        self.length = np.empty((len(steps), len(sexes), len(self.age)))
        self.weight = np.empty_like(self.length)
        for t, step in enumerate(steps):
            for s, sex in enumerate(sexes):
                self.length[t, s] = sex.length(self.age + step.growth)
                self.weight[t, s] = sex.weight_t(self.length[t, s])
        mortality = np.outer([step.mortality for step in steps], [sex.m for sex in sexes])
        self.survival = np.exp(-mortality)[:, :, None] * np.ones(len(self.age))

        fisheries = stock.fisheries
        fishery_steps = [self.position(fishery.step) for fishery in fisheries]
        self.fishery_step = np.array(fishery_steps, np.int64)
        self.u_max = np.array([fishery.u_max for fishery in fisheries], float)
        self.selectivity = np.zeros((len(fisheries), len(sexes), len(self.age)))
        # Tonnes of vulnerable biomass per fish alive before the step.
        self.vulnerable = np.zeros_like(self.selectivity)
        for f, (fishery, t) in enumerate(zip(fisheries, fishery_steps, strict=True)):
            self.selectivity[f] = self.at_age(fishery.selectivity, t)
            retention = 1 if fishery.retention is None else self.at_age(fishery.retention, t)
            mid_step_weight = np.sqrt(self.survival[t]) * self.weight[t]
            self.vulnerable[f] = mid_step_weight * self.selectivity[f] * retention
            if not self.vulnerable[f].sum() > 0:
                raise ValueError(f"Fishery {fishery.name} selects and retains no fish of any age.")

        maturity = [sex.maturity for sex in sexes]
        self.spawning = self.measure(stock.spawning.step, stock.spawning.through, maturity)

    def position(self, step: int) -> int:
        if not 1 <= step <= len(self.stock.steps):
            raise ValueError(
                f"There is no step {step}: the year has steps 1 to {len(self.stock.steps)}."
            )
        return step - 1

    def at_age(self, ogives: Selectivity, t: int) -> np.ndarray:
        sexes = self.stock.sexes
        by_sex = [ogives] * len(sexes) if isinstance(ogives, Ogive) else ogives
        if len(by_sex) != len(sexes):
            raise ValueError(f"A list of ogives needs one for each of the {len(sexes)} sexes.")
        rows = []
        for ogive, sex, length in zip(by_sex, sexes, self.length[t], strict=True):
            rows.append(ogive.at_age(self.age, length, sex.cv))
        return np.array(rows)

    def measure(
        self, step: int, through: float, ogives: Selectivity, *, biomass: bool = True
    ) -> Measure:
        t = self.position(step)
        per_fish = self.at_age(ogives, t) * (self.weight[t] if biomass else 1)
        if not per_fish.sum() > 0:
            raise ValueError(
                "Maturity, and the selectivity of each index, must be above zero at some age."
            )
        return Measure(t, float(through), per_fish)

    def pressure(self, rates: np.ndarray) -> np.ndarray:
        """Σ u·S in each step, for one exploitation rate u per fishery."""
        pressure = np.zeros_like(self.survival)
        for f, t in enumerate(self.fishery_step):
            pressure[t] += rates[f] * self.selectivity[f]
        return pressure

    def numbers_per_recruit(
        self, pressure: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The numbers before and after each step's mortality, in equilibrium with one recruit a
        year."""
        survival = self.survival * (1 - pressure)
        n_steps = len(survival)
        # The steps from birthday to birthday.
        cycle = [(self.ageing_step + i) % n_steps for i in range(n_steps)]
        since_recruitment = cycle[cycle.index(self.recruitment_step) :]
        yearly = survival.prod(axis=0)
        yearly[:, 0] = survival[since_recruitment, :, 0].prod(axis=0)
        numbers = np.zeros_like(yearly)
        numbers[:, 1:] = self.recruit_share[:, None] * np.cumprod(yearly[:, :-1], axis=1)
        numbers[:, -1] /= 1 - yearly[:, -1]
        before = np.empty_like(survival)
        for t in cycle:
            if t == self.recruitment_step:
                numbers[:, 0] = self.recruit_share
            before[t] = numbers
            numbers = numbers * survival[t]
        return before, before * survival
