"""How often the 90% interval of final depletion covers the truth, in simulated stocks; and the time
for five scenarios.

    OMP_NUM_THREADS=1 python bench/population_coverage.py [SIMULATIONS [DRAWS]]

Each stock's life history comes from the same priors as the assessment's draws. It is fished harder
for 30 years and then more lightly for 15, and a relative index with a CV of 0.15 and a process
error of 0.1 covers the last 30.
"""

import sys
import time
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from tope.models.outcomes import Estimate
from tope.models.population.assessment import Scenario, assess
from tope.models.population.draws import draw_life_histories
from tope.models.population.dynamics import Dynamics
from tope.models.population.history import History
from tope.models.population.projection import Future
from tope.models.population.stock import Fishery, Index, Logistic, Stock

YEARS = np.arange(1980, 2025)
OBSERVED = slice(15, None)
B0 = 1e5
CV = 0.15
SIGMA_R = 0.4
SELECTIVITY = Logistic(75, 25, by="length")
FISHERIES = [Fishery("all", SELECTIVITY)]
INDEX = Index("cpue", "biomass", SELECTIVITY, process_error=0.1)
PRIORS = {
    "m": Estimate(0.11, lower=0.075, upper=0.16),
    "linf": Estimate(175, se=10),
    "k": Estimate(0.125, se=0.015),
    "a50": Estimate(11, se=1.2),
    "steepness": stats.uniform(0.3, 0.4),
    "t0": -1.6,
    "cv": 0.1,
    "ato95": 3,
    "weight_a": 5e-6,
    "weight_b": 3,
}
REFERENCE_PERIOD = (2012, 2018)
SCHOOL_SHARK_SCENARIOS = [  # the five models of Mormede and Dunn (2025)
    Scenario("01", REFERENCE_PERIOD),
    Scenario("02"),
    Scenario("03", REFERENCE_PERIOD, steepness=0.5),
    Scenario("04", REFERENCE_PERIOD, estimate_strengths=True),
    Scenario("05", estimate_strengths=True),
]


class Design(NamedTuple):
    name: str
    recruitment_varies: bool
    estimate_strengths: bool


DESIGNS = [
    Design("constant recruitment", False, False),
    Design("varying recruitment, estimated", True, True),
    Design("varying recruitment, ignored", True, False),
]


class Trial(NamedTuple):
    truth_below: bool
    truth_above: bool
    width: float
    failed_fits: int


def simulate(stock: Stock, varies: bool, rng: np.random.Generator) -> tuple[History, float]:
    """A history, and the true depletion in its last year."""
    peak = rng.uniform(0.06, 0.14)
    later_rate = peak * rng.uniform(0.1, 0.5)
    rates = np.concatenate([np.linspace(0.01, peak, 30), np.full(15, later_rate)])
    varying = np.exp(rng.normal(-(SIGMA_R**2) / 2, SIGMA_R, len(YEARS)))
    strengths = varying if varies else np.ones(len(YEARS))
    dynamics = Dynamics(stock, [INDEX])
    truth = dynamics.run(np.array([B0]), strengths[None], rates[:, None], rates_from=0)

    sigma = np.sqrt(np.log1p(CV**2 + INDEX.process_error**2))
    errors = np.exp(rng.normal(-(sigma**2) / 2, sigma, len(YEARS)))
    values = 0.003 * truth.quantities[0, :, 0] * errors
    catches = pd.DataFrame({"year": YEARS, "fishery": "all", "catch_t": truth.catch_taken[0, :, 0]})
    observations = pd.DataFrame({"year": YEARS, "index": "cpue", "value": values, "cv": CV})
    history = History((YEARS[0], YEARS[-1]), catches, observations[OBSERVED])
    return history, truth.ssb[0, -1] / B0


def trial(design: Design, draws: int, rng: np.random.Generator) -> Trial | None:
    """None if the assessment gives no status."""
    lives = draw_life_histories([PRIORS], seed=rng, n=draws + 1)
    true_stock, *stocks = lives.stocks(FISHERIES, max_age=50)
    history, truth = simulate(true_stock, design.recruitment_varies, rng)
    scenario = Scenario(estimate_strengths=design.estimate_strengths)
    result = assess(stocks, history, [INDEX], seed=rng, scenario=scenario, sigma_r=SIGMA_R)
    if any(check.withholds for check in result.checks):
        return None
    lower, upper = np.quantile(result.draws.depletion, [0.05, 0.95], method="inverted_cdf")
    return Trial(truth < lower, truth > upper, upper - lower, draws - len(result.draws))


def time_scenarios(draws: int = 100) -> None:
    """At the school shark's size: 75 years, 60 ages, and 17 years of index."""
    rng = np.random.default_rng(2)
    years = np.arange(1950, 2025)
    tonnes = np.interp(years, [1970, 1985], [300, 3000])
    catches = pd.DataFrame({"year": years, "fishery": "all", "catch_t": tonnes})
    values = rng.lognormal(0, 0.15, 17)
    observed = pd.DataFrame({"year": years[-17:], "index": "cpue", "value": values, "cv": CV})
    stocks = draw_life_histories([PRIORS], seed=rng, n=draws).stocks(FISHERIES, max_age=60)
    history = History((1950, 2024), catches, observed)
    for scenario in SCHOOL_SHARK_SCENARIOS:
        started = time.process_time()
        result = assess(stocks, history, [INDEX], seed=rng, scenario=scenario, sigma_r=SIGMA_R)
        if result.size_determined:
            future = Future(result, years=30, sigma_r=SIGMA_R, autocorrelation=0.3, seed=rng)
            future.highest_safe_rate()
        took = time.process_time() - started
        print(f"scenario {scenario.name}: {len(result.draws)} fits, {took:.1f} s CPU", flush=True)


def main(simulations: int = 200, draws: int = 100) -> None:
    for design in DESIGNS:
        started = time.process_time()
        generators = np.random.default_rng(1).spawn(simulations)
        trials = [trial(design, draws, rng) for rng in generators]
        with_status = [outcome for outcome in trials if outcome]
        below, above, width, failed = np.mean(with_status, axis=0)
        print(
            f"{design.name}: status given in {len(with_status)} of {simulations}; "
            f"covered {1 - below - above:.1%} (truth below {below:.1%}, above {above:.1%}); "
            f"mean width {width:.2f}; {failed / draws:.2%} of fits failed; "
            f"{time.process_time() - started:.0f} s CPU",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    time_scenarios()
