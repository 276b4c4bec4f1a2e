"""The error in the trend of raw and standardised CPUE, in 100 simulated fisheries; and the time for one large fit.

    OMP_NUM_THREADS=1 python bench/cpue_trend.py

The fleet moves towards richer cells, and vessels that join later are better. A second set of fisheries adds a gain of
2% a year to every vessel, which no standardisation can see.
"""

import time

import numpy as np
import pandas as pd

from tope.models.cpue.design import Term
from tope.models.cpue.index import standardise

YEARS = 17
COLUMNS = {"year": "year", "catch": "catch", "effort": "effort"}


def simulate(
    rng: np.random.Generator, n: int = 6000, vessels: int = 40, cells: int = 30, creep: float = 0.0
) -> tuple[pd.DataFrame, np.ndarray]:
    """Records, and the true ln(abundance) by year. Catches are sums of a Poisson number of schools of fish."""
    abundance = rng.uniform(-0.05, 0.03) * np.arange(YEARS) + rng.normal(0, 0.1, YEARS)
    richness, joins = rng.normal(0, 0.5, cells), np.linspace(-8, YEARS - 3, vessels).round()
    skill = 0.03 * joins + rng.normal(0, 0.2, vessels)
    parts = []
    for year in range(YEARS):
        size, pull = n // YEARS, np.exp(richness * (2 * year / YEARS - 1))
        vessel = rng.choice(np.flatnonzero((joins <= year) & (year < joins + 12)), size)
        cell, month = rng.choice(cells, size, p=pull / pull.sum()), rng.integers(1, 13, size)
        effort = rng.lognormal(0, 0.3, size)
        season = 0.2 * np.cos(2 * np.pi * month / 12)
        schools = rng.poisson(effort * np.exp(abundance[year] + creep * year + richness[cell] + skill[vessel] + season))
        record = {"vessel": vessel, "cell": cell, "month": month, "effort": effort, "catch": rng.gamma(schools, 20)}
        parts.append(pd.DataFrame({"year": year, **record}))
    return pd.concat(parts, ignore_index=True), abundance


def trend_error(index: pd.Series, abundance: np.ndarray) -> float:
    """Per cent a year."""
    return 100 * np.expm1(np.polyfit(np.arange(YEARS), np.log(index) - abundance, 1)[0])


def main() -> None:
    terms = ["vessel", "cell", "month", Term("effort", 1, log=True)]
    for title, creep in {
        "the fleet moves and better vessels join": 0.0,
        "and every vessel gains 2% a year": 0.02,
    }.items():
        errors = []
        for rng in np.random.default_rng(1).spawn(100):
            records, abundance = simulate(rng, creep=creep)
            years = standardise(records, **COLUMNS, terms=terms, model="delta_gamma").years
            errors.append([trend_error(years[name], abundance) for name in ("raw", "index")])
        print(title)
        for name, error in zip(("raw", "standardised"), np.transpose(errors), strict=True):
            print(f"  {name:12} median error {np.median(error):+.2f}% a year, absolute {np.median(abs(error)):.2f}%")

    records, _ = simulate(np.random.default_rng(2), 170_000, 212, 468)
    for model in ("delta_lognormal", "delta_gamma"):
        started = time.process_time()
        fit = standardise(records, **COLUMNS, terms=terms, model=model)
        seconds = time.process_time() - started
        print(f"{model}: {len(records):,} records, {fit.positive.n_coefficients} coefficients, {seconds:.1f} s CPU")


if __name__ == "__main__":
    main()
