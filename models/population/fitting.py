"""One run or one best fit of the population model, for one set of life-history parameters."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tope.models.inference import CHI2_95
from tope.models.outcomes import Check
from tope.models.population.adequacy import MOST_SHORTFALL, check_catch_record, check_index_fits
from tope.models.population.dynamics import Runs
from tope.models.population.estimation import Bounds, Objective, search_bounds
from tope.models.population.likelihood import Model


@dataclass(frozen=True)
class PopulationRun:
    """The stock's path from one B0.

    Attributes:
        years: Has year, ssb_t, depletion, recruits and strength.
        fisheries: Has year, fishery, catch_t, catch_taken_t and exploitation_rate.
        fits: Has year, index, observed, cv, sigma (on the log scale, with process error), fitted
            and residual.
        q: The catchability of each index.
        nll: The negative log-likelihood of each index.
    """

    b0: float
    r0: float
    years: pd.DataFrame
    fisheries: pd.DataFrame
    fits: pd.DataFrame
    q: dict[str, float]
    nll: dict[str, float]
    checks: tuple[Check, ...]


def run_population(model: Model, b0: float, strengths: np.ndarray | None = None) -> PopulationRun:
    """The stock's path from a given B0. `strengths`, already standardised, replace those of the
    history."""
    if not 0 < b0 < np.inf:
        raise ValueError("B0 must be above zero.")
    history = model.history
    if strengths is None:
        strengths = history.standardised(history.strengths[None])[0]
    runs = model.run(np.array([b0]), strengths[None])

    q, nll = {}, {}
    fitted: list[float] = []
    residuals: list[float] = []
    for i, (index, observed) in enumerate(zip(model.indices, model.observed, strict=True)):
        ln_q, residual = model.compare(runs, i, observed.values)
        q[index.name] = float(np.exp(ln_q[0]))
        nll[index.name] = float(np.sum(np.log(model.sigma[i]) + residual**2 / 2))
        fitted.extend(q[index.name] * runs.quantities[0, observed.positions, i])
        residuals.extend(residual[0])
    fits = model.observation_table()
    fits = fits.assign(fitted=np.array(fitted, float), residual=np.array(residuals, float))

    years = {
        "year": history.years,
        "ssb_t": runs.ssb[0],
        "depletion": runs.ssb[0] / b0,
        "recruits": runs.recruits[0],
        "strength": strengths,
    }
    fisheries = _fishery_table(model, runs)
    return PopulationRun(
        b0=float(b0),
        r0=b0 / model.dynamics.ssb_per_recruit,
        years=pd.DataFrame(years),
        fisheries=fisheries,
        fits=fits,
        q=q,
        nll=nll,
        checks=(
            _check_catch_taken(fisheries),
            check_catch_record(history),
            *check_index_fits(fits, np.array([residuals])),
        ),
    )


def fit_population(
    model: Model, *, bounds: Bounds | None = None, sigma_r: float | None = None
) -> PopulationRun:
    """The best fit of B0, and if asked of the year-class strengths, for one life history.

    An observation O of a modelled quantity X, with catchability q and a standard deviation σ on the
    log scale, adds to the negative log-likelihood

        ln σ + ½ · (ln(O / qX) / σ + σ / 2)².

    Args:
        model: A stock joined to its history and indices.
        bounds: Of the search for B0 (t). By default they follow from the catches.
        sigma_r: The standard deviation of ln(year-class strength). Strengths are estimated if it is
            given.

    Returns:
        A `PopulationRun`. Its check `stock_size` fails unless the likelihood rules out the upper
        bound of B0 at the 95% level, and the best B0 lies inside the bounds. B0 and depletion then
        reflect the bounds, and must not be reported.

    Source:
        Casal2's age-based model, as used by Mormede and Dunn (2025).

    Checked against:
        Casal2's runs for ling, blue cod and hake, and its B0 for ling; a simulated stock of known
        B0; and, for strengths, SciPy's minimum of the same objective.
    """
    low, high = search_bounds(model, bounds)
    best = Objective(model, sigma_r).minimum((low, high))

    # A prior on q says nothing about what the data can determine.
    flat_priors = [replace(index, q_prior="flat") for index in model.indices]
    evidence = Objective(Model(model.stock, model.history, flat_priors), sigma_r)
    rise = evidence.minimum((high, high)).objective - evidence.minimum((low, high)).objective
    determined = low < best.b0 < high and 2 * rise > CHI2_95
    if best.b0 == low:
        message = (
            "The size of the stock was not determined: the best fit is at the lower bound of "
            f"{low:,.0f} t."
        )
    else:
        message = (
            "The data cannot determine the size of the stock, because they set no upper limit to "
            "it."
        )
    run = run_population(model, best.b0, best.strengths)
    return replace(run, checks=(Check("stock_size", determined, message), *run.checks))


def _fishery_table(model: Model, runs: Runs) -> pd.DataFrame:
    years = model.history.years
    names = [fishery.name for fishery in model.stock.fisheries]
    return pd.DataFrame(
        {
            "year": np.repeat(years, len(names)),
            "fishery": names * len(years),
            "catch_t": model.catches.ravel(),
            "catch_taken_t": runs.catch_taken.ravel(),
            "exploitation_rate": runs.rates.ravel(),
        }
    )


def _check_catch_taken(fisheries: pd.DataFrame) -> Check:
    is_short = fisheries.catch_taken_t < (1 - MOST_SHORTFALL) * fisheries.catch_t
    n_years = fisheries.year[is_short].nunique()
    message = f"The modelled stock could not yield the catch in {n_years} years."
    return Check("catch_taken", not n_years, message)
