"""Draws of life-history parameters, from a table of priors and from the stock's own biology."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from tope.models.inference import Z_95, Seed
from tope.models.outcomes import Check, Estimate, NotEnoughData
from tope.models.population.stock import Fishery, Logistic, Sex, Stock, Values

OF_A_SEX = ("m", "linf", "k", "t0", "cv", "weight_a", "weight_b", "a50", "ato95")
OF_THE_STOCK = ("steepness", "sigma_r", "autocorrelation", "temperature_c")
SEXES = ("F", "M")
SCHOOL_SHARK_LIMITS = {
    "a50": (0.0, 25.0),
    "steepness": (0.22, 1.0),
    "autocorrelation": (-1.0, 0.5),
    "temperature_c": (9.0, 18.0),
}
_POSSIBLE = dict.fromkeys(OF_A_SEX, (1e-300, np.inf)) | {
    "t0": (-np.inf, np.inf),
    "cv": (0.0, np.inf),
    "ato95": (0.0, np.inf),
    "steepness": (0.2 + 1e-9, 1.0),
    "sigma_r": (0.0, np.inf),
    "autocorrelation": (-1.0, 1.0),
}


@dataclass(frozen=True)
class TraitPrior:
    """A multivariate normal with FishLife's traits: ln_linf_cm, ln_k, ln_winf_g, ln_age_maturity, ln_m, temperature_c.

    It gives weight as the cube of length, through the asymptotic weight.
    """

    mean: pd.Series
    covariance: pd.DataFrame

    def sample(self, n: int, rng: np.random.Generator) -> pd.DataFrame:
        traits = ["ln_linf_cm", "ln_k", "ln_winf_g", "ln_age_maturity", "ln_m", "temperature_c"]
        mean, covariance = self.mean[traits].to_numpy(float), self.covariance.loc[traits, traits].to_numpy(float)
        drawn = rng.multivariate_normal(mean, covariance, n, check_valid="raise")
        linf, k, winf_g, a50, m = np.exp(drawn[:, :5]).T
        weight = {"weight_a": winf_g / 1000 / linf**3, "weight_b": 3.0}
        return pd.DataFrame({"linf": linf, "k": k, "a50": a50, "m": m, "temperature_c": drawn[:, 5], **weight})


Source: TypeAlias = TraitPrior | pd.DataFrame | Mapping[str, Any]


@dataclass(frozen=True)
class LifeHistories:
    """`draws` has a column for each parameter. `rejected_by` counts a draw against every limit that it breaks."""

    draws: pd.DataFrame
    share_rejected: float = 0.0
    rejected_by: dict[str, float] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()

    def stocks(self, fisheries: Sequence[Fishery], max_age: int, *, females_only: bool = False) -> list[Stock]:
        """A stock for each draw, with a year of one step, recruits at age 1, and equal numbers of each sex.

        Spawning biomass counts both sexes unless `females_only`. Sexes that do not differ are modelled as one.
        """
        ogives = [ogive for fishery in fisheries for ogive in (fishery.selectivity, fishery.retention)]
        differ = any("." in name for name in self.draws) or any(isinstance(ogive, Sequence) for ogive in ogives)
        names = SEXES if differ or females_only else ("both",)

        def sex(draw: dict[str, float], name: str) -> Sex:
            own = {key: draw[f"{key}.{name}" if f"{key}.{name}" in draw else key] for key in OF_A_SEX}
            maturity = Logistic(own.pop("a50"), own.pop("ato95"))
            uncounted = females_only and name == "M"
            return Sex(name, 1 / len(names), maturity=Values([0.0] * max_age) if uncounted else maturity, **own)

        return [
            Stock((1, max_age), [sex(draw, name) for name in names], draw["steepness"], fisheries)
            for draw in self.draws.to_dict("records")
        ]


def draw_life_histories(
    sources: Sequence[Source], *, seed: Seed, limits: Mapping[str, tuple[float, float]] | None = None, n: int = 1000
) -> LifeHistories:
    """Draw until `n` whole sets of parameters are possible and within `limits`. A later source overrides an earlier.

    A source is a `TraitPrior`; a data frame of joint draws, such as a bootstrap of growth, whose rows are resampled;
    or a mapping from parameters to numbers, `Estimate`s or SciPy distributions. Parameters are those of `OF_A_SEX` and
    `OF_THE_STOCK`. A name such as `linf.F` is for one sex, and a limit on `linf` applies to it too.
    """
    limits, rng = limits or {}, np.random.default_rng(seed)
    if unknown := set(limits) - {*OF_A_SEX, *OF_THE_STOCK}:
        raise ValueError(f"There are limits on unknown life-history parameters: {', '.join(sorted(unknown))}.")
    if n < 1:
        raise ValueError("At least one draw is needed.")
    kept: list[pd.DataFrame] = []
    broken: list[pd.DataFrame] = []
    impossible: list[pd.DataFrame] = []
    while sum(map(len, kept)) < n:
        batch = _draw_batch(sources, max(n, 1000), rng)
        outside = _outside(batch, limits)
        impossible.append(_outside(batch, {}))
        kept.append(batch[~outside.any(axis=1)])
        broken.append(outside)
        if sum(map(len, kept)) < 0.01 * sum(map(len, broken)):
            raise NotEnoughData(
                f"Over 99% of life-history draws are impossible or outside the limits, most often in "
                f"{outside.mean().idxmax()}."
            )
    outside = pd.concat(broken)
    share, by_limit = float(outside.any(axis=1).mean()), outside.mean()
    message = f"The limits rejected {share:.0%} of life-history draws, most often for {by_limit.idxmax()}."
    return LifeHistories(
        draws=pd.concat(kept, ignore_index=True).head(n),
        share_rejected=share,
        rejected_by=by_limit[by_limit > 0].to_dict(),
        checks=(Check("draws_rejected", share <= 0.5, message, "warning"), _check_possible(pd.concat(impossible))),
    )


def _check_possible(impossible: pd.DataFrame) -> Check:
    """Limits are the analyst's choice. But if most draws are impossible, the rest do not stand for the sources."""
    share = impossible.any(axis=1).mean()
    message = f"Of the life-history draws, {share:.0%} were impossible, most often in {impossible.mean().idxmax()}."
    remedy = "Check that growth reaches the length at maturity, and the ranges in life_history."
    return Check("draws_possible", bool(share <= 0.5), message, "withhold", remedy=remedy, acceptable=True)


def _outside(batch: pd.DataFrame, limits: Mapping[str, tuple[float, float]]) -> pd.DataFrame:
    return pd.DataFrame({name: ~_within(batch[name], name.partition(".")[0], limits) for name in batch})


def _within(values: pd.Series, name: str, limits: Mapping[str, tuple[float, float]]) -> pd.Series:
    anything = (-np.inf, np.inf)
    return (
        np.isfinite(values)
        & values.between(*_POSSIBLE.get(name, anything))
        & values.between(*limits.get(name, anything))
    )


def _draw_batch(sources: Sequence[Source], n: int, rng: np.random.Generator) -> pd.DataFrame:
    columns: dict[str, np.ndarray] = {}
    known = {*OF_THE_STOCK, *OF_A_SEX, *(f"{name}.{sex}" for name in OF_A_SEX for sex in SEXES)}
    for source in sources:
        if isinstance(source, TraitPrior):
            drawn = source.sample(n, rng)
        elif isinstance(source, pd.DataFrame):
            drawn = source.sample(n, replace=True, random_state=rng)
        else:
            drawn = pd.DataFrame({name: _draw_one(name, given, n, rng) for name, given in source.items()})
        if unknown := set(drawn) - known:
            raise ValueError(f"These are not life-history parameters: {', '.join(sorted(unknown))}.")
        if any((f"weight_a{end}" in drawn) != (f"weight_b{end}" in drawn) for end in ("", ".F", ".M")):
            raise ValueError("Each of weight_a and weight_b has no meaning without the other: give them together.")
        columns = {name: values for name, values in columns.items() if name.partition(".")[0] not in drawn}
        columns |= {name: drawn[name].to_numpy(float) for name in drawn}
    by_sex = {name for name in OF_A_SEX if all(f"{name}.{sex}" in columns for sex in SEXES)}
    if missing := [name for name in (*OF_A_SEX, "steepness") if name not in {*columns, *by_sex}]:
        raise NotEnoughData(f"The stock was not modelled, because these have no value: {', '.join(missing)}.")
    return pd.DataFrame({name: values for name, values in columns.items() if name not in by_sex})


def _draw_one(name: str, given: Any, n: int, rng: np.random.Generator) -> np.ndarray:
    """An `Estimate` is normal on each side of its value, meeting its limits; on the log scale if they are positive."""
    if hasattr(given, "rvs"):
        return given.rvs(size=n, random_state=rng)
    if not isinstance(given, Estimate):
        return np.full(n, float(given))
    margin = Z_95 * (given.se or 0)
    lower = given.value - margin if given.lower is None else given.lower
    upper = given.value + margin if given.upper is None else given.upper
    if not np.isfinite(upper - lower):
        raise NotEnoughData(f"The stock was not modelled, because the data set no limit to {name}.")
    points = np.array([lower, given.value, upper])
    low, middle, high = np.log(points) if lower > 0 else points
    z = rng.standard_normal(n) / Z_95
    drawn = middle + z * np.where(z < 0, middle - low, high - middle)
    return np.exp(drawn) if lower > 0 else drawn
