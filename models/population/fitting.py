"""One run or one best fit of the population model, for one set of life-history parameters."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tope.models.inference import CHI2_95
from tope.models.outcomes import Check
from tope.models.population.adequacy import check_index_fits
from tope.models.population.estimation import Objective, search_bounds
from tope.models.population.history import History
from tope.models.population.likelihood import Model

MOST_SHORTFALL = 0.01
MOST_UNRECORDED = 0.02  # of all removals


@dataclass(frozen=True)
class PopulationRun:
    """`years` has year, ssb_t, depletion, recruits and strength.

    `fisheries` has year, fishery, catch_t, catch_taken_t and exploitation_rate.
    `fits` has year, index, observed, cv, sigma (on the log scale, with process error), fitted and residual.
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
    """The stock's path from a given B0. `strengths`, already standardised, replace those of the history."""
    if not 0 < b0 < np.inf:
        raise ValueError("B0 must be above zero.")
    year = model.history.years
    used = model.history.standardised(model.history.strengths[None]) if strengths is None else strengths[None]
    runs = model.run(np.array([b0]), used)
    names = [fishery.name for fishery in model.stock.fisheries]
    fisheries = pd.DataFrame(
        {
            "year": np.repeat(year, len(names)),
            "fishery": names * len(year),
            "catch_t": model.catches.ravel(),
            "catch_taken_t": runs.catch_taken.ravel(),
            "exploitation_rate": runs.rates.ravel(),
        }
    )
    fits, q, nll, fitted, residuals = observation_table(model), {}, {}, [], []
    for i, (index, observed) in enumerate(zip(model.indices, model.observed, strict=True)):
        ln_q, residual = model.compare(runs, i, observed.values)
        q[index.name] = float(np.exp(ln_q[0]))
        nll[index.name] = float(np.sum(np.log(model.sigma[i]) + residual**2 / 2))
        fitted += list(q[index.name] * runs.quantities[0, observed.positions, i])
        residuals += list(residual[0])
    short = fisheries.year[fisheries.catch_taken_t < (1 - MOST_SHORTFALL) * fisheries.catch_t].nunique()
    path = {"ssb_t": runs.ssb[0], "depletion": runs.ssb[0] / b0, "recruits": runs.recruits[0], "strength": used[0]}
    return PopulationRun(
        b0=float(b0),
        r0=b0 / model.dynamics.ssb_per_recruit,
        years=pd.DataFrame({"year": year, **path}),
        fisheries=fisheries,
        fits=fits.assign(fitted=np.array(fitted, float), residual=np.array(residuals, float)),
        q=q,
        nll=nll,
        checks=(
            Check("catch_taken", not short, f"The modelled stock could not yield the catch in {short} years."),
            check_catch_record(model.history),
            *check_index_fits(fits, np.array([residuals])),
        ),
    )


def fit_population(
    model: Model, *, bounds: tuple[float, float] | None = None, sigma_r: float | None = None
) -> PopulationRun:
    """The best fit, with year-class strengths estimated if `sigma_r` is given.

    The check `stock_size` fails unless the likelihood rules out the upper bound of B0 at the 95% level, and the best
    B0 lies inside the bounds. B0 and depletion then reflect the bounds, and must not be reported.
    """
    low, high = search_bounds(model, bounds)
    best = Objective(model, sigma_r).minimum((low, high))
    flat = Model(model.stock, model.history, [replace(index, q_prior="flat") for index in model.indices])
    evidence = Objective(flat, sigma_r)  # a prior on q says nothing about what the data can determine
    rise = evidence.minimum((high, high)).objective - evidence.minimum((low, high)).objective
    if best.b0 == low:
        message = f"The size of the stock was not determined: the best fit is at the lower bound of {low:,.0f} t."
    else:
        message = "The data cannot determine the size of the stock, because they set no upper limit to it."
    run = run_population(model, best.b0, best.strengths)
    determined = low < best.b0 < high and 2 * rise > CHI2_95
    return replace(run, checks=(Check("stock_size", determined, message), *run.checks))


def observation_table(model: Model) -> pd.DataFrame:
    rows = [
        (model.history.years[position], index.name, value, cv, sigma)
        for index, observed, sigmas in zip(model.indices, model.observed, model.sigma, strict=True)
        for position, value, cv, sigma in zip(*observed, sigmas, strict=True)
    ]
    return pd.DataFrame(rows, columns=["year", "index", "observed", "cv", "sigma"])


def check_catch_record(history: History) -> Check:
    """Years with no record matter if catches like their neighbours' would add over `MOST_UNRECORDED` to the total."""
    gaps = history.years_without_catch_record
    recorded = ~np.isin(history.years, gaps)
    catches = history.catch_table(list(history.catches)).sum(axis=1)
    likely = np.interp(gaps, history.years[recorded], catches[recorded]).sum() if recorded.any() else 0
    listed = ", ".join(map(str, gaps[:6])) + (f" and {len(gaps) - 6} more years" if len(gaps) > 6 else "")
    message = f"No catch is recorded in {listed}, and the model takes it that none was caught."
    return Check(
        "catch_record", not len(gaps), message, "withhold" if likely > MOST_UNRECORDED * catches.sum() else "warning"
    )
