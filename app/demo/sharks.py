"""The demo's sharks: their true parameters, where they live, and fish drawn from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.demo.seabed import FIRST_YEAR

LENGTH_SD = 0.06  # on the log scale
WEIGHT_SD = 0.08  # likewise
AGGREGATION = 1.5  # the size parameter of the catches' negative binomial


@dataclass(frozen=True)
class Shark:
    """Invented values, near those published. Each mapping is by sex."""

    code: str
    linf_cm: dict[str, float]
    k: dict[str, float]
    t0_years: float
    a: float
    b: float
    l50_cm: dict[str, float]
    lto95_cm: float
    z: float
    full_age: int  # the gear catches every fish of this age or older
    best_depth_m: float
    depth_sd_m: float
    peak_per_km2: float
    annual_change: float  # of numbers, on the log scale
    litter_size: float  # of a female at L50

    def length_at_age(self, sex: str, age: np.ndarray) -> np.ndarray:
        return self.linf_cm[sex] * (1 - np.exp(-self.k[sex] * (age - self.t0_years)))

    @property
    def age_shares(self) -> np.ndarray:
        """The share of the catch at each whole age from 0."""
        age = np.arange(int(self.full_age + 7 / self.z))
        selectivity = np.minimum((age + 1) / (self.full_age + 1), 1) ** 2
        shares = np.exp(-self.z * age) * selectivity
        return shares / shares.sum()

    @property
    def mean_weight_kg(self) -> float:
        ages = np.arange(len(self.age_shares))
        by_sex = []
        for sex in "FM":
            median_kg = self.a * self.length_at_age(sex, ages) ** self.b
            by_sex.append(self.age_shares @ median_kg)
        log_variance = (self.b * LENGTH_SD) ** 2 + WEIGHT_SD**2
        return float(np.mean(by_sex) * np.exp(log_variance / 2))

    def fish_per_km2(self, places: pd.DataFrame, year: pd.Series | int) -> pd.Series:
        """A preferred depth, times fixed patches along the ridge, times the trend."""
        depth = -0.5 * ((places.depth_m - self.best_depth_m) / self.depth_sd_m) ** 2
        along_ridge = 0.7 * np.sin(1.1 * places.east + self.best_depth_m)
        across_ridge = 0.3 * np.cos(3 * places.latitude)
        patches = along_ridge + across_ridge
        trend = self.annual_change * (year - FIRST_YEAR)
        return self.peak_per_km2 * np.exp(depth + patches + trend)

    def catch(self, expected: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
        """One row per fish, indexed as its event. Sharks school, so catches are clumped."""
        clumping = rng.gamma(AGGREGATION, 1 / AGGREGATION, len(expected))
        number = rng.poisson(expected * clumping)
        events = expected.index.repeat(number)
        age = rng.choice(len(self.age_shares), len(events), p=self.age_shares)
        female = rng.random(len(events)) < 0.5
        median = np.where(female, self.length_at_age("F", age), self.length_at_age("M", age))
        length = median * rng.lognormal(0, LENGTH_SD, len(events))
        beyond_l50 = length - np.where(female, self.l50_cm["F"], self.l50_cm["M"])
        fish = {
            "species": self.code,
            "sex": np.where(female, "F", "M"),
            "age": age,
            "length": length,
            "weight": self.a * length**self.b * rng.lognormal(0, WEIGHT_SD, len(events)),
            # Positive if the fish is mature, which makes a logistic ogive.
            "ripeness": beyond_l50 / self.lto95_cm * np.log(19) + rng.logistic(size=len(events)),
        }
        return pd.DataFrame(fish, events)


SHARKS = [
    Shark(
        "SCH",
        linf_cm={"F": 178, "M": 160},
        k={"F": 0.10, "M": 0.12},
        t0_years=-2.2,
        a=4.0e-6,
        b=3.02,
        l50_cm={"F": 132, "M": 122},
        lto95_cm=12,
        z=0.16,
        full_age=4,
        best_depth_m=220,
        depth_sd_m=170,
        peak_per_km2=14,
        annual_change=-0.045,
        litter_size=22,
    ),
    Shark(
        "ETL",
        linf_cm={"F": 50, "M": 44},
        k={"F": 0.12, "M": 0.14},
        t0_years=-2.8,
        a=2.0e-6,
        b=3.15,
        l50_cm={"F": 40, "M": 34},
        lto95_cm=4,
        z=0.22,
        full_age=5,
        best_depth_m=560,
        depth_sd_m=160,
        peak_per_km2=26,
        annual_change=0.0,
        litter_size=7,
    ),
    Shark(
        "SND",
        linf_cm={"F": 122, "M": 95},
        k={"F": 0.10, "M": 0.15},
        t0_years=-3.0,
        a=1.9e-6,
        b=3.15,
        l50_cm={"F": 101, "M": 79},
        lto95_cm=8,
        z=0.15,
        full_age=6,
        best_depth_m=820,
        depth_sd_m=170,
        peak_per_km2=22,
        annual_change=0.025,
        litter_size=6,
    ),
]
