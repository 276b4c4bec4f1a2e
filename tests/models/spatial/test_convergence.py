"""Failed fits, fallbacks, and input that is refused."""

import numpy as np
import pandas as pd
import pytest

from tope.models.outcomes import FitFailed, NotEnoughData
from tope.models.spatial import Mesh, fit, make_mesh, optimise

CLOSE_POINTS = pd.DataFrame(np.mgrid[0:100:3, 0:100:3].reshape(2, -1).T, columns=["x", "y"])
FINE = make_mesh(CLOSE_POINTS, cutoff=2)


def rungs(model):
    return [fallback.rung for fallback in model.fallbacks]


@pytest.fixture(scope="module")
def unchanging(grid, matern_field):
    """Four years in which every cell has exactly the same size."""
    random = np.random.default_rng(3)
    cells = grid.assign(size=matern_field(random) + random.normal(0, 0.5, len(grid)))
    return pd.concat([cells.assign(year=year) for year in range(4)])


def test_a_collapsed_field_is_dropped_and_recorded(fit_tows, unchanging):
    model = fit_tows("size ~ 1", unchanging, family="gaussian")
    assert rungs(model) == ["drop_effect"]
    assert "spatio-temporal field" in model.fallbacks[0].message
    without = fit_tows("size ~ 1", unchanging, family="gaussian", spatiotemporal="off")
    assert model.nll == pytest.approx(without.nll)
    with pytest.raises(FitFailed, match="variance of the spatio-temporal field collapsed"):
        fit_tows("size ~ 1", unchanging, family="gaussian", fallback=False)


def test_a_field_is_not_taken_for_collapsed_beside_a_huge_fixed_effect(fit_tows, unchanging):
    def parameters_with(slope):
        rows = unchanging.head(400)
        rows = rows.assign(size=rows["size"] + slope * rows["depth"])
        model = fit_tows("size ~ depth", rows, family="gaussian", time=None)
        return list(model.parameters["estimate"])

    assert parameters_with(slope=10_000) == pytest.approx(parameters_with(slope=0), rel=1e-4)


def test_a_correlation_of_one_is_held_at_its_limit(fit_tows, unchanging):
    model = fit_tows("size ~ 1", unchanging, family="gaussian", spatial=False, spatiotemporal="ar1")
    assert rungs(model) == ["hold_parameter"]
    rho = model.parameters.set_index("name").loc["rho"]
    assert rho["estimate"] == pytest.approx(0.999)
    assert np.isnan(rho["se"])


def test_a_range_that_runs_away_is_shared(fit_tows, unchanging):
    """The years differ by a field that is flat in space."""
    rows = unchanging.assign(size=unchanging["size"] + 0.15 * (-1) ** unchanging["year"])
    model = fit_tows("size ~ 1", rows, family="gaussian", share_range=False)
    assert rungs(model)[0] == "share_range"
    assert "range" in list(model.parameters["name"])


def test_anisotropy_that_runs_away_is_dropped(grid):
    points = grid[["x", "y"]].to_numpy()
    corner = (np.arange(19)[:, None] * 20 + np.arange(19)).reshape(-1, 1)
    triangles = np.vstack([corner + np.array([0, 1, 20]), corner + np.array([1, 20, 21])])
    lattice = Mesh(points, triangles)
    random = np.random.default_rng(0)
    stripes = pd.concat([grid.assign(size=np.repeat(random.normal(size=20), 20))] * 2)
    stripes["size"] += np.repeat([0.3, -0.3], 400)
    model = fit("size ~ 1", stripes, family="gaussian", mesh=lattice, anisotropy=True)
    assert rungs(model)[0] == "isotropy"


def test_counts_with_no_overdispersion_end_as_a_poisson(tows):
    rows = tows.assign(count=np.random.default_rng(0).binomial(10, 0.3, len(tows)))
    model = fit("count ~ 1", rows, family="nbinom2", spatial=False)
    poisson = fit("count ~ 1", rows, family="poisson", spatial=False)
    assert rungs(model) == ["hold_parameter"]
    assert model.coefficients["se"][0] == pytest.approx(poisson.coefficients["se"][0], rel=1e-3)


def test_a_covariate_that_divides_zeros_from_encounters_fails_by_name(tows):
    rows = tows.assign(seen=tows["depth"] > 0)
    for standard_errors in (True, False):
        with pytest.raises(FitFailed, match=r"coefficient (depth|intercept)"):
            fit(
                "seen ~ depth",
                rows,
                family="binomial",
                spatial=False,
                standard_errors=standard_errors,
            )


def test_a_search_that_stops_short_is_not_a_result(fit_tows, monkeypatch):
    monkeypatch.setattr(optimise, "MAX_STEPS", 2)
    with pytest.raises(
        FitFailed, match=r"largest gradient.*after these fallbacks.*now delta_lognormal"
    ):
        fit_tows()


def test_a_range_beyond_the_data_is_a_warning(fit_tows, grid):
    rows = grid.assign(size=grid["x"] / 30 + np.random.default_rng(0).normal(0, 0.3, 400))
    model = fit_tows("size ~ 1", rows, family="gaussian", time=None)
    failed = [check for check in model.checks if not check.passed]
    assert [(check.name, check.severity) for check in failed] == [("range", "warning")]


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda rows: rows.head(0), {}, "Only 0 rows have an encounter"),
        (lambda rows: rows.head(8), {}, "10 are needed"),
        (lambda rows: rows.assign(catch=1.0 * (rows["catch"] > 0)), {}, "does not vary"),
        (
            lambda rows: rows.assign(catch=rows["year"] > 2003),
            {"family": "binomial"},
            "only zeros or only",
        ),
        (lambda rows: rows.query("year == 2001"), {}, "need 2 time steps"),
        (
            lambda rows: rows.query("catch > 0").groupby("year").head(2).head(11),
            {},
            "cannot determine the 11 param",
        ),
        (lambda rows: rows.assign(method="BT"), {"spatial_by": "method"}, "needs two levels"),
        (
            lambda rows: rows.assign(method=rows["catch"] > 0),
            {"dispersion_by": "method"},
            "No row with method False",
        ),
    ],
)
def test_too_few_data_are_named(fit_tows, tows, change, settings, message):
    with pytest.raises(NotEnoughData, match=message):
        fit_tows(data=change(tows), **settings)


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        (
            {"depth": lambda rows: rows["depth"].where(rows["year"] > 2001)},
            {},
            "'depth' is empty in",
        ),
        ({"depth": lambda rows: rows["depth"].astype(object)}, {}, "must hold numbers"),
        ({"depth": np.inf}, {}, "'depth' is infinite"),
        ({"catch": -1}, {}, "must be 0 or more"),
        ({"swept": 0}, {}, r"log\(swept\) is undefined"),
        ({"year": lambda rows: rows["year"] + 0.5}, {}, "list its steps"),
        ({"year": lambda rows: rows["year"].replace(2001, 201)}, {}, "stray value"),
        ({}, {"family": "gamma"}, "must be above 0"),
        ({}, {"family": "poisson"}, "whole number"),
        ({}, {"family": "delta"}, "Choose from"),
        ({}, {"family": "binomial", "dispersion_by": "method"}, "no dispersion"),
        ({}, {"spatiotemporal": "AR1"}, "must be 'off'"),
        ({}, {"spatial": "off"}, "True or False"),
        ({}, {"spatiotemporal": "rw", "time": None}, "needs `time`"),
        ({}, {"times": [2001, 2002]}, "`times` lacks"),
        ({}, {"times": range(2006, 2000, -1)}, "in order"),
        ({}, {"mesh": None}, "needs `mesh`"),
        ({}, {"times": range(2001, 2501), "mesh": FINE}, "random effects, and the limit"),
    ],
)
def test_bad_input_is_refused(fit_tows, tows, columns, settings, message):
    with pytest.raises(ValueError, match=message):
        fit_tows(data=tows.assign(**columns), **settings)
