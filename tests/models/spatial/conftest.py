"""Small simulated surveys. Their fields are exact Matérn fields, drawn without the engine."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from scipy.special import expit, k1

from tope.models.spatial import fit, make_mesh

YEARS = range(2001, 2007)


@pytest.fixture(scope="session")
def grid():
    x, y = (np.mgrid[0:100:5, 0:100:5] + 2.5).reshape(2, -1)
    depth = np.sin(x / 9) + np.cos(y / 7)
    return pd.DataFrame({"x": x, "y": y, "depth": depth, "side": np.where(x < 40, "W", "E")})


@pytest.fixture(scope="session")
def mesh(grid):
    return make_mesh(grid, knots=25)


@pytest.fixture(scope="session")
def matern_field(grid):
    """A function that draws a field of range 50 and standard deviation 1 on the grid."""
    scaled = np.maximum(np.sqrt(8) * cdist(grid[["x", "y"]], grid[["x", "y"]]) / 50, 1e-9)
    root = np.linalg.cholesky(scaled * k1(scaled))
    return lambda random: root @ random.standard_normal(len(grid))


@pytest.fixture(scope="session")
def truth(grid, matern_field):
    """Every cell in every year, with its chance of an encounter and its mean positive density."""
    random = np.random.default_rng(1)
    omega_1, omega_2 = matern_field(random), matern_field(random)
    years = []
    for step, year in enumerate(YEARS):
        epsilon_1, epsilon_2 = matern_field(random), matern_field(random)
        chance = expit(0.6 + 0.5 * grid["depth"] + omega_1 + epsilon_1)
        positive = np.exp(3 - 0.2 * step - 0.4 * grid["depth"] + 0.7 * omega_2 + 0.5 * epsilon_2)
        years.append(grid.assign(year=year, chance=chance, positive=positive))
    return pd.concat(years, ignore_index=True)


@pytest.fixture(scope="session")
def tows(truth):
    random = np.random.default_rng(2)
    tows = truth.sample(1500, replace=True, random_state=2).set_axis(np.arange(1500) * 2 + 7)
    swept = random.uniform(0.5, 1.5, len(tows))
    caught = random.random(len(tows)) < tows["chance"]
    catch = caught * random.gamma(2, tows["positive"] * swept / 2)
    vessel = random.integers(8, size=len(tows))
    method = random.choice(["BT", "MW"], len(tows))
    return tows.assign(swept=swept, catch=catch, vessel=vessel, method=method)


@pytest.fixture(scope="session")
def fit_tows(tows, mesh):
    """`fit`, with the model that made the tows as its default."""

    def run(formula="catch ~ 0 + C(year) + depth + offset(log(swept))", data=tows, **settings):
        defaults = {"family": "delta_gamma", "mesh": mesh, "time": "year"}
        return fit(formula, data, **defaults | settings)

    return run


@pytest.fixture(scope="session")
def model(fit_tows):
    return fit_tows()
