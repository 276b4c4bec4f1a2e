"""The error in the trend of raw and standardised CPUE; and the time for one large fit.

    OMP_NUM_THREADS=1 python bench/cpue_trend.py

In 100 simulated fisheries the fleet moves towards richer cells, and vessels that join later are
better. A second set adds a gain of 2% a year to every vessel, which no standardisation can see.
"""

import time

import numpy as np
import pandas as pd

from tope.models.cpue.design import Term
from tope.models.cpue.index import standardise

YEARS = 17
COLUMNS = {"year": "year", "catch": "catch", "effort": "effort"}
TERMS = ["vessel", "cell", "month", Term("effort", 1, log=True)]
CREEPS = {"the fleet moves and better vessels join": 0.0, "and every vessel gains 2% a year": 0.02}


def simulate(
    rng: np.random.Generator, n: int = 6000, vessels: int = 40, cells: int = 30, creep: float = 0.0
) -> tuple[pd.DataFrame, np.ndarray]:
    """Records, and the true ln(abundance) by year.

    Catches are sums of a Poisson number of schools of fish.
    """
    abundance = rng.uniform(-0.05, 0.03) * np.arange(YEARS) + rng.normal(0, 0.1, YEARS)
    richness = rng.normal(0, 0.5, cells)
    joins = np.linspace(-8, YEARS - 3, vessels).round()
    skill = 0.03 * joins + rng.normal(0, 0.2, vessels)
    size = n // YEARS
    years = []
    for year in range(YEARS):
        pull = np.exp(richness * (2 * year / YEARS - 1))
        fleet = np.flatnonzero((joins <= year) & (year < joins + 12))
        vessel = rng.choice(fleet, size)
        cell = rng.choice(cells, size, p=pull / pull.sum())
        month = rng.integers(1, 13, size)
        effort = rng.lognormal(0, 0.3, size)
        season = 0.2 * np.cos(2 * np.pi * month / 12)
        ln_rate = abundance[year] + creep * year + richness[cell] + skill[vessel] + season
        schools = rng.poisson(effort * np.exp(ln_rate))
        records = pd.DataFrame({"year": year, "vessel": vessel, "cell": cell, "month": month})
        years.append(records.assign(effort=effort, catch=rng.gamma(schools, 20)))
    return pd.concat(years, ignore_index=True), abundance


def trend_error(index: pd.Series, abundance: np.ndarray) -> float:
    """Per cent a year."""
    slope, _ = np.polyfit(np.arange(YEARS), np.log(index) - abundance, 1)
    return 100 * np.expm1(slope)


def print_errors(creep: float) -> None:
    raw = []
    standardised = []
    for rng in np.random.default_rng(1).spawn(100):
        records, abundance = simulate(rng, creep=creep)
        years = standardise(records, **COLUMNS, terms=TERMS, model="delta_gamma").years
        raw.append(trend_error(years["raw"], abundance))
        standardised.append(trend_error(years["index"], abundance))
    for name, errors in [("raw", raw), ("standardised", standardised)]:
        median = np.median(errors)
        absolute = np.median(np.abs(errors))
        print(f"  {name:12} median error {median:+.2f}% a year, absolute {absolute:.2f}%")


def main() -> None:
    for title, creep in CREEPS.items():
        print(title)
        print_errors(creep)

    records, _ = simulate(np.random.default_rng(2), n=170_000, vessels=212, cells=468)
    for model in ("delta_lognormal", "delta_gamma"):
        started = time.process_time()
        fit = standardise(records, **COLUMNS, terms=TERMS, model=model)
        seconds = time.process_time() - started
        size = f"{len(records):,} records, {fit.positive.n_coefficients} coefficients"
        print(f"{model}: {size}, {seconds:.1f} s CPU")


if __name__ == "__main__":
    main()
