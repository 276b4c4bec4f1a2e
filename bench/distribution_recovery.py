"""How often hotspots find a planted nursery or a false one, and how well a joint model recovers known correlations.

python bench/distribution_recovery.py [--runs 100]
"""

import argparse

import numpy as np
import pandas as pd
from scipy.special import expit

from tope.models.distribution.hotspots import hotspot_probability
from tope.models.distribution.surface import Surface
from tope.models.outcomes import FitFailed
from tope.models.spatial import fit, make_mesh
from tope.models.spatial.joint import fit_joint

LOADINGS = np.array([[1.0, 0.0], [0.8, 0.6], [-0.8, 0.6]])
CORRELATIONS = np.array([0.8, -0.8, -0.28])
YEARS = 4


def survey(rng: np.random.Generator, count: int) -> pd.DataFrame:
    return pd.DataFrame(rng.uniform(0, 100, (count, 2)), columns=["x", "y"]).assign(
        year=rng.integers(YEARS, size=count)
    )


def hotspots(rng: np.random.Generator, lift: float) -> dict[str, bool]:
    """The nursery adds `lift` to both linear predictors at its centre. Depth is in the model, but has no effect."""
    tows, centre = survey(rng, 400), rng.uniform(20, 80, 2)
    middles = np.arange(2.5, 100, 5)
    cells = pd.MultiIndex.from_product([middles, middles], names=["x", "y"]).to_frame(index=False)
    for rows in (tows, cells):
        rows["depth"], rows["away"] = 200 + 8 * rows.x, np.hypot(rows.x - centre[0], rows.y - centre[1])
    eta = lift * np.exp(-((tows.away / 15) ** 2))
    tows["kg"] = (rng.random(len(tows)) < expit(eta - 0.5)) * rng.lognormal(eta, 0.9)
    mesh = make_mesh(tows, knots=30, cover=cells)
    model = fit("kg ~ 0 + C(year) + poly(log(depth), 2)", tows, family="delta_lognormal", mesh=mesh, time="year")
    frame = pd.concat([cells.assign(year=year, cell=cells.index, area_km2=25.0) for year in range(YEARS)])
    surface = Surface(model, frame.reset_index(drop=True), 200, 0)
    yearly = list(surface.draws())

    def hot(draws: np.ndarray, ratio: float) -> np.ndarray:
        return hotspot_probability(draws, surface.area, 0.1, ratio) >= 0.8

    return {
        "at the centre": hot(sum(yearly), 1.5)[cells.away.argmin()],
        "anywhere": hot(sum(yearly), 1.5).any(),
        "anywhere, in any one year": any(hot(draws, 1.5).any() for draws in yearly),
        "anywhere, with hotspot_ratio = 1": hot(sum(yearly), 1).any(),
    }


def correlations(rng: np.random.Generator) -> pd.DataFrame:
    """Presence of three species, whose fields are sums of random waves."""
    tows = survey(rng, 1200)
    phases = tows[["x", "y"]].to_numpy() @ rng.normal(0, 0.08, (2, 2, 200)) + rng.uniform(0, 2 * np.pi, (2, 1, 200))
    chances = expit(LOADINGS @ np.cos(phases).sum(axis=2) / 10)
    rows = pd.concat(tows.assign(species=at, caught=1.0 * (rng.random(len(p)) < p)) for at, p in enumerate(chances))
    model = fit_joint("caught ~ 1", rows, category="species", family="binomial", mesh=make_mesh(tows, knots=50))
    found = model.correlations().assign(truth=CORRELATIONS)
    return found.assign(covered=(found.lower <= found.truth) & (found.truth <= found.upper))


def repeat(runs: int, trial, *arguments) -> list:
    found = []
    for seed in range(runs):
        try:
            found.append(trial(np.random.default_rng(seed), *arguments))
        except FitFailed as failure:
            print(f"Run {seed} failed. {failure}")
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100, help="with no nursery; the other trials have a third as many")
    runs = parser.parse_args().runs
    for name, lift, count in (("No nursery", 0, runs), ("A nursery", 1.5, runs // 3)):
        found = pd.DataFrame(repeat(count, hotspots, lift))
        print(f"{name}: of {len(found)} runs, those with a hotspot\n{found.sum().to_string()}", flush=True)
    pairs = pd.concat(repeat(runs // 3, correlations)).groupby("truth")
    print(
        pairs.agg(
            mean=("estimate", "mean"), sd=("estimate", "std"), covered=("covered", "sum"), runs=("covered", "size")
        )
    )
