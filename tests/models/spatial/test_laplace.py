"""The marginal likelihood and its derivatives, against closed forms and finite differences."""

import numpy as np
import pytest
from scipy import stats

from tope.models.spatial import fit, make_mesh
from tope.models.spatial.formula import parse
from tope.models.spatial.laplace import Laplace
from tope.models.spatial.matern import Matern
from tope.models.spatial.mesh import locate
from tope.models.spatial.model import Model
from tope.models.spatial.settings import Settings


@pytest.fixture(scope="module")
def few(tows):
    return tows.head(250).assign(count=lambda rows: np.ceil(rows["catch"] / 5), seen=lambda rows: rows["catch"] > 0)


@pytest.mark.parametrize(
    ("family", "response", "changes"),
    [
        ("tweedie", "catch", {"spatiotemporal": "ar1", "anisotropy": True, "dispersion_by": "method"}),
        ("poisson_link_gamma", "catch", {"share_range": False, "time_intercept": "ar1"}),
        ("poisson_link_lognormal", "catch", {"spatiotemporal": "rw", "dispersion_by": "method"}),
        ("delta_lognormal", "catch", {"spatial_by": ("method",)}),
        ("nbinom2", "count", {"time_intercept": "rw"}),
        ("binomial", "seen", {}),
    ],
)
def test_gradient_and_hessian_match_finite_differences(few, family, response, changes):
    arguments = {"mesh": make_mesh(few, knots=6), "x": "x", "y": "y", "time": "year", "times": None, "spatial": True}
    arguments |= {"spatiotemporal": "iid", "spatial_by": (), "time_intercept": "off", "share_range": True}
    arguments |= {"anisotropy": False, "dispersion_by": None} | changes
    formula = parse(f"{response} ~ method + s(depth, k=4) + (1 | vessel) + offset(log(swept))")
    model = Model(Settings(formula, family, **arguments), few)
    laplace, random, h = Laplace(model, model.parts[-1]), np.random.default_rng(0), 1e-4
    vector = np.array([parameter.start + random.normal(0, 0.2) for parameter in laplace.parameters])
    point = laplace.at(vector, [np.zeros(laplace.design.size)])
    hessian = laplace.hessian(point, *laplace.information(point))
    for place, step in enumerate(h * np.eye(len(vector))):
        up, down = (laplace.at(vector + move, [point.mode.u]) for move in (step, -step))
        assert point.gradient[place] == pytest.approx((up.value - down.value) / (2 * h), abs=1e-4)
        assert hessian[place] == pytest.approx((up.gradient - down.gradient) / (2 * h), rel=2e-3, abs=1e-2)


@pytest.mark.parametrize("process", ["iid", "ar1", "rw"])
def test_a_gaussian_model_is_the_multivariate_normal_with_that_covariance(truth, mesh, matern_field, process):
    """Years have a gap, and there are fields by sex, an intercept in time, and a dispersion for each sex."""
    random = np.random.default_rng(4)
    rows = truth[truth["year"] != 2003].sample(500, random_state=1)
    male, step = random.random(500) < 0.5, rows["year"].to_numpy() - 2001
    by_sex = np.array([matern_field(random), matern_field(random)])[male.astype(int), rows.index % 400]
    size = np.log(rows["positive"]) + 0.6 * by_sex + np.sin(2 * step) + random.normal(0, np.where(male, 0.2, 0.4))
    rows = rows.assign(size=size, sex=np.where(male, "M", "F"))
    extras = {"spatial_by": "sex", "time_intercept": "iid", "dispersion_by": "sex", "fallback": False}
    model = fit("size ~ depth", rows, family="gaussian", mesh=mesh, time="year", spatiotemporal=process, **extras)
    found = model.parameters.set_index("name")["estimate"]

    corners, weights = locate(mesh, rows[["x", "y"]].to_numpy())
    a = np.zeros((500, len(mesh.vertices)))
    np.put_along_axis(a, corners, weights, axis=1)
    space = a @ Matern(mesh, False).at(np.log(found["range"])).solve(a.T)
    lag = np.abs(step[:, None] - step)
    time = {"iid": lag == 0, "ar1": found.get("rho", 0) ** lag, "rw": np.minimum.outer(step, step) + 1}[process]
    fields = found["sigma_spatial"] ** 2 + found["sigma_spatiotemporal"] ** 2 * time
    fields = fields + found["sigma_spatial[sex]"] ** 2 * (male[:, None] == male)
    noise = np.diag(np.where(male, found["dispersion[M]"], found["dispersion[F]"]) ** 2)
    covariance = space * fields + found["sigma_time"] ** 2 * (lag == 0) + noise
    x = np.column_stack([np.ones(500), rows["depth"]])
    beta = np.linalg.solve(x.T @ np.linalg.solve(covariance, x), x.T @ np.linalg.solve(covariance, size))

    assert list(model.coefficients["estimate"]) == pytest.approx(beta, abs=1e-3)
    assert model.nll == pytest.approx(-stats.multivariate_normal(x @ beta, covariance).logpdf(size), abs=1e-6)
    assert model.aic == pytest.approx(2 * model.nll + 2 * (9 + (process == "ar1")))
    kriged = x @ beta + (covariance - noise) @ np.linalg.solve(covariance, size - x @ beta)
    assert list(model.predict(rows)["estimate"]) == pytest.approx(kriged, abs=1e-4)


def test_each_level_s_dispersion_is_its_own_standard_deviation(tows):
    model = fit("positive ~ side", tows, family="gaussian", spatial=False, dispersion_by="side")
    assert list(model.parameters["name"]) == ["dispersion[E]", "dispersion[W]"]
    assert list(model.parameters["estimate"]) == pytest.approx(list(tows.groupby("side")["positive"].std(ddof=0)))


def test_random_intercepts_match_the_balanced_one_way_analysis(tows):
    random, vessel = np.random.default_rng(0), np.arange(1500) % 600  # so many that they are eliminated first
    rows = tows.assign(vessel=vessel, size=random.normal(0, 2, 600)[vessel] + random.normal(5, 1, 1500)).head(1200)
    model = fit("size ~ (1 | vessel)", rows, family="gaussian", spatial=False)
    means, within = rows.groupby("vessel")["size"].mean(), rows.groupby("vessel")["size"].var().mean()
    between = means.var(ddof=0) - within / 2
    assert list(model.parameters["estimate"] ** 2) == pytest.approx([between, within], rel=1e-5)
    shrunk = (means - means.mean()) * between / means.var(ddof=0)
    intercepts = model.random_intercepts()
    assert list(intercepts["estimate"]) == pytest.approx(list(shrunk), abs=1e-5)
    assert intercepts["se"].median() == pytest.approx((1 / between + 2 / within) ** -0.5, rel=0.02)
