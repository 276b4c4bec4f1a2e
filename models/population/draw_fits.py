"""Fits the population model to each draw of the life history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tope.models.outcomes import FitFailed
from tope.models.population.estimation import Bounds, Objective, Optimum, search_bounds
from tope.models.population.history import History
from tope.models.population.likelihood import Model
from tope.models.population.profile import Profile
from tope.models.population.stock import Index, Stock

PILOT_DRAWS = 20  # to which process error is fitted
PILOT_ROUNDS = 6


@dataclass(frozen=True)
class Draw:
    """`deviate` places its B0 on the profile. Strengths are estimated if it has a `sigma_r`."""

    stock: Stock
    sigma_r: float | None
    autocorrelation: float
    deviate: float
    rng: np.random.Generator


@dataclass(frozen=True)
class FittedDraw:
    """One draw, with the B0 and strengths that it drew.

    Attributes:
        number: The draw's row among the life histories.
        optimum: The drawn fit.
        profile: The likelihood that it was drawn from.
        shares: How an exploitation rate is divided among fisheries: as in the last year fished.
        path: Its series by year.
        fitted: The fit to each observation of the indices.
        residuals: Their standardised residuals.
    """

    number: int
    model: Model
    optimum: Optimum
    profile: Profile
    shares: np.ndarray
    path: dict[str, np.ndarray]
    fitted: np.ndarray
    residuals: np.ndarray


def fit_draws(
    draws: Sequence[Draw], history: History, indices: Sequence[Index], bounds: Bounds | None
) -> tuple[list[FittedDraw], list[str]]:
    """The draws that could be fitted, and why each of the others could not."""
    fitted, failures = [], []
    profile, profiled = None, None  # draws of one life history share a profile
    for number, draw in enumerate(draws):
        life_history = draw.stock, draw.sigma_r, draw.autocorrelation
        try:
            if profile is None or life_history != profiled:
                profile = _profile(draw, history, indices, bounds)
                profiled = life_history
            optimum = _drawn_optimum(draw, profile)
        except FitFailed as failure:
            failures.append(str(failure))
            continue
        fitted.append(_fitted_draw(number, optimum, profile))
    if len(failures) > len(draws) / 2:
        raise FitFailed(
            f"The population model failed in {len(failures)} of {len(draws)} draws. {failures[0]}"
        )
    return fitted, failures


def raise_process_error(
    draws: Sequence[Draw], history: History, indices: Sequence[Index], bounds: Bounds | None
) -> Sequence[Index]:
    """Each index with the process error at which its residuals have a mean square of 1, if that is
    above its own."""
    raised = indices
    for _ in range(PILOT_ROUNDS):
        fitted, _ = fit_draws(draws[:PILOT_DRAWS], history, raised, bounds)
        errors = [_process_error(index, fitted) for index in indices]
        if np.allclose(errors, [index.process_error for index in raised], atol=0.01):
            break
        raised = [
            replace(index, process_error=error)
            for index, error in zip(indices, errors, strict=True)
        ]
    return raised


def latest_shares(fishing: np.ndarray) -> np.ndarray:
    """Of the fisheries, in the last year fished; or equal, if there was none."""
    latest = fishing[fishing.any(axis=1)][-1] if fishing.any() else np.ones(fishing.shape[1])
    return latest / latest.sum()


def _process_error(index: Index, fitted: Sequence[FittedDraw]) -> float:
    observations = fitted[0].model.observation_table()
    is_of_index = (observations["index"] == index.name).to_numpy()
    rows = observations[is_of_index]
    squares = np.array([draw.residuals for draw in fitted]) ** 2
    variance = np.median(squares[:, is_of_index].mean(axis=1)) * rows.sigma**2
    beyond_sampling = np.average(np.expm1(variance) - rows.cv**2, weights=rows.sigma**-4)
    return float(np.sqrt(max(beyond_sampling, index.process_error**2)))


def _profile(
    draw: Draw, history: History, indices: Sequence[Index], bounds: Bounds | None
) -> Profile:
    model = Model(draw.stock, history, indices)
    likelihood = Objective(
        model, draw.sigma_r, autocorrelation=draw.autocorrelation, of_logarithms=True
    )
    return Profile(likelihood, search_bounds(model, bounds))


def _drawn_optimum(draw: Draw, profile: Profile) -> Optimum:
    """B0 comes from the profile. Strengths are then refitted, to data with fresh error."""
    optimum = profile.at(draw.deviate)
    if draw.sigma_r is None:
        return optimum
    model = profile.objective.model
    perturbed = Objective(model, draw.sigma_r, draw.rng, autocorrelation=draw.autocorrelation)
    return perturbed.best_at(optimum.b0, optimum)


def _fitted_draw(number: int, optimum: Optimum, profile: Profile) -> FittedDraw:
    model = profile.objective.model
    runs = model.run(np.array([optimum.b0]), optimum.strengths[None])
    fitted, residuals = [], []
    for i, observed in enumerate(model.observed):
        ln_q, residual = model.compare(runs, i, observed.values, prior=False)
        fitted.append(np.exp(ln_q[0]) * runs.quantities[0, observed.positions, i])
        residuals.append(residual[0])
    ssb, rates = runs.ssb[0], runs.rates[0]
    path = {
        "ssb_t": ssb,
        "depletion": ssb / optimum.b0,
        "exploitation_rate": rates.sum(axis=1),
        "catch_over_ssb": runs.catch_taken[0].sum(axis=1) / ssb,
        "strength": optimum.strengths,
    }
    return FittedDraw(
        number=number,
        model=model,
        optimum=optimum,
        profile=profile,
        shares=latest_shares(rates),
        path=path,
        fitted=np.concatenate(fitted),
        residuals=np.concatenate(residuals),
    )
