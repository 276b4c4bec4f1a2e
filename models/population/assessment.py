"""Fit the population model to every draw of the life history, and sum up what the fits say."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tope.models.inference import Seed, critical_t, percentile_estimate
from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData
from tope.models.population.adequacy import check_index_fits
from tope.models.population.equilibrium import Equilibrium
from tope.models.population.estimation import NO_INDEX, Objective, Optimum, search_bounds
from tope.models.population.fitting import MOST_SHORTFALL, check_catch_record, observation_table
from tope.models.population.history import History
from tope.models.population.likelihood import Model
from tope.models.population.profile import Profile, even_deviates
from tope.models.population.schedules import Schedules
from tope.models.population.status import RECENT_YEARS, ReferencePoints, status_probabilities
from tope.models.population.stock import Index, Stock
from tope.models.regression import least_squares_line

QUANTILES = {"lower": 0.025, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "upper": 0.975}
TAIL = 0.025
PILOT_DRAWS = 20  # to which process error is fitted
PILOT_ROUNDS = 6


@dataclass(frozen=True)
class Scenario:
    """With a `reference_period`, an index is taken as spawning biomass that was on target, on average, in those years.

    `anchor` names that index where there are several. A `steepness` replaces the drawn one.
    `estimate_process_error` raises each index's process error until it accounts for the residuals.
    """

    name: str = "base"
    reference_period: tuple[int, int] | None = None
    anchor: str | None = None
    steepness: float | None = None
    estimate_strengths: bool = False
    estimate_process_error: bool = False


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
    """`number` is the draw's row among the life histories. `shares` divides an exploitation rate among fisheries.

    `optimum` is the drawn fit, and `path` its series by year. `profile` is the likelihood that it was drawn from.
    """

    number: int
    model: Model
    optimum: Optimum
    shares: np.ndarray
    path: dict[str, np.ndarray]
    profile: Profile


@dataclass(frozen=True)
class Assessment:
    """Medians and 95% intervals over draws, each draw carrying its own estimation error.

    `estimates` has target_rate and target_catch_over_ssb. If `size_determined` it adds b0_t, target_yield_t and, for
    the last year, ssb_t, depletion, exploitation_rate, catch_over_ssb, rate_over_target and current_yield_t (the
    catch at the target rate); and biomass_trend and rate_trend, over the last `RECENT_YEARS`. Otherwise the check
    `stock_size` says why not, `trajectories` and `probabilities` are empty, and `lower_bounds` has the lower ends of
    the 95% intervals of b0_t and depletion, if the data set them.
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
    lower_bounds: dict[str, float] = field(default_factory=dict)


def assess(
    stocks: Sequence[Stock],
    history: History,
    indices: Sequence[Index],
    *,
    seed: Seed,
    scenario: Scenario | None = None,
    points: ReferencePoints | None = None,
    sigma_r: float | Sequence[float] | None = None,
    autocorrelation: float | Sequence[float] = 0.0,
    bounds: tuple[float, float] | None = None,
) -> Assessment:
    """One fit for each stock, all with equal weight, each with its B0 drawn from its own profile likelihood.

    `sigma_r` and `autocorrelation` are one number, or one for each stock. Estimating strengths needs `sigma_r`.
    """
    scenario, points = scenario or Scenario(), points or ReferencePoints()
    if not indices:
        raise NotEnoughData(NO_INDEX)
    if len(stocks) < 40:
        raise ValueError("A 95% interval needs at least 40 draws; repeat a stock whose life history is taken as known.")
    if scenario.estimate_strengths and sigma_r is None:
        raise NotEnoughData("Year-class strengths were not estimated, because their variability, sigma_r, is not set.")
    indices = _anchored(indices, history, scenario, points.target)
    if scenario.steepness is not None:
        stocks = [replace(stock, steepness=scenario.steepness) for stock in stocks]
    rng = np.random.default_rng(seed)
    sigmas = np.broadcast_to(np.asarray(sigma_r if scenario.estimate_strengths else None), len(stocks))
    correlations = np.broadcast_to(autocorrelation, len(stocks))
    deviates, generators = even_deviates(len(stocks), rng), rng.spawn(len(stocks))
    inputs = list(map(_Inputs, stocks, sigmas, correlations, deviates, generators))
    if scenario.estimate_process_error:
        indices = _with_process_error(inputs[:PILOT_DRAWS], history, indices, bounds)
    fitted, failures = _fit_draws(inputs, history, indices, bounds)

    draws = pd.DataFrame([_describe(draw, points.target) for draw in fitted])
    by_year = {name: np.array([draw.path[name] for draw in fitted]) for name in fitted[0].path}
    fits = observation_table(fitted[0].model).assign(**quantiles(by_year.pop("fitted")))
    size = _check_size(draws, float(np.mean([draw.profile.share_unlimited for draw in fitted])))
    assumed = any(index.units == "depletion" and index.q is not None for index in indices)
    checks = (
        size,
        *_check_draws(draws, failures),
        Check("depletion_estimated", not assumed, _ASSUMED, "warning"),
        check_catch_record(history),
        *check_index_fits(fits, by_year.pop("residual")),
    )
    b0 = np.where(draws.unlimited, np.inf, [draw.optimum.b0 for draw in fitted])

    probabilities, trajectories = {}, pd.DataFrame(columns=["quantity", "year", *QUANTILES])
    lower_bounds, trends = {}, {}
    if size.passed:
        by_year["ssb_t"][draws.unlimited] = np.inf
        by_year["rate_over_target"] = by_year["exploitation_rate"] / draws.target_rate.to_numpy()[:, None]
        draws = draws.assign(b0_t=b0, target_yield_t=b0 * points.target * draws.target_catch_over_ssb)
        draws = draws.assign(**{name: values[:, -1] for name, values in by_year.items() if name != "strength"})
        if latest_catch := fitted[0].model.catches[-1].sum():
            draws["current_yield_t"] = latest_catch / draws.rate_over_target
        for name, quantity in {"biomass_trend": "depletion", "rate_trend": "exploitation_rate"}.items():
            recent = by_year[quantity][:, -RECENT_YEARS:]
            if recent.shape[1] > 2 and (recent > 0).all():
                trends[name] = _trend(recent)
        probabilities = status_probabilities(draws.depletion, draws.rate_over_target, points)
        trajectories = pd.concat(
            [pd.DataFrame({"quantity": name, "year": history.years, **quantiles(x)}) for name, x in by_year.items()],
            ignore_index=True,
        )
    elif draws.at_lower_bound.mean() < TAIL:
        lower_bounds["b0_t"] = float(quantiles(b0)["lower"])
        lower_bounds["depletion"] = float(quantiles(by_year["depletion"][:, -1])["lower"])
    return Assessment(
        scenario=scenario,
        points=points,
        size_determined=size.passed,
        depletion_assumed=assumed,
        estimates={name: median_estimate(column) for name, column in draws.select_dtypes(float).items()} | trends,
        probabilities=probabilities,
        trajectories=trajectories,
        fits=fits,
        draws=draws,
        checks=checks,
        fitted=fitted,
        lower_bounds=lower_bounds,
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


@dataclass(frozen=True)
class _Inputs:
    """Of one draw. `deviate` places its B0 on the profile."""

    stock: Stock
    sigma_r: float | None
    autocorrelation: float
    deviate: float
    rng: np.random.Generator


def _fit_draws(
    inputs: Sequence[_Inputs], history: History, indices: Sequence[Index], bounds: tuple[float, float] | None
) -> tuple[list[FittedDraw], list[str]]:
    """The draws that could be fitted, and why each of the others could not."""
    fitted, failures = [], []
    profile, profiled = None, None
    for number, draw in enumerate(inputs):
        life_history = draw.stock, draw.sigma_r, draw.autocorrelation
        try:
            if profile is None or life_history != profiled:
                profile, profiled = _profile(draw, history, indices, bounds), life_history
            model = profile.objective.model
            fit = profile.at(draw.deviate)
            if draw.sigma_r is not None:
                perturbed = Objective(model, draw.sigma_r, draw.rng, autocorrelation=draw.autocorrelation)
                fit = perturbed.best_at(fit.b0, fit)
        except FitFailed as failure:
            failures.append(str(failure))
            continue
        path, shares = _path(model, fit)
        fitted.append(FittedDraw(number, model, fit, shares, path, profile))
    if len(failures) > len(inputs) / 2:
        raise FitFailed(f"The population model failed in {len(failures)} of {len(inputs)} draws. {failures[0]}")
    return fitted, failures


def _profile(draw: _Inputs, history: History, indices: Sequence[Index], bounds: tuple[float, float] | None) -> Profile:
    model = Model(draw.stock, history, indices)
    likelihood = Objective(model, draw.sigma_r, autocorrelation=draw.autocorrelation, of_logarithms=True)
    return Profile(likelihood, search_bounds(model, bounds))


def _with_process_error(
    inputs: Sequence[_Inputs], history: History, indices: Sequence[Index], bounds: tuple[float, float] | None
) -> Sequence[Index]:
    """Each index with the process error at which its residuals have a mean square of 1, if that is above its own."""
    raised = indices
    for _ in range(PILOT_ROUNDS):
        fitted, _ = _fit_draws(inputs, history, raised, bounds)
        observations = observation_table(fitted[0].model)
        squares = np.array([draw.path["residual"] for draw in fitted]) ** 2
        errors = []
        for index in indices:
            own = (observations["index"] == index.name).to_numpy()
            rows = observations[own]
            variance = np.median(squares[:, own].mean(axis=1)) * rows.sigma**2
            beyond_sampling = np.average(np.expm1(variance) - rows.cv**2, weights=rows.sigma**-4)
            errors.append(float(np.sqrt(max(beyond_sampling, index.process_error**2))))
        if np.allclose(errors, [index.process_error for index in raised], atol=0.01):
            break
        raised = [replace(index, process_error=error) for index, error in zip(indices, errors, strict=True)]
    return raised


def _describe(draw: FittedDraw, target: float) -> dict[str, float]:
    """A row of the table `draws`. Whether the stock could yield its catches is judged at the best fit."""
    low, high = draw.profile.bounds
    best = draw.profile.best
    shortfall = draw.model.shortfall(draw.model.run(np.array([best.b0]), best.strengths[None]))
    return {
        "draw": draw.number,
        "unlimited": draw.optimum.b0 == high,
        "at_lower_bound": draw.optimum.b0 == low,
        "catch_not_taken": bool(np.any(shortfall > MOST_SHORTFALL)),
        **_target(draw.model.dynamics.schedules, draw.shares, target),
    }


def _trend(paths: np.ndarray) -> Estimate:
    """Percent a year. The interval joins the spread of the draws' slopes to the scatter of the years about a line."""
    year, logs = np.arange(paths.shape[1], dtype=float), np.log(paths)
    slopes = quantiles(np.polyfit(year, logs.T, 1)[0])
    _, covariance = least_squares_line(year, np.median(logs, axis=0))
    scatter = critical_t(len(year) - 2) * np.sqrt(covariance[1, 1])
    slope = slopes["median"]
    lower = slope - np.hypot(slope - slopes["lower"], scatter)
    upper = slope + np.hypot(slopes["upper"] - slope, scatter)
    change, lower, upper = (100 * np.expm1([slope, lower, upper])).tolist()
    return Estimate(change, None, lower, upper)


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


def _path(model: Model, best: Optimum) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """A fit's series, and the fisheries' shares of the rate in the last year fished."""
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
    return path, latest / latest.sum()


def _target(schedules: Schedules, shares: Sequence[float] | np.ndarray | None, depletion: float) -> dict[str, float]:
    """Infinite where no rate can bring the stock down to the target."""
    found = Equilibrium(schedules, shares).target(depletion)
    rate, ratio = (found.rate, found.catch_over_ssb) if found else (np.inf, np.inf)
    return {"target_rate": rate, "target_catch_over_ssb": ratio}


def _check_size(draws: pd.DataFrame, share_unlimited: float) -> Check:
    """The size is determined if neither end of the 95% interval of B0 is a bound of the search."""
    high, low = max(share_unlimited, draws.unlimited.mean()), draws.at_lower_bound.mean()
    cause = (
        "a stock too large for the catches to affect it fits them about as well as any other"
        if high >= low
        else "they allow one as small as the search went"
    )
    message = f"The data cannot determine the size of the stock: {cause}."
    return Check("stock_size", bool(max(high, low) < TAIL), message, "withhold")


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
