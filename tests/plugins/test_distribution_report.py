"""The distribution report of a small survey across 180°, in which immature females have a nursery."""

import re

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
from scipy.special import expit

import tope
from tope.models.spatial import Fit
from tope.plugins import FitFailed, Species, Stock
from tope.plugins.builtin.distribution.density import Distribution
from tope.plugins.builtin.distribution.method_comparison import _maps
from tope.plugins.builtin.distribution.observer_validation import score_map
from tope.plugins.builtin.distribution.regions import regions_of

NURSERY = (-179.5, -43.5)
SETTINGS = """
[analyses.distribution_data]
knots = 25
map_cells = 100
[analyses.catch_by_class]
l50_cm = { F = 80, M = 70 }
[analyses.joint_species]
factors = 1
[analyses.joint_classes]
factors = 1
"""


def near_nursery(rows):
    east = (rows.longitude - NURSERY[0] + 180) % 360 - 180
    return np.exp(-(east**2 + (rows.latitude - NURSERY[1]) ** 2) / 0.2)


def tables(rng):
    n = 900
    tows = pd.DataFrame({"event_id": range(n), "longitude": (rng.uniform(178, 182, n) + 180) % 360 - 180})
    tows = tows.assign(latitude=rng.uniform(-45, -43, n), year=2001 + tows.event_id % 4, area_swept_km2=1.0)
    tows["programme"] = np.select([tows.event_id < 600, tows.event_id < 800], ["research", "observer"], "commercial")
    tows["survey"] = np.where(tows.programme == "research", "Rise", None)
    tows["vessel_id"] = np.select(
        [tows.event_id < 3, tows.event_id < 600], ["rare", "main"], "v" + (tows.event_id % 3).astype(str)
    )
    tows["date"] = tows.year.astype(str) + np.where(tows.event_id % 8 < 4, "-01-15", "-07-15")
    tows.loc[tows.programme == "commercial", ["longitude", "latitude"]] = NURSERY
    fish = []
    for code, sex, length, lift in [("A", "F", 50, 2.5), ("A", "M", 90, 0), ("B", "U", 50, 2.5)]:
        eta = lift * near_nursery(tows)
        caught = (rng.random(n) < expit(eta - 0.7)) & ~((code == "B") & (tows.year == 2004) & (tows.event_id > 20))
        number = np.ceil(rng.lognormal(1.5 + eta, 0.5))
        rows = tows[["event_id"]].assign(species_code=code, sex=sex, length_cm=length, number=number)
        fish.append(rows.assign(weight_kg=number * (length / 100) ** 3)[caught])
    fish = pd.concat(fish)
    rare = pd.DataFrame({"event_id": [5], "species_code": "C", "weight_kg": 1.0})
    sea = pd.MultiIndex.from_product(
        [np.arange(177.75, 182.5, 0.5), np.arange(-45.25, -42.5, 0.5)], names=["longitude", "latitude"]
    )
    sea = sea.to_frame(index=False).assign(year=None)
    depth = 300 + 200 * (sea.longitude - 177) + rng.normal(0, 5, len(sea))
    layers = [sea.assign(variable="bottom_c", value=20 - depth / 100)]
    layers += [
        sea.assign(variable="plankton", year=year, value=rng.normal(size=len(sea))) for year in (2002, 2003, 2004)
    ]
    return {
        "event": tows.assign(method="trawl"),
        "catch": pd.concat([fish.groupby(["event_id", "species_code"], as_index=False).weight_kg.sum(), rare]),
        "length_frequency": fish[fish.event_id < 600].drop(columns="weight_kg"),
        "environment": pd.concat(layers),
    }


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder, settings = tmp_path_factory.mktemp("nursery"), SETTINGS
    for name, table in tables(np.random.default_rng(0)).items():
        table.to_csv(folder / f"{name}.csv", index=False)
        columns = ", ".join(f'{column} = "{column}"' for column in table)
        settings += f'[sources.{name}]\nfile = "{name}.csv"\ntable = "{name}"\ncolumns = {{ {columns} }}\n'
        settings += 'complete_for = "all"\n' * (name == "catch")
    shape = {"width": 50, "height": 30, "count": 1, "dtype": "float64", "crs": "EPSG:4326"}
    with rasterio.open(
        folder / "sea.tif", "w", transform=rasterio.Affine(0.1, 0, 177.5, 0, -0.1, -42.5), **shape
    ) as sea:
        sea.write(np.tile(400 + 20.0 * np.arange(50), (1, 30, 1)))
    settings += '[sources.sea]\nfile = "sea.tif"\ntable = "environment"\nvariables = { depth_m = { layer = 1 } }\n'
    (folder / "tope.toml").write_text(settings + "[stocks.B.analyses.distribution]\nvariants = []\n")
    opened = tope.open(folder)
    assert opened.report("distribution", formats="html").failures == []
    return opened


def test_the_minimums_account_for_every_tow(project):
    rows = project.sql("FROM result.distribution_data__regions ORDER BY run")
    assert rows[["tows", "rare_vessel", "sparse_year", "used"]].to_numpy().tolist() == [
        [600, 3, 0, 597],
        [600, 3, 150, 447],
        [600, 3, 597, 0],
    ]


def test_predictors_are_screened_and_read_as_the_view_reads_them(project):
    tables = project.run("distribution_data", "A").tables
    uses = dict(zip(tables["predictors"].predictor, tables["predictors"].use, strict=True))
    assert uses == {"depth_m": "long", "bottom_c": "none", "plankton": "short"}
    for name, count in {"plankton": 450, "depth_m": 600}.items():
        both = tables["tows"].merge(
            project.sql("SELECT event_id, value FROM event_environment WHERE variable = ?", [name])
        )
        assert len(both) == count
        assert both[name].tolist() == both.value.tolist()
    assert tables["cells"].sounded.all()


def test_aic_compares_only_fits_to_the_same_rows(project):
    models = project.run("distribution", "A").tables["models"]
    assert dict(zip(models.model, models.data, strict=True)) == {
        "Main": "A",
        "With lognormal catches": "A",
        "No predictors": "A",
        "Seasonal": "A",
        "Short, long predictors": "B",
        "Short, all predictors": "B",
        "Presence": "C",
    }
    assert models.groupby("data").delta_aic.min().tolist() == pytest.approx([0, 0, np.nan], nan_ok=True)


def test_the_nursery_is_a_hotspot_of_its_class_alone(project):
    tables = project.run("class_distribution", "A").tables
    cells = tables["means"].merge(tables["cells"], on="cell")
    hot = cells[cells.hotspot]
    assert set(hot.group) == {"immature_females"}
    assert near_nursery(hot).max() > 0.8
    assert near_nursery(hot).min() > 0.1
    assert hot.persistence.max() == 1
    assert set(tables["models"].query("status == 'too few data'").group) == {"immature_males", "mature_females"}


def test_a_method_that_knows_the_truth_maps_it(project):
    (region,) = regions_of(project.run("distribution_data", "A"))
    tows = region.tows.assign(present=region.tows.caught.astype(int))
    eastwards = {"Truth": lambda rows: expit(rows.x_km / 100)}
    cells = _maps(region, tows, eastwards, "A").tables["maps"].query("panel == 'Truth'").merge(region.cells, on="cell")
    assert cells.value.to_numpy() == pytest.approx(expit(cells.x_km / 100).to_numpy(), abs=0.03)
    assert np.ptp(cells.value) > 0.5


def test_each_methods_map_averages_to_the_share_of_tows_with_a_catch(project):
    cells = project.run("method_comparison", "B").tables["maps"]
    assert set(cells.panel) == {"Observed", "Boosted trees", "GAM", "Spatio-temporal"}
    tows = project.run("distribution_data", "B").tables["tows"].query("used")
    assert cells.groupby("panel").value.mean().to_numpy() == pytest.approx(tows.caught.mean(), abs=0.05)


def test_a_class_has_its_true_biomass(project):
    tables = project.run("class_distribution", "A").tables
    per_km2 = expit(-0.7) * (np.exp(1.5 + 0.5**2 / 2) + 0.5) * 0.9**3
    index = tables["index"].query("group == 'mature_males'")
    assert index.estimate.mean() == pytest.approx(per_km2 * tables["cells"].area_km2.sum() / 1000, rel=0.15)


def test_an_index_that_fails_costs_nothing_else(project, monkeypatch):
    def refuse(*_, **__):
        raise FitFailed("It cannot be summed.")

    monkeypatch.setattr(Fit, "index", refuse)
    result = Distribution(variants=[]).run(Stock("B", Species(code="B")), project.run("distribution_data", "B"))
    assert "index" not in result.tables
    assert result.tables["means"].hotspot.any()
    assert any("has no index" in check.message for check in result.checks)


def test_fishing_and_observers_are_compared_with_the_maps(project):
    overlap = project.run("fishery_overlap", "A").tables["overlap"].set_index("group")
    assert overlap.effort_in_hotspots[["immature_females", "mature_males"]].tolist() == [1, 0]
    assert set(overlap.n_vessels) == {3}
    [scores] = project.run("observer_validation", "B").tables["scores"].itertuples()
    assert (scores.events, scores.n_vessels) == (200, 3)


@pytest.mark.parametrize(("slope", "verdict"), [(3, "agrees"), (-3, "disagrees"), (0, "unclear")])
def test_the_verdict_on_a_map_follows_the_observers_catches(slope, verdict):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.random((300, 2)), columns=["x_km", "y_km"]).assign(cell=range(300), vessel_id="v", effort=1)
    rows["caught"] = rng.random(300) < expit(slope * (2 * rows.x_km - 1))
    rows = rows.assign(
        weight_kg=rows.caught * rng.lognormal(size=300), encounter=rows.x_km, density_kg_per_km2=rows.x_km
    )
    scores = score_map(rows, 0)
    assert scores["verdict"] == verdict
    assert (scores["auc_lower"] > 0.5, scores["auc_upper"] < 0.5) == (slope > 0, slope < 0)


def test_species_that_share_a_patch_are_correlated(project):
    pairs = project.sql("FROM result.joint_species__correlations WHERE run = 'joint_species.A+B+C'")
    assert pairs.estimate.tolist() == pytest.approx([1, 1])
    assert project.sql("FROM result.distribution_overview__shared").most.tolist() == [2]


def test_the_report_says_what_could_not_be_done(project):
    text = " ".join((project.root / "out" / "distribution.html").read_text().split())
    assert "Rise was not modelled, as it had only 0 catches" in text
    assert "The joint model omits species C" in text
    assert "No research catch was sampled for sex and length" in text
    assert re.search(r"Correlation of −0\.9\d with depth \(m\)", text)


def test_layers_hold_the_predictions_in_their_places(project):
    tables, folder = project.run("distribution", "A").tables, project.root / "out" / "distribution-layers"
    cells = tables["predictions"].query("year == 2003").merge(tables["cells"], on="cell")
    with rasterio.open(folder / "A-Rise-all_fish.tif") as raster:
        band = raster.descriptions.index("density_kg_per_km2_2003") + 1
        read = [value[0] for value in raster.sample(zip(cells.longitude % 360, cells.latitude, strict=True), band)]
    assert read == cells.density_kg_per_km2.tolist()
    about, _, _, fields = pyogrio.raw.read(folder / "A.gpkg", layer="Rise-all_fish", bbox=(-180, -90, 0, 0))
    eastern = cells[cells.longitude < 0]
    assert 0 < len(eastern) < len(cells)
    assert sorted(fields[list(about["fields"]).index("encounter_2003")]) == sorted(eastern.encounter)
