"""Fit the population model to every draw of the life history, and sum up what the fits say."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tope.models.inference import Seed, percentile_estimate
from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData
from tope.models.population.equilibrium import Equilibrium
from tope.models.population.estimation import NO_INDEX, Objective, Optimum, search_bounds
from tope.models.population.fitting import MOST_SHORTFALL, check_catch_record, check_index_fits, observation_table
from tope.models.population.history import History
from tope.models.population.likelihood import Model
from tope.models.population.schedules import Schedules
from tope.models.population.status import RECENT_YEARS, ReferencePoints, status_probabilities
from tope.models.population.stock import Index, Stock

QUANTILES = {"lower": 0.025, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "upper": 0.975}
RATE_DEFINITION = (
    "The exploitation rate is the year's catch divided by the biomass vulnerable to the fishery, after half of the "
    "natural mortality in the season of fishing. With several fisheries it is the sum of their rates."
)


@dataclass(frozen=True)
class Scenario:
    """With a `reference_period`, an index is taken as spawning biomass that was on target, on average, in those years.

    `anchor` names that index where there are several. A `steepness` replaces the drawn one.
    """

    name: str = "base"
    reference_period: tuple[int, int] | None = None
    anchor: str | None = None
    steepness: float | None = None
    estimate_strengths: bool = False


def school_shark_scenarios(reference_period: tuple[int, int], anchor: str | None = None) -> list[Scenario]:
    """The five models of Mormede and Dunn (2025)."""
    return [
        Scenario("01", reference_period, anchor),
        Scenario("02"),
        Scenario("03", reference_period, anchor, steepness=0.5),
        Scenario("04", reference_period, anchor, estimate_strengths=True),
        Scenario("05", estimate_strengths=True),
    ]


@dataclass(frozen=True)
class FittedDraw:
    """`number` is the draw's row among the life histories. `shares` divides an exploitation rate among fisheries."""

    number: int
    model: Model
    optimum: Optimum
    shares: np.ndarray


@dataclass(frozen=True)
class Assessment:
    """Medians and 95% intervals over draws, each draw carrying its own estimation error.

    `estimates` has target_rate and target_catch_over_ssb. If `size_determined` it adds b0_t, target_yield_t and, for
    the last year, ssb_t, depletion, exploitation_rate, catch_over_ssb and rate_over_target; and biomass_trend and
    rate_trend, in percent a year over the last `RECENT_YEARS`, unless one of them had none. Otherwise the check
    `stock_size` says why not, and `trajectories` and `probabilities` are empty.
    If `depletion_assumed`, all that depends on the stock's size follows from the scenario and is no estimate.

    `trajectories` has quantity, year and the `QUANTILES`. `fits` has each observation and the `QUANTILES` of its fit.
    `draws` has a row for each fitted draw, with `unlimited` true where B0 ran to its upper bound.
    """

    scenario: Scenario
    points: ReferencePoints
    size_determined: bool
    depletion_assumed: bool
    estimates: dict[str, Estimate]
    probabilities: dict[str, float]
    trajectories: pd.DataFrame
    fits: pd.DataFrame
    draws: pd.DataFrame
    checks: tuple[Check, ...]
    fitted: Sequence[FittedDraw] = field(repr=False)


def assess(
    stocks: Sequence[Stock],
    history: History,
    indices: Sequence[Index],
    *,
    seed: Seed,
    scenario: Scenario | None = None,
    points: ReferencePoints | None = None,
    sigma_r: float | Sequence[float] | None = None,
    bounds: tuple[float, float] | None = None,
) -> Assessment:
    """One fit for each stock, all with equal weight. `sigma_r`, one or one each, is needed to estimate strengths."""
    scenario, points = scenario or Scenario(), points or ReferencePoints()
    if not indices:
        raise NotEnoughData(NO_INDEX)
    if len(stocks) < 40:
        raise ValueError("A 95% interval needs at least 40 draws; repeat a stock whose life history is taken as known.")
    if scenario.estimate_strengths and sigma_r is None:
        raise NotEnoughData("Year-class strengths were not estimated, because their variability, sigma_r, is not set.")
    indices = _anchored(indices, history, scenario, points.target)
    sigmas = np.broadcast_to(np.asarray(sigma_r if scenario.estimate_strengths else None), len(stocks))

    fitted, paths, rows, failures = [], [], [], []
    for number, (stock, rng) in enumerate(zip(stocks, np.random.default_rng(seed).spawn(len(stocks)), strict=True)):
        if scenario.steepness is not None:
            stock = replace(stock, steepness=scenario.steepness)
        model = Model(stock, history, indices)
        low, high = search_bounds(model, bounds)
        try:
            best = Objective(model, sigmas[number], rng).minimum((low, high))
        except FitFailed as failure:
            failures.append(str(failure))
            continue
        path, shares, short = _path(model, best)
        fitted.append(FittedDraw(number, model, best, shares))
        paths.append(path)
        flags = {"unlimited": best.b0 == high, "at_lower_bound": best.b0 == low, "catch_not_taken": short}
        rows.append({"draw": number, **flags, **_target(model.dynamics.schedules, shares, points.target)})
    if len(failures) > len(stocks) / 2:
        raise FitFailed(f"The population model failed in {len(failures)} of {len(stocks)} draws. {failures[0]}")

    draws = pd.DataFrame(rows)
    by_year = {name: np.array([path[name] for path in paths]) for name in paths[0]}
    fits = observation_table(fitted[0].model).assign(**quantiles(by_year.pop("fitted")))
    size = _check_size(draws)
    assumed = any(index.units == "depletion" and index.q is not None for index in indices)
    checks = (
        size,
        *_check_draws(draws, failures),
        Check("depletion_estimated", not assumed, _ASSUMED, "warning"),
        check_catch_record(history),
        *check_index_fits(fits["index"], by_year.pop("residual")),
    )

    probabilities, trajectories = {}, pd.DataFrame(columns=["quantity", "year", *QUANTILES])
    if size.passed:
        by_year["ssb_t"][draws.unlimited] = np.inf
        by_year["rate_over_target"] = by_year["exploitation_rate"] / draws.target_rate.to_numpy()[:, None]
        draws["b0_t"] = np.where(draws.unlimited, np.inf, [draw.optimum.b0 for draw in fitted])
        draws["target_yield_t"] = draws.b0_t * points.target * draws.target_catch_over_ssb
        draws = draws.assign(**{name: values[:, -1] for name, values in by_year.items() if name != "strength"})
        for name, quantity in {"biomass_trend": "depletion", "rate_trend": "exploitation_rate"}.items():
            recent = by_year[quantity][:, -RECENT_YEARS:]
            if recent.shape[1] > 1 and (recent > 0).all():
                draws[name] = 100 * np.expm1(np.polyfit(np.arange(recent.shape[1]), np.log(recent).T, 1)[0])
        probabilities = status_probabilities(draws.depletion, draws.rate_over_target, points)
        trajectories = pd.concat(
            [pd.DataFrame({"quantity": name, "year": history.years, **quantiles(x)}) for name, x in by_year.items()],
            ignore_index=True,
        )
    estimates = {name: median_estimate(column) for name, column in draws.select_dtypes(float).items()}
    return Assessment(
        scenario, points, size.passed, assumed, estimates, probabilities, trajectories, fits, draws, checks, fitted
    )


def target_rates(stocks: Sequence[Stock], target: float = 0.4, shares: Sequence[float] | None = None) -> pd.DataFrame:
    """The target_rate and target_catch_over_ssb of each stock. They need no index, and do not depend on B0."""
    return pd.DataFrame([_target(Schedules(stock), shares, target) for stock in stocks])


def quantiles(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Down the first axis. Each is one of the draws, so it may be infinite."""
    return dict(
        zip(QUANTILES, np.quantile(draws, list(QUANTILES.values()), axis=0, method="inverted_cdf"), strict=True)
    )


def median_estimate(draws: pd.Series) -> Estimate:
    return percentile_estimate(np.quantile(draws, 0.5, method="inverted_cdf"), draws)


_ASSUMED = (
    "The level of the stock against B0 was assumed, not estimated, and its size and status follow from that assumption."
)


def _anchored(indices: Sequence[Index], history: History, scenario: Scenario, target: float) -> Sequence[Index]:
    if scenario.reference_period is None:
        return indices
    name = scenario.anchor or (indices[0].name if len(indices) == 1 else None)
    if name not in history.observed:
        raise ValueError(f"Scenario {scenario.name} needs an anchor: one of {', '.join(history.observed)}.")
    observed, (first, last) = history.observed[name], scenario.reference_period
    year = history.years[observed.positions]
    values = observed.values[(year >= first) & (year <= last)]
    if not len(values):
        raise NotEnoughData(f"Scenario {scenario.name} was not run: index {name} has no value in {first}–{last}.")
    q = float(values.mean() / target)
    return [replace(one, units="depletion", selectivity=None, q=q) if one.name == name else one for one in indices]


def _path(model: Model, best: Optimum) -> tuple[dict[str, np.ndarray], np.ndarray, bool]:
    """A fit's series; the fisheries' shares of the rate in the last year fished; and whether a catch fell short."""
    runs = model.run(np.array([best.b0]), best.strengths[None])
    fitted, residuals = [], []
    for i, observed in enumerate(model.observed):
        ln_q, residual = model.compare(runs, i, observed.values, prior=False)
        fitted.append(np.exp(ln_q[0]) * runs.quantities[0, observed.positions, i])
        residuals.append(residual[0])
    ssb, rates = runs.ssb[0], runs.rates[0]
    path = {
        "ssb_t": ssb,
        "depletion": ssb / best.b0,
        "exploitation_rate": rates.sum(axis=1),
        "catch_over_ssb": runs.catch_taken[0].sum(axis=1) / ssb,
        "strength": best.strengths,
        "fitted": np.concatenate(fitted),
        "residual": np.concatenate(residuals),
    }
    latest = rates[rates.any(axis=1)][-1] if rates.any() else np.ones(rates.shape[1])
    return path, latest / latest.sum(), bool(np.any(model.shortfall(runs) > MOST_SHORTFALL))


def _target(schedules: Schedules, shares: Sequence[float] | np.ndarray | None, depletion: float) -> dict[str, float]:
    """Infinite where no rate can bring the stock down to the target."""
    found = Equilibrium(schedules, shares).target(depletion)
    rate, ratio = (found.rate, found.catch_over_ssb) if found else (np.inf, np.inf)
    return {"target_rate": rate, "target_catch_over_ssb": ratio}


def _check_size(draws: pd.DataFrame) -> Check:
    """The size is determined if neither end of the 95% interval of B0 is a bound of the search."""
    high, low, n = int(draws.unlimited.sum()), int(draws.at_lower_bound.sum()), len(draws)
    cause = (
        f"they set no upper limit to it in {high:,} of {n:,} draws"
        if high >= low
        else f"B0 was at its lower bound in {low:,} of {n:,} draws"
    )
    return Check("stock_size", max(high, low) < 0.025 * n, f"The data cannot determine the size of the stock: {cause}.")


def _check_draws(draws: pd.DataFrame, failures: Sequence[str]) -> list[Check]:
    n, short, no_rate = len(draws), int(draws.catch_not_taken.sum()), int(np.isinf(draws.target_rate).sum())
    return [
        Check(
            "convergence",
            not failures,
            f"The fit failed in {len(failures):,} draws, which were left out. {''.join(failures[:1])}".strip(),
            "error" if len(failures) > 0.025 * n else "warning",
        ),
        Check(
            "catch_taken",
            not short,
            f"In {short:,} of {n:,} draws the modelled stock could not yield the recorded catch.",
            "error" if short > n / 2 else "warning",
        ),
        Check(
            "target_rate",
            not no_rate,
            f"In {no_rate:,} of {n:,} draws no exploitation rate can bring the stock down to the target.",
            "warning",
        ),
    ]
