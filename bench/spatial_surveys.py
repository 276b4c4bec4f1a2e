"""Simulated trawl surveys with a known stock, for the spatial benchmarks.

The true fields are exact Matérn fields on the grid's cells, drawn without the engine and its mesh.
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import expit, k1

CELL_KM = 5
RANGE_KM = 60


def grid():
    x, y = (np.mgrid[0:200:CELL_KM, 0:150:CELL_KM] + CELL_KM / 2).reshape(2, -1)
    return pd.DataFrame({"x": x, "y": y, "depth": (x - 100) / 60 + 0.4 * np.sin(y / 20)})


@cache
def _matern_root():
    points = grid()[["x", "y"]]
    scaled = np.maximum(np.sqrt(8) * cdist(points, points) / RANGE_KM, 1e-9)
    return np.linalg.cholesky(scaled * k1(scaled))


def survey(seed, years=10, tows=200, rho=0.0, skewed=False, alternating=False):
    """A table of tows, and the true biomass in each year.

    Positive catches are gamma with a CV of 0.9 or, if `skewed`, lognormal with a CV of 3.
    An `alternating` survey covers the northern half in one year and the southern half in the next.
    """
    random, cells = np.random.default_rng(seed), grid()

    def predictor(mean, sigma_spatial, sigma_spatiotemporal):
        spatial, *fields = random.standard_normal((years + 1, len(cells))) @ _matern_root().T
        for year in range(1, years):
            fields[year] = rho * fields[year - 1] + np.sqrt(1 - rho**2) * fields[year]
        trend = np.cumsum(random.normal(0, 0.15, (years, 1)), axis=0)
        habitat = (0.3 * cells["depth"] - 0.4 * cells["depth"] ** 2).to_numpy()
        return mean + trend + habitat + sigma_spatial * spatial + sigma_spatiotemporal * np.array(fields)

    chance, density = expit(predictor(0.7, 1.2, 0.8)), np.exp(predictor(4, 0.7, 0.5))
    north = cells["y"].to_numpy() > 75
    sampled = [np.flatnonzero(north == year % 2) if alternating else len(cells) for year in range(years)]
    year, cell = np.repeat(np.arange(years), tows), np.concatenate([random.choice(each, tows) for each in sampled])
    swept = random.uniform(0.08, 0.12, len(cell))
    spread = np.sqrt(np.log(1 + 3**2))
    noise = random.lognormal(-(spread**2) / 2, spread, len(cell)) if skewed else random.gamma(1.25, 0.8, len(cell))
    catch = (random.random(len(cell)) < chance[year, cell]) * density[year, cell] * swept * noise
    table = cells.iloc[cell].assign(year=2000 + year, swept=swept, catch=catch).reset_index(drop=True)
    return table, (chance * density).sum(axis=1) * CELL_KM**2
