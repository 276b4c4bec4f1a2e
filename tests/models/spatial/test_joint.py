import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tope.models.outcomes import NotEnoughData
from tope.models.spatial import fit, make_mesh
from tope.models.spatial.formula import parse
from tope.models.spatial.joint import fit_joint
from tope.models.spatial.joint_factors import Structure
from tope.models.spatial.joint_laplace import JointLaplace
from tope.models.spatial.joint_model import JointModel
from tope.models.spatial.numerics import engine_numerics

LOADINGS = np.array([[1.0, 0.0], [0.8, 0.6], [-0.8, 0.6]])  # correlations of 0.8, −0.8 and −0.28


def field(places, rng, scale):
    """A smooth field of unit variance, as a sum of random waves. It owes nothing to any mesh."""
    waves = rng.normal(0, 1 / scale, (2, 200))
    phases = rng.uniform(0, 2 * np.pi, 200)
    return np.cos(places[["x", "y"]].to_numpy() @ waves + phases).sum(axis=1) / 10


def simulate(n, loadings, scale, seed=0, yearly=0.0):
    rng = np.random.default_rng(seed)
    tows = pd.DataFrame(
        {"x": rng.uniform(0, 100, n), "y": rng.uniform(0, 100, n), "z": rng.normal(size=n)}
    )
    tows = tows.assign(year=rng.integers(0, 3, n), vessel=rng.integers(0, 8, n), tow=range(n))
    factors = np.array([field(tows, rng, scale) for _ in loadings.T])
    by_year = sum((tows.year == year) * field(tows, rng, scale) for year in range(3))
    parts = []
    for c, row in enumerate(loadings):
        by_vessel = rng.normal(0, 0.5, 8)[tows.vessel]
        eta = row @ factors + 0.4 * c * tows.z + yearly * by_year + by_vessel
        gaussian = eta + rng.normal(0, 0.6, n)
        binomial = (rng.random(n) < expit(eta)).astype(float)
        parts.append(tows.assign(species="abc"[c], gaussian=gaussian, binomial=binomial))
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(("family", "one_tow_loading"), [("gaussian", True), ("binomial", False)])
@engine_numerics()
def test_the_gradient_matches_differences_of_the_likelihood(family, one_tow_loading):
    data = simulate(150, LOADINGS, 20).drop(range(0, 450, 7))  # so that some tows lack a species
    rows = data.assign(category=pd.factorize(data.species)[0], step=data.year)
    rows = rows.sort_values(["step", "tow"])
    model = JointModel(
        parse(f"{family} ~ z + (1 | vessel)"),
        rows,
        make_mesh(data, knots=12),
        Structure(n_categories=3, spatial=2, spatiotemporal=1, one_event_loading=one_tow_loading),
        binomial=family == "binomial",
        event=pd.factorize(rows.tow)[0],
    )
    laplace = JointLaplace(model)
    guesses = [np.zeros(model.layout.size)]
    starts = np.array([parameter.start for parameter in model.parameters])
    vector = starts + np.random.default_rng(1).normal(0, 0.2, len(starts))
    point = laplace.at(vector, guesses)

    gradient, slopes = [], []
    for step in 1e-4 * np.eye(len(vector)):
        up = laplace.at(vector + step, guesses)
        down = laplace.at(vector - step, guesses)
        gradient.append((up.value - down.value) / 2e-4)
        slopes.append((up.mode.u - down.mode.u) / 2e-4)
    assert point.gradient == pytest.approx(gradient, abs=1e-4)
    assert laplace.information(point)[1] == pytest.approx(np.array(slopes).T, abs=5e-3)


@pytest.mark.parametrize(("family", "yearly"), [("gaussian", 1), ("binomial", 0)])
def test_diagonal_loadings_equal_the_separate_fits(family, yearly):
    data = simulate(700, LOADINGS[:2], 20, yearly=0.7 * yearly)
    formula = f"{family} ~ 0 + C(year) + z + (1 | vessel)"
    mesh = make_mesh(data, knots=25)
    common = {"family": family, "mesh": mesh, "time": "year"}
    joint = fit_joint(
        formula, data, category="species", spatiotemporal_factors=yearly, diagonal=True, **common
    )
    process = "iid" if yearly else "off"
    alone = [
        fit(formula, rows, spatiotemporal=process, fallback=False, **common)
        for _, rows in data.groupby("species")
    ]
    assert joint.nll == pytest.approx(sum(each.nll for each in alone), abs=1e-5)
    assert joint.aic == pytest.approx(sum(each.aic for each in alone), abs=1e-4)
    ranges = [each.parameters.set_index("name").estimate["range"] for each in alone]
    assert joint.ranges == pytest.approx(ranges, rel=1e-3)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_known_correlations_are_recovered(family):
    data = simulate(2500, LOADINGS, 9)
    mesh = make_mesh(data, knots=90)
    joint = fit_joint(
        f"{family} ~ z + (1 | vessel)",
        data,
        category="species",
        family=family,
        mesh=mesh,
        factors=2,
    )
    correlations = joint.correlations()
    truth = np.array([0.8, -0.8, -0.28])
    assert ((correlations.lower < truth) & (truth < correlations.upper)).all()
    assert correlations.lower[0] > 0.4
    assert correlations.upper[1] < -0.4
    rotated = joint.loadings()
    assert (rotated @ rotated.T).to_numpy() == pytest.approx(joint.covariance().to_numpy())
    mixed = joint.spatial_factors(data) @ rotated.loc["c"]
    of_c = data.species == "c"
    assert np.corrcoef(mixed[of_c], data.gaussian[of_c])[0, 1] > 0.5


def with_lucky_tows(luck):
    """Three species with independent fields. `luck` is the SD of the tow's effect on each."""
    data = simulate(600, 0.6 * np.eye(3), 10)
    effect = np.random.default_rng(1).normal(size=600)[data.tow] * np.repeat(luck, 600)
    return data.assign(gaussian=data.gaussian + effect)


def test_the_luck_of_a_tow_does_not_pass_for_correlation():
    data = with_lucky_tows([2, 1.5, 1.5])
    common = {"category": "species", "family": "gaussian", "mesh": make_mesh(data, knots=30)}
    without = fit_joint("gaussian ~ z + (1 | vessel)", data, **common)
    with_tows = fit_joint("gaussian ~ z + (1 | vessel)", data, event="tow", **common)
    assert (without.correlations().lower > 0).any()
    assert with_tows.correlations().eval("lower < 0 < upper").all()
    assert np.sqrt(np.diag(with_tows.covariance("event"))) == pytest.approx([2, 1.5, 1.5], rel=0.1)


def test_one_category_is_not_a_joint_model():
    data = simulate(100, LOADINGS[:1], 20)
    with pytest.raises(NotEnoughData, match="two categories"):
        fit_joint(
            "gaussian ~ 1",
            data,
            category="species",
            family="gaussian",
            mesh=make_mesh(data, knots=10),
        )
