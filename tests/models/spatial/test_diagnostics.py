"""Residuals, simulation, deviance and cross-validation."""

import numpy as np
import pytest
from scipy import stats

from tope.models.outcomes import NotEnoughData
from tope.models.spatial import fit


@pytest.mark.parametrize("part", ["all", "encounter", "positive"])
def test_residuals_of_the_true_model_are_standard_normal(model, tows, part):
    residuals = model.residuals(part=part)
    assert residuals.isna().equals((tows["catch"] == 0) & (part == "positive"))
    assert stats.kstest(residuals.dropna(), "norm").pvalue > 0.01


def test_residuals_expose_the_wrong_family(fit_tows, tows):
    noise = np.random.default_rng(0).lognormal(0, 1.8, len(tows))
    model = fit_tows(data=tows.assign(catch=tows["catch"] * noise))
    assert stats.kstest(model.residuals(part="positive").dropna(), "norm").pvalue < 0.01
    assert "residuals" in [check.name for check in model.checks if not check.passed]


def test_randomness_follows_the_seed(model):
    for method in (model.residuals, model.simulate):
        assert method(seed=3).equals(method(seed=3))
        assert not method(seed=3).equals(method(seed=4))


@pytest.mark.parametrize("family", ["delta_gamma", "poisson_link_gamma", "tweedie"])
def test_simulations_resemble_the_data(fit_tows, tows, family):
    model = fit_tows(family=family, spatiotemporal="off")
    simulated = model.simulate(40)
    fitted = model.fitted()
    assert (simulated > 0).mean().mean() == pytest.approx(fitted["encounter"].mean(), abs=0.02)
    assert fitted["encounter"].mean() == pytest.approx((tows["catch"] > 0).mean(), abs=0.03)
    assert simulated.mean().mean() == pytest.approx(tows["catch"].mean(), rel=0.1)
    assert simulated.mean(axis=1).corr(fitted["expected"]) > 0.9


@pytest.mark.parametrize("process", ["iid", "ar1", "rw"])
def test_new_fields_have_the_fitted_variance_and_memory(fit_tows, truth, process):
    noise = np.random.default_rng(0).normal(0, 0.1, len(truth))
    rows = truth.assign(size=np.log(truth["positive"]) + noise)
    model = fit_tows(
        "size ~ C(year) + depth", rows, family="gaussian", spatial=False, spatiotemporal=process
    )
    estimates = model.parameters.set_index("name")["estimate"]
    by_year = model.simulate(150, new_effects=True).to_numpy().reshape(6, 400, -1)
    first, second = by_year[:2] - by_year[:2].mean(axis=2, keepdims=True)
    assert first.std() == pytest.approx(estimates["sigma_spatiotemporal"], rel=0.25)
    slope = (first * second).mean() / (first.var() - estimates["dispersion"] ** 2)
    assert slope == pytest.approx(estimates.get("rho", float(process == "rw")), abs=0.1)


def test_deviance_explained_is_r_squared_in_a_linear_model(tows):
    model = fit("positive ~ depth", tows, family="gaussian", spatial=False)
    assert model.deviance_explained() == pytest.approx(tows["positive"].corr(tows["depth"]) ** 2)


@pytest.mark.parametrize("family", ["delta_gamma", "poisson_link_gamma"])
def test_a_delta_model_s_deviance_and_density_follow_their_definitions(tows, family):
    model = fit("catch ~ C(year)", tows, family=family, spatial=False)
    caught = tows["catch"] > 0
    positive = tows["catch"][caught]
    phi = model.parameters["estimate"][0]

    def deviance(p, mean):
        ratio = positive / mean
        of_encounters = -2 * stats.bernoulli(p).logpmf(caught).sum()
        return of_encounters + 2 * phi * (ratio - 1 - np.log(ratio)).sum()

    def yearly_mean(column):
        return column.groupby(tows["year"]).transform("mean")

    by_year = deviance(yearly_mean(caught), yearly_mean(positive))
    null = deviance(caught.mean(), positive.mean())
    assert model.deviance_explained() == pytest.approx(1 - by_year / null)
    assert model.fitted()["log_density"].sum() == pytest.approx(-model.nll)


def test_cross_validation_predicts_each_fold_from_the_others(tows):
    held_out = fit("positive ~ 1", tows, family="gaussian", spatial=False).cross_validate("side")
    other_side = tows["side"].map({"W": "E", "E": "W"})
    by_side = tows.groupby("side")["positive"]
    normal = stats.norm(other_side.map(by_side.mean()), other_side.map(by_side.std(ddof=0)))
    assert held_out.index.equals(tows.index)
    assert list(held_out["log_density"]) == pytest.approx(normal.logpdf(tows["positive"]), rel=1e-4)


def test_spatial_folds_keep_blocks_whole_and_favour_the_true_model(fit_tows, model, tows):
    held_out = model.cross_validate(3, block=10)
    assert sorted(held_out["fold"].unique()) == [1, 2, 3]
    assert (held_out.groupby([tows["x"] // 10, tows["y"] // 10])["fold"].nunique() == 1).all()
    plain = fit_tows(spatial=False, spatiotemporal="off").cross_validate(3, block=10)
    assert plain["log_density"].sum() < held_out["log_density"].sum()
    assert held_out["log_density"].sum() < model.fitted()["log_density"].sum()


def test_a_fold_that_cannot_be_fitted_is_named(tows):
    rows = tows.assign(part=np.where(tows["catch"] > 0, 1, 2))
    model = fit("catch ~ 1", rows, family="tweedie", spatial=False)
    with pytest.raises(NotEnoughData, match=r"without fold 1 failed\. Only 0 rows"):
        model.cross_validate("part")


def test_a_row_that_the_other_folds_cannot_predict_is_marked(tows):
    model = fit("positive ~ C(year)", tows, family="gaussian", spatial=False)
    held_out = model.cross_validate("year")
    assert held_out["expected"].isna().all()
    assert set(held_out["note"]) == {"The other folds do not determine this row."}
