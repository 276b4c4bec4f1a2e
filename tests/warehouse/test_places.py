"""Outlines and rasters, on both sides of 180°."""

import json

import numpy as np
import pandas as pd
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely
import xarray

from tope import InputError
from tope.warehouse.readers.rasters import layers_of

# The small project's tows lie at 179.5°E, 179.9°E, 179.6°W and 179.2°W.
ACROSS = shapely.box(179.7, -44, 180.6, -43)
AREAS = (
    '\n[sources.{0}]\nfile = "data/{1}"\ntable = "area"\n'
    'columns = {{ area = "code", kind.value = "{0}" }}\n'
)


def test_an_area_across_180_holds_the_same_tows_in_any_container_and_projection(small):
    for name, file, crs in [("shape", "a.shp", "EPSG:3994"), ("package", "a.gpkg", "EPSG:2193")]:
        project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
        shape = shapely.transform(ACROSS.segmentize(0.02), project, interleaved=False)
        pyogrio.raw.write(
            str(small.path / "data" / file),
            np.array([shape.wkb], object),
            [np.array(["020"], object)],
            ["code"],
            geometry_type="Polygon",
            crs=crs,
        )
        small.append("tope.toml", AREAS.format(name, file))
    ring = [[179.7, -44], [-179.4, -44], [-179.4, -43], [179.7, -43], [179.7, -44]]
    feature = {
        "type": "Feature",
        "properties": {"code": "020"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    small.write("data/a.json", json.dumps({"type": "FeatureCollection", "features": [feature]}))
    small.append("tope.toml", AREAS.format("statistical", "a.json"))
    small.project.load()
    assert (
        small.rows(
            "SELECT string_agg(event_id, ' ' ORDER BY event_id) FROM event_area GROUP BY kind"
        )
        == [("2 3",)] * 3
    )
    assert small.rows("SELECT area FROM event ORDER BY event_id") == [
        (None,),
        ("020",),
        ("020",),
        (None,),
    ]
    # A degree of latitude at 43.5°S is 111.10 km, and one of longitude 80.88 km.
    assert [km2 for (km2,) in small.rows("SELECT area_km2 FROM area")] == pytest.approx(
        [111.10 * 0.9 * 80.88] * 3, rel=1e-3
    )

    (small.path / "data/a.prj").unlink()
    assert "data/a.shp does not say what projection" in small.refusal()


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_rasters_are_matched_by_place_and_time_and_never_borrow(small, engine):
    months = pd.to_datetime(["2019-12-15", "2020-01-15"])
    sst = np.arange(16.0).reshape(2, 2, 4)
    sst[1, 0, 1] = np.nan
    places = {"time": months, "lat": [-43.25, -43.75], "lon": [179.4, 179.9, -179.6, -179.1]}
    xarray.Dataset({"sst": (list(places), sst)}, places).to_netcdf(
        small.path / "data/sst.nc", engine=engine
    )
    # 10 m deeper with each half degree east of 179°E.
    slope = -100.0 - 10 * np.tile(np.arange(4), (4, 1))
    with rasterio.open(
        small.path / "data/sea.tif",
        "w",
        "GTiff",
        4,
        4,
        1,
        "EPSG:4326",
        rasterio.Affine(0.5, 0, 179, 0, -0.5, -42.5),
        "float32",
    ) as image:
        image.write(slope, 1)
    small.append("data/tows.csv", "5,2020-02-01,B,-43.6,179.6,10\n")
    small.append(
        "tope.toml",
        '[sources.sst]\nfile = "data/sst.nc"\nvariables.sst_c = "sst"\n[sources.sea]\n'
        'file = "data/sea.tif"\n',
    )
    small.append(
        "tope.toml",
        "variables = { depth_m = { layer = 1, scale = -1 }, rugosity_m = { layer = 1, "
        'derive = "rugosity" } }',
    )
    small.project.load()

    def matched(variable):
        return dict(
            small.rows(
                f"SELECT event_id, value FROM event_environment WHERE variable = '{variable}'"
            )
        )

    assert matched("sst_c") == {"1": 8, "3": 14, "4": 15}
    assert matched("depth_m") == {"1": 110, "2": 110, "3": 120, "4": 130, "5": 110}
    assert matched("rugosity_m") == pytest.approx(
        dict.fromkeys("1235", np.std([0, 10, 20] * 3, ddof=1))
    )


def test_a_raster_past_the_limit_is_refused_before_it_is_read(tmp_path):
    place = rasterio.Affine(0.001, 0, 170, 0, -0.001, -40)
    rasterio.open(
        tmp_path / "a.tif",
        "w",
        "GTiff",
        50_000,
        50_000,
        1,
        "EPSG:4326",
        place,
        "int16",
        sparse_ok=True,
        tiled=True,
    ).close()
    with (
        pytest.raises(InputError, match="the limit is 25,000,000"),
        layers_of(tmp_path / "a.tif", "a.tif") as layers,
    ):
        layers["1"]()


def test_real_netcdf_files_give_their_control_values(small, shared):
    folder = shared / "data"
    tows = (
        'event_id = "fishing_event_id"\nprogramme.value = "observer"\nyear = "year"\n'
        'latitude = "latitude"\nlongitude = "longitude"'
    )
    small.add_source("bc", "event", (folder / "survey/tows.csv").read_text(), tows)
    points = "id,lat,lon\na,-43,178\nb,-43,182\nc,47,-6\nd,47,2\n"
    small.add_source(
        "day",
        "event",
        points,
        'event_id = "id"\nprogramme.value = "observer"\ndate.value = "1981-12-31"\n'
        'latitude = "lat"\nlongitude = "lon"',
    )
    for variable, file in {"anomaly": "sst_ndjfm_anom.nc", "sst_c": "oisst_19811231.nc"}.items():
        small.append(
            "tope.toml",
            f"[sources.{variable}]\nfile = '{folder / 'environment' / file}'\n"
            f"variables.{variable} = 'sst'\n",
        )
    small.project.load()
    assert small.rows(
        "SELECT count(*), round(avg(value), 5) FROM event_environment WHERE variable = 'anomaly'"
    ) == [(3352, -0.00207)]
    found = small.rows(
        "SELECT event_id, round(value, 2) FROM event_environment WHERE variable = "
        "'sst_c' ORDER BY 1"
    )
    assert found == [("a", 15.86), ("b", 15.87), ("c", 11.75)]
    assert small.rows("SELECT cells, round(mean, 3) FROM meta.raster WHERE variable = 'sst_c'") == [
        (11752, 12.994)
    ]
