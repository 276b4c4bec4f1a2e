"""What the population model takes from the stock's own fish: growth, weight and maturity."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from tope.models.population.draws import Source
from tope.plugins import Result, Value

Biology = Mapping[str, Result]  # of growth, length_weight and maturity


@dataclass(frozen=True)
class SexBiology:
    """The estimates for one sex. Each is None where the fish do not give it.

    Attributes:
        weight: `weight_a`, corrected for bias, and `weight_b`.
        growth: Bootstrap draws of `linf`, `k` and `t0`, with the `cv` of length at age.
        l50: The length at which half are mature (cm).
        lto95: The further length at which 95% are (cm).
    """

    sex: str
    weight: dict[str, float] | None
    growth: pd.DataFrame | None
    l50: Value | None
    lto95: Value | None

    @classmethod
    def of(cls, biology: Biology, sex: str) -> Self:
        maturity = biology["maturity"].values
        return cls(
            sex=sex,
            weight=_weight(biology["length_weight"], sex),
            growth=_growth(biology["growth"], sex),
            l50=maturity.get(f"l50.{sex}"),
            lto95=maturity.get(f"lto95.{sex}"),
        )

    def sources(self, rng: np.random.Generator) -> list[Source]:
        """Weight at length, and joint draws of growth and age at maturity."""
        sources: list[Source] = []
        if self.weight is not None:
            sources.append({f"{name}.{self.sex}": value for name, value in self.weight.items()})
        if self.growth is not None:
            draws = self.growth.assign(**self._ages_at_maturity(self.growth, rng))
            sources.append(draws.add_suffix(f".{self.sex}"))
        return sources

    def _ages_at_maturity(
        self, growth: pd.DataFrame, rng: np.random.Generator
    ) -> dict[str, pd.Series]:
        """Read off each drawn curve. A draw that never matures is null, and so is rejected."""
        if self.l50 is None:
            return {}
        l50 = _drawn(self.l50, len(growth), rng)
        to_grow = (growth.linf - l50).where(growth.linf > l50)
        ages = {"a50": growth.t0 - np.log(to_grow / growth.linf) / growth.k}
        if self.lto95 is not None:
            ages["ato95"] = _drawn(self.lto95, len(growth), rng) / (growth.k * to_grow)
        return ages


def length_measure(result: Result) -> str:
    """Of the fish that one of the three analyses used."""
    return str(result.tables["sample"].length_measure[0])


def _weight(length_weight: Result, sex: str) -> dict[str, float] | None:
    values = length_weight.values
    if f"a.{sex}" not in values:
        return None
    corrected = values[f"a.{sex}"].estimate * values[f"bias_correction.{sex}"].estimate
    return {"weight_a": corrected, "weight_b": values[f"b.{sex}"].estimate}


def _growth(growth: Result, sex: str) -> pd.DataFrame | None:
    if f"linf_bootstrap.{sex}" not in growth.values:
        return None
    refits = growth.tables["bootstrap"]
    cv = float(growth.tables["scatter"].set_index("sex").cv[sex])
    return refits.loc[refits.sex == sex, ["linf", "k", "t0"]].assign(cv=cv)


def _drawn(value: Value, n: int, rng: np.random.Generator) -> np.ndarray:
    """Normal; or even across its interval, for an estimate that has no standard error."""
    if value.se is None and value.lower is not None and value.upper is not None:
        return value.lower + rng.random(n) * (value.upper - value.lower)
    return rng.normal(value.estimate, value.se or 0, n)
