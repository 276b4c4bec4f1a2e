"""Outlines that are in pieces, round a pole, or wider than 180°."""

import json

import numpy as np
import pyproj
import pytest
import shapely

from tope import InputError
from tope.warehouse.globe import cut_at_180, from_text, square_km

EARTH_KM2 = 510_065_622


def box(west, east):
    return shapely.Polygon([(west, -10), (east, -10), (east, 10), (west, 10)])


def write_layer(small, table, features, columns, crs="EPSG:4326"):
    layer = [
        {
            "type": "Feature",
            "properties": {"code": code, "km2": km2},
            "geometry": shape.__geo_interface__,
        }
        for code, km2, shape in features
    ]
    small.write(f"data/{table}.json", json.dumps({"type": "FeatureCollection", "features": layer}))
    source = (
        f'[sources.{table}_map]\nfile = "data/{table}.json"\ntable = "{table}"\ncrs = "{crs}"\n'
    )
    small.append("tope.toml", f"{source}columns = {{ {columns} }}\n")


@pytest.mark.parametrize(
    ("west", "east", "width", "inside"),
    [
        (100, 290, 190, -100),
        (-260, -70, 190, 170),
        (170, -170, 20, 179),
        (350, 10, 20, 0),
        (-180, 180, 360, 5),
    ],
)
def test_a_long_edge_runs_the_way_that_its_longitudes_show(west, east, width, inside):
    outline = cut_at_180(box(west, east), "A")
    assert outline.area == pytest.approx(20 * width)
    assert outline.contains(shapely.Point(inside, 0))
    assert from_text(outline.wkt, "A").equals(outline)


@pytest.mark.parametrize(("west", "east"), [(-100, 100), (10, 300)])
def test_an_edge_that_could_go_either_way_is_refused(west, east):
    with pytest.raises(InputError, match="could go either way"):
        cut_at_180(box(west, east), "A")


@pytest.mark.parametrize("latitude", [-60, 60])
@pytest.mark.parametrize("first", [-180, 0, 3])
def test_a_ring_round_the_world_encloses_the_nearer_pole(latitude, first):
    outline = cut_at_180(
        shapely.Polygon([(first + east, latitude) for east in range(0, 360, 10)]), "A"
    )
    assert outline.equals(shapely.box(-180, latitude, 180, np.copysign(90, latitude)))


def test_an_area_may_be_most_of_the_world():
    assert square_km(cut_at_180(shapely.box(-180, -90, 180, 90), "A")) == pytest.approx(EARTH_KM2)


def test_polar_outlines_keep_the_area_that_they_have_on_an_equal_area_map(small):
    ring = shapely.Point(2e5, 1e5).buffer(6e6).difference(shapely.Point(0, 1e5).buffer(1e6))
    sector = shapely.Polygon([(0, 0), (1e6, -2e6), (-1e6, -2e6)])
    write_layer(
        small, "area", [("ring", 0, ring), ("sector", 0, sector)], 'area = "code"', "EPSG:6932"
    )
    small.project.load()
    query = "SELECT area, area_km2 FROM area"
    assert dict(small.rows(query)) == pytest.approx(
        {"ring": ring.area / 1e6, "sector": sector.area / 1e6}, rel=1e-4
    )
    assert small.rows("SELECT area, count(*) FROM event_area GROUP BY ALL") == [("ring", 4)]


def test_a_stratum_in_pieces_has_their_whole_area_however_it_is_stated(small):
    def block(west, width=1.0):
        return shapely.box(west, 0, west + width, 1)

    km2 = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(block(0))[0]) / 1e6
    features = [
        ("own", km2, block(0)),
        ("own", km2, block(2)),
        ("own", km2, block(2)),
        ("unequal", km2, block(4)),
        ("unequal", 2 * km2, block(6, 2)),
        ("whole", 2 * km2, block(10)),
        ("whole", 2 * km2, block(12)),
    ]
    write_layer(small, "stratum", features, 'stratum_id = "code", area_km2 = "km2"')
    write_layer(small, "area", features, 'area = "code"', "EPSG:4272")
    small.project.load()
    expected = pytest.approx([2 * km2, 3 * km2, 2 * km2], rel=1e-3)
    for table in ("stratum", "area"):
        query = f"SELECT area_km2, outline FROM {table} WHERE outline IS NOT NULL ORDER BY _row"
        rows = small.rows(query)
        assert [area for area, _ in rows] == expected
        assert [square_km(shapely.from_wkt(outline)) for _, outline in rows] == expected


def test_two_versions_of_a_stratum_are_not_its_pieces(small):
    features = [("C", 0, shapely.box(0, 0, 1, 1)), ("C", 0, shapely.box(0, 0, 1, 1.2))]
    write_layer(small, "stratum", features, 'stratum_id = "code"')
    assert "A stratum needs one area" in small.refusal()
