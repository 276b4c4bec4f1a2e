"""How often the 90% interval of final depletion covers the truth, in simulated stocks; and the time for five scenarios.

    OMP_NUM_THREADS=1 python bench/population_coverage.py [SIMULATIONS [DRAWS]]

Each stock's life history comes from the same priors as the assessment's draws. It is fished harder for 30 years and
then more lightly for 15, and a relative index with a CV of 0.15 and a process error of 0.1 covers the last 30.
"""

import sys
import time

import numpy as np
import pandas as pd
from scipy import stats

from tope.models.outcomes import Estimate
from tope.models.population.assessment import Scenario, assess, school_shark_scenarios
from tope.models.population.draws import draw_life_histories
from tope.models.population.dynamics import Dynamics
from tope.models.population.history import History
from tope.models.population.projection import Future
from tope.models.population.stock import Fishery, Index, Logistic, Stock

YEARS, OBSERVED, CV, SIGMA_R = np.arange(1980, 2025), slice(15, None), 0.15, 0.4
SELECTIVITY = Logistic(75, 25, by="length")
INDEX = Index("cpue", "biomass", SELECTIVITY, process_error=0.1)
PRIORS = {
    "m": Estimate(0.11, lower=0.075, upper=0.16),
    "linf": Estimate(175, se=10),
    "k": Estimate(0.125, se=0.015),
    "a50": Estimate(11, se=1.2),
    "steepness": stats.uniform(0.3, 0.4),
    **{"t0": -1.6, "cv": 0.1, "ato95": 3, "weight_a": 5e-6, "weight_b": 3},
}
DESIGNS = {  # whether recruitment varies, and whether the assessment estimates it
    "constant recruitment": (False, False),
    "varying recruitment, estimated": (True, True),
    "varying recruitment, ignored": (True, False),
}


def simulate(stock: Stock, varies: bool, rng: np.random.Generator) -> tuple[History, float]:
    """A history, and the true depletion in its last year."""
    peak = rng.uniform(0.06, 0.14)
    rates = np.concatenate([np.linspace(0.01, peak, 30), np.full(15, peak * rng.uniform(0.1, 0.5))])
    strengths = np.exp(rng.normal(-(SIGMA_R**2) / 2, SIGMA_R, len(YEARS)) * varies)
    truth = Dynamics(stock, [INDEX]).run(np.array([1e5]), strengths[None], rates[:, None], rates_from=0)
    sigma = np.sqrt(np.log1p(CV**2 + INDEX.process_error**2))
    values = 0.003 * truth.quantities[0, :, 0] * np.exp(rng.normal(-(sigma**2) / 2, sigma, len(YEARS)))
    catches = pd.DataFrame({"year": YEARS, "fishery": "all", "catch_t": truth.catch_taken[0, :, 0]})
    observations = pd.DataFrame({"year": YEARS, "index": "cpue", "value": values, "cv": CV})[OBSERVED]
    return History((YEARS[0], YEARS[-1]), catches, observations), truth.ssb[0, -1] / 1e5


def time_scenarios(draws: int = 100) -> None:
    """At the school shark's size: 75 years, 60 ages, and 17 years of index."""
    rng, years = np.random.default_rng(2), np.arange(1950, 2025)
    catches = pd.DataFrame({"year": years, "fishery": "all", "catch_t": np.interp(years, [1970, 1985], [300, 3000])})
    observed = pd.DataFrame({"year": years[-17:], "index": "cpue", "value": rng.lognormal(0, 0.15, 17), "cv": CV})
    stocks = draw_life_histories([PRIORS], seed=rng, n=draws).stocks([Fishery("all", SELECTIVITY)], max_age=60)
    history = History((1950, 2024), catches, observed)
    for scenario in school_shark_scenarios((2012, 2018)):
        started = time.process_time()
        result = assess(stocks, history, [INDEX], seed=rng, scenario=scenario, sigma_r=SIGMA_R)
        if result.size_determined:
            Future(result, years=30, sigma_r=SIGMA_R, autocorrelation=0.3, seed=rng).highest_safe_rate()
        print(
            f"scenario {scenario.name}: {len(result.draws)} fits, {time.process_time() - started:.1f} s CPU", flush=True
        )


def main(simulations: int = 200, draws: int = 100) -> None:
    for design, (varies, estimated) in DESIGNS.items():
        started, outcomes = time.process_time(), []
        for rng in np.random.default_rng(1).spawn(simulations):
            true_stock, *stocks = draw_life_histories([PRIORS], seed=rng, n=draws + 1).stocks(
                [Fishery("all", SELECTIVITY)], max_age=50
            )
            history, truth = simulate(true_stock, varies, rng)
            scenario = Scenario(estimate_strengths=estimated)
            result = assess(stocks, history, [INDEX], seed=rng, scenario=scenario, sigma_r=SIGMA_R)
            if not any(check.withholds for check in result.checks):
                lower, upper = np.quantile(result.draws.depletion, [0.05, 0.95], method="inverted_cdf")
                outcomes.append((truth < lower, truth > upper, upper - lower, draws - len(result.draws)))
        below, above, width, failed = np.mean(outcomes, axis=0)
        print(
            f"{design}: status given in {len(outcomes)} of {simulations}; covered {1 - below - above:.1%} "
            f"(truth below {below:.1%}, above {above:.1%}); mean width {width:.2f}; "
            f"{failed / draws:.2%} of fits failed; {time.process_time() - started:.0f} s CPU",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    time_scenarios()
