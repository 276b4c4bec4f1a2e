import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tope.models.distribution import comparison, learners, scores
from tope.models.distribution.classes import class_shares, with_staged
from tope.models.distribution.hotspots import hotspot_probability
from tope.models.distribution.lattice import Lattice, prediction_points
from tope.models.distribution.overlap import core, overlap_of_draws, schoener
from tope.models.distribution.predictors import collinear, held_within, values_at
from tope.models.distribution.sampling import (
    from_rare_vessel,
    in_sparse_year,
    months_between_seasons,
    with_known_amount,
)
from tope.models.distribution.surface import Surface
from tope.models.distribution.validation import score_map
from tope.models.spatial import fit, make_mesh


def test_a_stage_overrules_length_and_samples_are_scaled_by_weight():
    columns = ["event_id", "sex", "length_cm", "number", "scaled_number"]
    rows = [
        ("a", "F", 100, 4, 8),
        ("a", "M", 50, 1, 16),
        ("b", "F", 90, 1, 1),
        ("b", "U", 90, 1, 1),
        ("c", "F", 90, 1, 1),
        ("c", "M", 90, 1, np.nan),
        ("d", "M", 70, 9, 9),
        ("d", "U", 70, 1, 1),
    ]
    staged = pd.DataFrame({"event_id": "a", "sex": "F", "length_cm": [100.3], "mature": False})
    lengths = with_staged(pd.DataFrame(rows, columns=columns), staged)
    shares = class_shares(lengths, {"F": 95, "M": 70}, 3)
    # In tow a, females weigh 8 × 100³ and males 16 × 50³.
    # One female in four was staged as immature.
    assert shares.loc["a"].tolist() == pytest.approx([0.2, 0.2, 0.6, 0])
    assert shares.loc["d"].tolist() == pytest.approx([0, 0, 0, 1])
    assert list(shares.index) == ["a", "d"]


def test_minimums_are_by_vessel_and_year():
    tows = pd.DataFrame(
        {
            "vessel_id": ["x", "x", "x", None],
            "year": [1, 1, 2, 2],
            "caught": [True, True, True, False],
        }
    )
    assert from_rare_vessel(tows, 2).tolist() == [False, False, True, False]
    assert in_sparse_year(tows.year, tows.caught, 2).tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("months", "gap"), [([5, 6, 6], 1), ([11, 12], 1), ([6, 8], 0), ([12, 2, 7], 6), ([1, 10], 3)]
)
def test_a_voyage_across_the_turn_of_a_season_has_its_seasons_a_month_apart(months, gap):
    assert months_between_seasons(pd.Series(months)) == gap


def test_omitting_unsampled_catches_keeps_the_rate_of_encounter():
    amounts = {
        2001: [1.0] * 10 + [np.nan] * 30 + [0.0] * 60,
        2002: [1.0] * 5 + [0.0] * 5,
        2003: [0.0] * 4,
    }
    years = [pd.DataFrame({"year": year, "kg": kg}) for year, kg in amounts.items()]
    tows = pd.concat(years, ignore_index=True).assign(survey="s", block=0)
    kept = with_known_amount(tows.assign(caught=tows.kg != 0), "kg", seed=1)
    by_year = kept.groupby("year").caught.agg(["size", "mean"])
    assert by_year.to_numpy().tolist() == [[25, 0.4], [10, 0.5], [4, 0]]


def test_a_layer_is_read_across_180_and_lends_no_year_to_another():
    cells = [(x, y) for x in (178.5, 179.5, -179.5, -178.5) for y in (-42.5, -43.5, -44.5)]
    layer = pd.DataFrame(cells, columns=["longitude", "latitude"])
    layer = layer.assign(year=2000, month=np.nan, value=range(12))
    places = pd.DataFrame(
        {"longitude": [-179.9, 179.9, -170, 179.9], "latitude": -43.4, "month": 1}
    )
    at_places = values_at(layer, places.assign(year=[2000, 2000, 2000, 2001]))
    assert at_places.value.tolist() == pytest.approx([7, 4, 10, np.nan], nan_ok=True)
    assert at_places.covered.tolist() == [True, True, False, False]


def test_a_dropped_predictor_drops_no_other():
    names = ["a", "b", "c"]
    correlations = pd.DataFrame([[1, -0.8, 0.5], [-0.8, 1, 0.9], [0.5, 0.9, 1]], names, names)
    assert collinear(correlations, 0.7) == {"b": "a"}


def test_cells_beyond_the_data_are_held_and_marked():
    held, outside = held_within(pd.DataFrame({"z": [1, 5, 9]}), pd.DataFrame({"z": [2, 9]}), ["z"])
    assert (held.z.tolist(), outside.tolist()) == ([2, 5, 9], [True, False, False])
    assert held_within(held, held, [])[1].tolist() == [False] * 3


def test_the_lattice_has_an_edge_on_180_and_keeps_the_area():
    grid = pd.DataFrame(
        {"longitude": [179.99, -179.99, -179.98], "latitude": -43.0, "area_km2": [1.0, 1.0, 3.0]}
    )
    lattice = Lattice.over(grid.assign(area_km2=400.0), 1)
    grid = grid.assign(cell=lattice.cell_of(grid), x_km=[0, 0, 4], y_km=0, depth_m=[100, 100, 800])
    cells = lattice.cells(grid.cell.to_numpy())
    beside_180 = 180 - lattice.width / 2
    assert cells.longitude.tolist() == pytest.approx([beside_180, -beside_180, -beside_180])
    points = prediction_points(grid)[["depth_m", "area_km2"]]
    assert points.to_numpy().tolist() == [[100, 1], [100, 1], [800, 3]]


def test_the_top_tenth_is_of_the_area_and_must_stand_out():
    area = np.array([5.0, 5, 10, 80])
    draws = np.array([[9, 8, 7, 1], [9, 1, 8, 1], [1.03, 1.02, 1.01, 1]])
    assert hotspot_probability(draws[:1], area, 0.1, 1.5).tolist() == [1, 1, 0, 0]
    assert hotspot_probability(draws[2:], area, 0.1, 1.5).tolist() == [0, 0, 0, 0]
    assert hotspot_probability(draws[2:], area, 0.1, 1).tolist() == [1, 1, 0, 0]


def test_overlap():
    assert schoener(np.array([1, 1, 0]), np.array([0, 3, 9])) == pytest.approx(0.25)
    assert schoener(np.array([1, 2]), np.array([2, 4])) == pytest.approx(1)
    assert core(np.array([1.0, 4, 3, 2]), 0.5).tolist() == [False, True, True, False]


def test_scores_have_their_closed_forms():
    present, score = np.array([True, True, False, False]), np.array([0.9, 0.4, 0.4, 0.1])
    assert scores.auc(present, score) == 3.5 / 4
    explained = 1 - np.log(0.9 * 0.4 * 0.6 * 0.9) / np.log(0.5**4)
    assert scores.deviance_explained(present, score, np.full(4, 0.5)) == pytest.approx(explained)
    roc = scores.roc_curve(present, score)
    assert np.trapezoid(roc.true_rate, roc.false_rate) == pytest.approx(3.5 / 4)


def test_an_auc_needs_presences_absences_and_every_score():
    assert np.isnan(scores.auc(np.array([True, True]), np.array([0.2, 0.7])))
    assert np.isnan(scores.auc(np.array([True, False]), np.array([0.2, np.nan])))


@pytest.mark.parametrize(("slope", "verdict"), [(3, "agrees"), (-3, "disagrees"), (0, "unclear")])
def test_the_verdict_on_a_map_follows_the_observers_catches(slope, verdict):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.random((300, 2)), columns=["x_km", "y_km"])
    rows = rows.assign(cell=range(300), effort=1, encounter=rows.x_km, density_kg_per_km2=rows.x_km)
    rows["caught"] = rng.random(300) < expit(slope * (2 * rows.x_km - 1))
    rows["weight_kg"] = rows.caught * rng.lognormal(size=300)
    score = score_map(rows, 0)
    assert score.verdict == verdict
    assert (score.auc.lower > 0.5, score.auc.upper < 0.5) == (slope > 0, slope < 0)


@pytest.fixture(scope="module")
def tows():
    """Catches that rise with warmth and in one patch, and ignore noise."""
    rng = np.random.default_rng(3)
    rows = pd.DataFrame(rng.uniform(0, 100, (900, 2)), columns=["x_km", "y_km"])
    rows = rows.assign(
        year=rng.integers(1, 4, 900), warmth=rng.normal(size=900), noise=rng.normal(size=900)
    )
    patch = 2 * np.exp(-((rows.x_km - 30) ** 2 + (rows.y_km - 60) ** 2) / 400)
    rows["chance"] = expit(1.5 * rows.warmth + patch - 0.5)
    rows["present"] = (rng.random(900) < rows.chance).astype(int)
    return rows.assign(kg=rows.present * rng.lognormal(patch, 0.7))


@pytest.mark.parametrize("method", ["trees", "gam", "spatial"])
def test_each_method_finds_the_predictor_that_matters(tows, method):
    names = ["warmth", "noise"]
    mesh = make_mesh(tows, x="x_km", y="y_km", knots=20)
    learn = {
        "trees": lambda rows: learners.boosted_trees(rows, names, 0),
        "gam": lambda rows: learners.additive_model(rows, names),
        "spatial": lambda rows: learners.spatiotemporal_model(rows, names, mesh, [1, 2, 3]),
    }[method]
    folds = comparison.random_split(900, 0)
    tested, predict = comparison.held_out(learn, tows.drop(columns="chance"), folds)
    present = tested.present.to_numpy(bool)
    assert len(tested) == 270
    best_possible = scores.auc(present, tows.chance[tested.index])
    assert scores.auc(present, tested.chance) == pytest.approx(best_possible, abs=0.05)
    variables = {name: [name] for name in names}
    assert comparison.importance(predict, tested, variables, 0)["warmth"] > 0.9
    curve = comparison.partial_effect(predict, tows, "warmth", 0).chance
    assert curve.iloc[0] < 0.25 < 0.75 < curve.iloc[-1]


def test_blocks_are_held_out_whole_and_once(tows):
    blocks, _ = scores.spatial_blocks(tows)
    folds = comparison.block_folds(blocks, 0)
    assert (np.sum(folds, axis=0) == 1).all()
    assert not any(set(blocks[fold]) & set(blocks[~fold]) for fold in folds)


@pytest.mark.parametrize("family", ["delta_lognormal", "poisson_link_gamma"])
def test_draws_have_the_engines_estimates_and_errors(tows, family):
    places = {"x": "x_km", "y": "y_km"}
    mesh = make_mesh(tows, knots=20, **places)
    model = fit(
        "kg ~ 0 + C(year) + warmth",
        tows,
        family=family,
        mesh=mesh,
        time="year",
        spatiotemporal="off",
        **places,
    )
    points = tows[["x_km", "y_km", "warmth"]].head(8).assign(cell=range(8), area_km2=2.0)
    frame = pd.concat([points.assign(year=year) for year in (1, 2, 3)], ignore_index=True)
    surface, expected = Surface(model, frame, 1500, 0), model.predict(frame)
    assert surface.estimate().ravel() == pytest.approx(expected.estimate)
    assert surface.encounter().ravel() == pytest.approx(expected.encounter)
    spread = np.concatenate([np.log(draws).std(axis=0) for draws in surface.draws()])
    # 1,500 draws give an SD to 2%.
    assert spread == pytest.approx(expected.se / expected.estimate, rel=0.08)


@pytest.mark.parametrize(("second", "truth"), [([1, 1], 1), ([1, 3], 0.75)])
def test_the_interval_of_an_overlap_holds_the_truth_in_spite_of_error_in_the_maps(second, truth):
    rng = np.random.default_rng(0)
    fits = [np.repeat(halves, 100) * rng.lognormal(0, 0.2, 200) for halves in ([1, 1], second)]
    overlap = overlap_of_draws(*(fitted * rng.lognormal(0, 0.2, (200, 200)) for fitted in fits))
    assert overlap.lower <= truth <= overlap.upper + 0.01
    assert overlap.upper - overlap.lower < 0.3
