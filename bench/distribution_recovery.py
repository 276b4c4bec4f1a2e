"""How often hotspots find a planted nursery or a false one, and how well a joint model recovers known correlations.

python bench/distribution_recovery.py [--runs 100]
"""

import argparse

import numpy as np
import pandas as pd
from scipy.special import expit

from tope.models.distribution.hotspots import hotspot_probability
from tope.models.distribution.overlap import overlap_of_draws, schoener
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


def hotspots(rng: np.random.Generator, lift: float, count: int) -> dict[str, bool]:
    """The nursery adds `lift` to both linear predictors at its centre. Depth is in the model, but has no effect."""
    tows, centre = survey(rng, count), rng.uniform(20, 80, 2)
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


def overlap(rng: np.random.Generator, apart_km: float, count: int) -> dict[str, float]:
    """Two classes, each with a patch that adds 1.5 to both linear predictors. The patches lie `apart_km`."""
    tows, middles = survey(rng, count), np.arange(2.5, 100, 5)
    cells = pd.MultiIndex.from_product([middles, middles], names=["x", "y"]).to_frame(index=False)
    frame = pd.concat([cells.assign(year=year, cell=cells.index, area_km2=25.0) for year in range(YEARS)])
    mesh = make_mesh(tows, knots=30, cover=cells)
    true_maps, draws = [], []
    for seed, east in enumerate([50 - apart_km / 2, 50 + apart_km / 2]):
        eta, at_cells = (1.5 * np.exp(-((np.hypot(rows.x - east, rows.y - 50) / 25) ** 2)) for rows in (tows, cells))
        tows["kg"] = (rng.random(count) < expit(eta - 0.5)) * rng.lognormal(eta, 0.9)
        model = fit("kg ~ 0 + C(year)", tows, family="delta_lognormal", mesh=mesh, time="year")
        draws.append(np.sum(list(Surface(model, frame.reset_index(drop=True), 200, seed).draws()), axis=0))
        true_maps.append((expit(at_cells - 0.5) * np.exp(at_cells)).to_numpy())
    truth, found = schoener(*true_maps), overlap_of_draws(*draws)
    lower, upper = np.quantile(schoener(*draws), [0.025, 0.975])
    return {
        "truth": truth,
        "estimate": found.value,
        "width": found.upper - found.lower,
        "covered": found.lower <= round(truth, 9) <= found.upper,
        "covered by the draws alone": lower <= truth <= upper,
    }


def fields(rng: np.random.Generator, tows: pd.DataFrame, count: int) -> np.ndarray:
    """Independent sums of random waves, each of unit variance."""
    waves, shifts = rng.normal(0, 0.08, (count, 2, 200)), rng.uniform(0, 2 * np.pi, (count, 1, 200))
    return np.cos(tows[["x", "y"]].to_numpy() @ waves + shifts).sum(axis=2) / 10


def correlations(rng: np.random.Generator) -> pd.DataFrame:
    """Presence of three species, whose fields are correlated."""
    tows = survey(rng, 1200).assign(tow=range(1200))
    chances = expit(LOADINGS @ fields(rng, tows, 2))
    rows = pd.concat(tows.assign(species=at, caught=1.0 * (rng.random(len(p)) < p)) for at, p in enumerate(chances))
    mesh = make_mesh(tows, knots=50)
    model = fit_joint("caught ~ 1", rows, category="species", family="binomial", mesh=mesh, event="tow")
    found = model.correlations().assign(truth=CORRELATIONS)
    return found.assign(covered=(found.lower <= found.truth) & (found.truth <= found.upper))


def lucky_tows(rng: np.random.Generator, event: str | None) -> pd.DataFrame:
    """Log catch rates of three species, whose fields are independent but which share the luck of each tow."""
    tows = survey(rng, 1200).assign(tow=range(1200))
    rates = 0.6 * fields(rng, tows, 3) + rng.normal(0, 1.3, 1200) + rng.normal(0, 0.6, (3, 1200))
    rows = pd.concat(tows.assign(species=at, rate=rate) for at, rate in enumerate(rates))
    mesh = make_mesh(tows, knots=50)
    found = fit_joint("rate ~ 1", rows, category="species", family="gaussian", mesh=mesh, event=event).correlations()
    return found.assign(covered=(found.lower <= 0) & (found.upper >= 0))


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
    parser.add_argument(
        "--runs", type=int, default=100, help="of the first trial; the other trials have a third as many"
    )
    runs = parser.parse_args().runs
    for name, lift, tows, count in (
        ("No nursery", 0, 400, runs),
        ("A nursery", 1.5, 400, runs // 3),
        ("A nursery", 1.5, 1600, runs // 3),
        ("No nursery", 0, 1600, runs // 3),
    ):
        found = pd.DataFrame(repeat(count, hotspots, lift, tows))
        print(f"{name}, {tows} tows: of {len(found)} runs, those with a hotspot\n{found.sum().to_string()}", flush=True)
    for apart_km in (0, 15, 50):
        found = pd.DataFrame(repeat(runs // 3, overlap, apart_km, 600))
        print(f"Patches {apart_km} km apart: means of {len(found)} runs\n{found.mean().to_string()}", flush=True)
    summary = {
        "mean": ("estimate", "mean"),
        "sd": ("estimate", "std"),
        "covered": ("covered", "sum"),
        "pairs": ("covered", "size"),
    }
    print(pd.concat(repeat(runs // 3, correlations)).groupby("truth").agg(**summary))
    fits = (pd.concat(repeat(runs // 3, lucky_tows, event)).assign(event=str(event)) for event in (None, "tow"))
    print(pd.concat(fits).groupby("event").agg(**summary))
