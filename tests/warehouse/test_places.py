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
    "\n[sources.{0}]\n"
    'file = "data/{1}"\n'
    'table = "area"\n'
    'columns = {{ area = "code", kind.value = "{0}" }}\n'
)


def new_geotiff(path, side, place, dtype, **options):
    shape = {"width": side, "height": side, "count": 1}
    return rasterio.open(
        path, "w", "GTiff", crs="EPSG:4326", transform=place, dtype=dtype, **shape, **options
    )


def test_an_area_across_180_holds_the_same_tows_in_any_container_and_projection(small):
    for name, file, crs in [("shape", "a.shp", "EPSG:3994"), ("package", "a.gpkg", "EPSG:2193")]:
        project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
        shape = shapely.transform(ACROSS.segmentize(0.02), project, interleaved=False)
        contents = np.array([shape.wkb], object)
        pyogrio.raw.write(
            str(small.path / "data" / file),
            contents,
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
    query = "SELECT string_agg(event_id, ' ' ORDER BY event_id) FROM event_area GROUP BY kind"
    assert small.rows(query) == [("2 3",)] * 3
    query = "SELECT area FROM event ORDER BY event_id"
    assert small.rows(query) == [(None,), ("020",), ("020",), (None,)]
    # A degree of latitude at 43.5°S is 111.10 km, and one of longitude 80.88 km.
    areas = [km2 for (km2,) in small.rows("SELECT area_km2 FROM area")]
    assert areas == pytest.approx([111.10 * 0.9 * 80.88] * 3, rel=1e-3)

    (small.path / "data/a.prj").unlink()
    assert "data/a.shp does not say what projection" in small.refusal()


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_rasters_are_matched_by_place_and_time_and_never_borrow(small, engine):
    months = pd.to_datetime(["2019-12-15", "2020-01-15"])
    sst = np.arange(16.0).reshape(2, 2, 4)
    sst[1, 0, 1] = np.nan
    places = {"time": months, "lat": [-43.25, -43.75], "lon": [179.4, 179.9, -179.6, -179.1]}
    temperatures = xarray.Dataset({"sst": (list(places), sst)}, places)
    temperatures.to_netcdf(small.path / "data/sst.nc", engine=engine)
    # 10 m deeper with each half degree east of 179°E.
    slope = -100.0 - 10 * np.tile(np.arange(4), (4, 1))
    place = rasterio.Affine(0.5, 0, 179, 0, -0.5, -42.5)
    with new_geotiff(small.path / "data/sea.tif", 4, place, "float32") as image:
        image.write(slope, 1)
    small.append("data/tows.csv", "5,2020-02-01,B,-43.6,179.6,10\n")
    addition = (
        "[sources.sst]\n"
        'file = "data/sst.nc"\n'
        'variables.sst_c = "sst"\n'
        "[sources.sea]\n"
        'file = "data/sea.tif"\n'
    )
    small.append("tope.toml", addition)
    addition = (
        "variables = { depth_m = { layer = 1, scale = -1 }, rugosity_m = { layer = 1, "
        'derive = "rugosity" } }'
    )
    small.append("tope.toml", addition)
    small.project.load()

    def matched(variable):
        query = f"SELECT event_id, value FROM event_environment WHERE variable = '{variable}'"
        return dict(small.rows(query))

    assert matched("sst_c") == {"1": 8, "3": 14, "4": 15}
    assert matched("depth_m") == {"1": 110, "2": 110, "3": 120, "4": 130, "5": 110}
    assert matched("rugosity_m") == pytest.approx(
        dict.fromkeys("1235", np.std([0, 10, 20] * 3, ddof=1))
    )


def test_a_raster_past_the_limit_is_refused_before_it_is_read(tmp_path):
    place = rasterio.Affine(0.001, 0, 170, 0, -0.001, -40)
    new_geotiff(tmp_path / "a.tif", 50_000, place, "int16", sparse_ok=True, tiled=True).close()
    with (
        pytest.raises(InputError, match="the limit is 25,000,000"),
        layers_of(tmp_path / "a.tif", "a.tif") as layers,
    ):
        layers["1"]()


def test_real_netcdf_files_give_their_control_values(small, shared):
    folder = shared / "data"
    tows = (
        'event_id = "fishing_event_id"\n'
        'programme.value = "observer"\n'
        'year = "year"\n'
        'latitude = "latitude"\n'
        'longitude = "longitude"'
    )
    small.add_source("bc", "event", (folder / "survey/tows.csv").read_text(), tows)
    points = "id,lat,lon\na,-43,178\nb,-43,182\nc,47,-6\nd,47,2\n"
    mapping = (
        'event_id = "id"\n'
        'programme.value = "observer"\n'
        'date.value = "1981-12-31"\n'
        'latitude = "lat"\n'
        'longitude = "lon"'
    )
    small.add_source("day", "event", points, mapping)
    for variable, file in {"anomaly": "sst_ndjfm_anom.nc", "sst_c": "oisst_19811231.nc"}.items():
        addition = (
            f"[sources.{variable}]\n"
            f"file = '{folder / 'environment' / file}'\n"
            f"variables.{variable} = 'sst'\n"
        )
        small.append("tope.toml", addition)
    small.project.load()
    query = (
        "SELECT count(*), round(avg(value), 5) FROM event_environment WHERE variable = 'anomaly'"
    )
    assert small.rows(query) == [(3352, -0.00207)]
    query = (
        "SELECT event_id, round(value, 2) "
        "FROM event_environment WHERE variable = 'sst_c' ORDER BY 1"
    )
    temperatures = small.rows(query)
    assert temperatures == [("a", 15.86), ("b", 15.87), ("c", 11.75)]
    query = "SELECT cells, round(mean, 3) FROM meta.raster WHERE variable = 'sst_c'"
    assert small.rows(query) == [(11752, 12.994)]
