"""A stock's assumptions as arrays by sex and age."""

from typing import NamedTuple

import numpy as np

from tope.models.population.stock import Ogive, Selectivity, Stock


class Measure(NamedTuple):
    """Σ N*·per_fish, where N* lies `through` the way from the numbers before a step's mortality to those after."""

    step: int
    through: float
    per_fish: np.ndarray

    def of(self, before: np.ndarray, after: np.ndarray) -> float:
        numbers = (1 - self.through) * before[self.step] + self.through * after[self.step]
        return float(np.sum(numbers * self.per_fish))


class Schedules:
    """Each array ends in the axes sex and age, and begins with step or fishery. Steps count from 0 here."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        sexes, steps, fisheries = stock.sexes, stock.steps, stock.fisheries
        self.age = np.arange(stock.ages[0], stock.ages[1] + 1.0)
        self.ageing_step = [step.ageing for step in steps].index(True)
        self.recruitment_step = [step.recruitment for step in steps].index(True)
        self.recruit_share = np.array([sex.share for sex in sexes], float)
        self.length = np.array([[sex.length(self.age + step.growth) for sex in sexes] for step in steps])
        self.weight = np.array([[sex.weight_t(at[s]) for s, sex in enumerate(sexes)] for at in self.length])
        mortality = np.outer([step.mortality for step in steps], [sex.m for sex in sexes])
        self.survival = np.exp(-mortality)[:, :, None] * np.ones(len(self.age))

        self.fishery_step = np.array([self.position(fishery.step) for fishery in fisheries], np.int64)
        self.u_max = np.array([fishery.u_max for fishery in fisheries], float)
        self.selectivity = np.zeros((len(fisheries), len(sexes), len(self.age)))
        self.vulnerable = np.zeros_like(self.selectivity)  # tonnes of vulnerable biomass per fish alive before the step
        for f, (fishery, t) in enumerate(zip(fisheries, self.fishery_step, strict=True)):
            self.selectivity[f] = self.at_age(fishery.selectivity, t)
            retention = 1 if fishery.retention is None else self.at_age(fishery.retention, t)
            self.vulnerable[f] = np.sqrt(self.survival[t]) * self.weight[t] * self.selectivity[f] * retention
            if not self.vulnerable[f].sum() > 0:
                raise ValueError(f"Fishery {fishery.name} selects and retains no fish of any age.")
        self.spawning = self.measure(stock.spawning.step, stock.spawning.through, [sex.maturity for sex in sexes])

    def position(self, step: int) -> int:
        if not 1 <= step <= len(self.stock.steps):
            raise ValueError(f"There is no step {step}: the year has steps 1 to {len(self.stock.steps)}.")
        return step - 1

    def at_age(self, ogives: Selectivity, t: int) -> np.ndarray:
        sexes = self.stock.sexes
        each = [ogives] * len(sexes) if isinstance(ogives, Ogive) else ogives
        if len(each) != len(sexes):
            raise ValueError(f"A list of ogives needs one for each of the {len(sexes)} sexes.")
        return np.array([each[s].at_age(self.age, self.length[t, s], sex.cv) for s, sex in enumerate(sexes)])

    def measure(self, step: int, through: float, ogives: Selectivity, *, biomass: bool = True) -> Measure:
        t = self.position(step)
        per_fish = self.at_age(ogives, t) * (self.weight[t] if biomass else 1)
        if not per_fish.sum() > 0:
            raise ValueError("Maturity, and the selectivity of each index, must be above zero at some age.")
        return Measure(t, float(through), per_fish)

    def pressure(self, rates: np.ndarray) -> np.ndarray:
        """Σ u·S in each step, for one exploitation rate u per fishery."""
        pressure = np.zeros_like(self.survival)
        for f, t in enumerate(self.fishery_step):
            pressure[t] += rates[f] * self.selectivity[f]
        return pressure

    def numbers_per_recruit(self, pressure: np.ndarray | float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """The numbers before and after each step's mortality, in equilibrium with one recruit a year."""
        survival = self.survival * (1 - pressure)
        cycle = [(self.ageing_step + i) % len(survival) for i in range(len(survival))]  # from birthday to birthday
        yearly = survival.prod(axis=0)
        yearly[:, 0] = survival[cycle[cycle.index(self.recruitment_step) :], :, 0].prod(axis=0)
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
