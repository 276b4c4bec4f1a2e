"""The population reference cases, as calls to `tope.models.population`."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from tope.models.population.equilibrium import Equilibrium
from tope.models.population.fitting import fit_population, run_population
from tope.models.population.history import History
from tope.models.population.likelihood import Model
from tope.models.population.stock import DoubleNormal, Fishery, Index, Logistic, Sex, Spawning, Step, Stock, Values

Settings = dict[str, Any]
OGIVES = {"logistic": Logistic, "double_normal": DoubleNormal, "values": Values}


def population(
    years: tuple[int, int],
    ages: tuple[int, int],
    steps: Sequence[Settings],
    sexes: Sequence[Settings],
    b0: float | Settings,
    steepness: float,
    ssb: Settings,
    fisheries: Sequence[Settings],
    year_class_strengths: pd.DataFrame | None = None,
    standardise_years: tuple[int, int] | None = None,
    catches: pd.DataFrame | None = None,
    indices: Sequence[Settings] = (),
    observations: pd.DataFrame | None = None,
    equilibrium: Settings | None = None,
) -> Settings:
    stock = Stock(
        ages,
        [Sex(**_with_ogives(sex)) for sex in sexes],
        steepness,
        [Fishery(**_with_ogives(fishery)) for fishery in fisheries],
        [Step(**step) for step in steps],
        Spawning(**ssb),
    )
    strengths = None if year_class_strengths is None else year_class_strengths.set_index("year").strength
    history = History(years, catches, observations, strengths, standardise_years)
    model = Model(stock, history, [Index(**_with_ogives(index)) for index in indices])
    run = _fit(model, **b0) if isinstance(b0, dict) else run_population(model, b0)

    answer = {"b0": run.b0, "r0": run.r0, "ssb": run.years.ssb_t, "recruits": run.years.recruits}
    answer["depletion"] = run.years.depletion.iloc[-1]
    for name, rows in run.fisheries.groupby("fishery"):
        answer |= {f"exploitation_rate.{name}": rows.exploitation_rate, f"catch_taken.{name}": rows.catch_taken_t}
    for name, rows in run.fits.groupby("index"):
        answer |= {f"q.{name}": run.q[name], f"nll.{name}": run.nll[name], f"fitted.{name}": rows.fitted}
    return answer if equilibrium is None else answer | _equilibrium(model, run.b0, **equilibrium)


def _fit(model: Model, between: tuple[float, float]) -> Any:
    return fit_population(model, bounds=between)


def _equilibrium(
    model: Model, b0: float, target: float | None = None, rates: Sequence[float] = (), shares: Any = None
) -> Settings:
    settled = Equilibrium(model.dynamics.schedules, shares)
    curve, found = settled.curve(rates), None if target is None else settled.target(target)
    return {
        "equilibrium_depletion": curve.depletion,
        "equilibrium_yield": curve.yield_over_b0 * b0,
        "target_rate": found and found.rate,
        "target_yield": found and found.yield_over_b0 * b0,
        "target_catch_over_ssb": found and found.catch_over_ssb,
    }


def _with_ogives(settings: Settings) -> Settings:
    def ogive(given: Any) -> Any:
        if isinstance(given, list):
            return [ogive(one) for one in given]
        return OGIVES[given["type"]](**{name: value for name, value in given.items() if name != "type"})

    return settings | {
        name: ogive(settings[name]) for name in ("maturity", "selectivity", "retention") & settings.keys()
    }
