"""The population reference cases, as calls to `tope.models.population`."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from tope.models.population.equilibrium import Equilibrium
from tope.models.population.fitting import PopulationRun, fit_population, run_population
from tope.models.population.history import History
from tope.models.population.likelihood import Model
from tope.models.population.stock import (
    DoubleNormal,
    Fishery,
    Index,
    Logistic,
    Sex,
    Spawning,
    Step,
    Stock,
    Values,
)

Settings = dict[str, Any]
OGIVES = {"logistic": Logistic, "double_normal": DoubleNormal, "values": Values}
RECORDS = ["years", "catches", "observations", "year_class_strengths", "standardise_years"]


def population(
    b0: float | Settings,
    indices: Sequence[Settings] = (),
    equilibrium: Settings | None = None,
    **settings: Any,
) -> Settings:
    """`b0` is a number, or gives the bounds `between` which to estimate it."""
    records = {name: settings.pop(name) for name in RECORDS if name in settings}
    observers = [Index(**_with_ogives(index)) for index in indices]
    model = Model(_stock(**settings), _history(**records), observers)
    if isinstance(b0, dict):
        run = fit_population(model, bounds=b0["between"])
    else:
        run = run_population(model, b0)
    if equilibrium is None:
        return _answer(run)
    return _answer(run) | _equilibrium(model, run.b0, **equilibrium)


def _stock(
    *,
    ages: tuple[int, int],
    steps: Sequence[Settings],
    sexes: Sequence[Settings],
    steepness: float,
    ssb: Settings,
    fisheries: Sequence[Settings],
) -> Stock:
    return Stock(
        ages,
        [Sex(**_with_ogives(sex)) for sex in sexes],
        steepness,
        [Fishery(**_with_ogives(fishery)) for fishery in fisheries],
        [Step(**step) for step in steps],
        Spawning(**ssb),
    )


def _history(
    years: tuple[int, int],
    catches: pd.DataFrame | None = None,
    observations: pd.DataFrame | None = None,
    year_class_strengths: pd.DataFrame | None = None,
    standardise_years: tuple[int, int] | None = None,
) -> History:
    strengths = None
    if year_class_strengths is not None:
        strengths = year_class_strengths.set_index("year").strength
    return History(years, catches, observations, strengths, standardise_years)


def _answer(run: PopulationRun) -> Settings:
    answer = {
        "b0": run.b0,
        "r0": run.r0,
        "ssb": run.years.ssb_t,
        "recruits": run.years.recruits,
        "depletion": run.years.depletion.iloc[-1],
    }
    for name, rows in run.fisheries.groupby("fishery"):
        answer[f"exploitation_rate.{name}"] = rows.exploitation_rate
        answer[f"catch_taken.{name}"] = rows.catch_taken_t
    for name, rows in run.fits.groupby("index"):
        answer[f"q.{name}"] = run.q[name]
        answer[f"nll.{name}"] = run.nll[name]
        answer[f"fitted.{name}"] = rows.fitted
    return answer


def _equilibrium(
    model: Model,
    b0: float,
    target: float | None = None,
    rates: Sequence[float] = (),
    shares: Sequence[float] | None = None,
) -> Settings:
    equilibrium = Equilibrium(model.dynamics.schedules, shares)
    curve = equilibrium.curve(rates)
    at_target = None if target is None else equilibrium.target(target)
    return {
        "equilibrium_depletion": curve.depletion,
        "equilibrium_yield": curve.yield_over_b0 * b0,
        "target_rate": at_target and at_target.rate,
        "target_yield": at_target and at_target.yield_over_b0 * b0,
        "target_catch_over_ssb": at_target and at_target.catch_over_ssb,
    }


def _with_ogives(settings: Settings) -> Settings:
    names = settings.keys() & {"maturity", "selectivity", "retention"}
    return settings | {name: _ogive(settings[name]) for name in names}


def _ogive(given: Settings | list[Settings]) -> Any:
    if isinstance(given, list):
        return [_ogive(of_one_sex) for of_one_sex in given]
    parameters = dict(given)
    return OGIVES[parameters.pop("type")](**parameters)
