import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from tope.models.cpue.aggregation import aggregate
from tope.models.cpue.grid import Grid
from tope.models.cpue.selection import Subset, core_vessel_options, coverage, target_ranks
from tope.models.outcomes import NotEnoughData

EVENTS = pd.DataFrame(
    [
        (2000, "a", "SN", "SCH", 1, 50, 2, None),
        (2000, "a", "SN", "SCH", 1, 10, 4, None),
        (2001, "a", "SN", "SPO", 2, 5, 1, 9),
        (2000, "b", "BT", "TAR", 1, 0, None, 7),
        (2001, "b", "BT", "TAR", 3, 20, 1, None),
        (2001, "c", "SN", None, 1, 15, 3, None),
    ],
    columns=["year", "vessel_id", "method", "target", "cell", "catch", "net_km", "tow_km"],
)


def test_each_rule_is_accounted_for():
    measured = Subset.of(EVENTS).with_effort({"SN": "net_km", "BT": "tow_km"})
    chosen = measured.top_targets({"SN": 1, "BT": 1})
    assert chosen.records.effort.tolist() == [2, 4, 7]
    assert chosen.records.method_target.tolist() == ["SN.SCH", "SN.SCH", "BT.TAR"]
    assert chosen.account.records.tolist() == [6, 5, 3]
    assert chosen.account.share_of_catch.tolist() == [1, 0.8, 0.6]
    assert Subset.of(EVENTS).fished_cells(2).records.cell.tolist() == [1] * 4


def test_the_selection_plot_agrees_with_the_selection():
    events = Subset.of(EVENTS)
    for option in core_vessel_options(EVENTS, [1, 3]).itertuples():
        core = events.core_vessels(min_years=option.min_years, min_records=option.min_records)
        assert core.account.vessels[1] == option.vessels
        assert core.account.share_of_catch[1] == option.share_of_catch
    assert set(events.core_vessels(min_years=2, min_records=1).records.vessel_id) == {"a", "b"}
    with pytest.raises(NotEnoughData, match="2 or more years"):
        Subset.of(EVENTS).core_vessels(min_years=2, min_records=1, min_records_per_year=2)


def test_shares_of_targets_and_cells():
    assert target_ranks(EVENTS).cumulative_share_of_catch.tolist() == [1, 60 / 80, 65 / 80]
    table = coverage(EVENTS)
    assert table.share_positive.tolist() == [0, 1, 1, 1]
    assert (3 * table.share_of_cells_with_catch).tolist() == [0, 1, 1, 2]


def test_effort_with_no_known_catch_does_not_dilute_the_rate():
    events = pd.DataFrame(
        {"year": 2000, "catch": [1, 2, 6, None], "effort": [1, 1, 1, 50], "speed": [1, 2, 9, 9]}
    )
    records, check = aggregate(events, by=["year"], covariates=["speed"])
    assert records.to_dict("records") == [
        {"year": 2000, "events": 3, "catch": 9, "effort": 3, "speed": 2}
    ]
    assert not check.passed
    assert "1 lacked" in check.message


def test_a_tow_across_the_date_line_lies_at_its_midpoint():
    tows = pd.DataFrame({"longitude": [179.9, 180, 181, -179, None], "latitude": -44.3})
    tows = tows.assign(end_longitude=[-179.9, *[None] * 4], end_latitude=-44.3)
    grid = Grid.around(tows, 32)
    located = grid.locate(tows)
    assert abs(grid.longitude) == 180
    assert located.x_km[0] == pytest.approx(0, abs=1e-6)
    assert located.cell[2] == located.cell[3] != located.cell[1]
    assert pd.isna(located.cell[4])
    cells = grid.cells(located.cell)
    assert grid.locate(cells).cell.tolist() == cells.cell.tolist()
    assert (cells.area_km2 == 1024).all()


def geodesic_km2(outline):
    area_m2, _ = Geod(ellps="WGS84").geometry_area_perimeter(outline.segmentize(0.01))
    return area_m2 / 1e6


def test_cells_less_land_add_up_to_the_geodesic_area():
    region = shapely.box(176, -46, 184, -42)
    island = shapely.box(-178, -45, -177, -43)
    longitude, latitude = np.meshgrid(np.arange(175, 185, 0.1), np.arange(-47, -41, 0.1))
    points = pd.DataFrame({"longitude": longitude.ravel(), "latitude": latitude.ravel()})
    grid = Grid(173, -41, 32)
    cell = grid.locate(points).cell
    sea_km2 = grid.cells(cell, within=region, land=island).area_km2.sum()
    assert sea_km2 == pytest.approx(geodesic_km2(region) - geodesic_km2(island), rel=1e-5)
    with pytest.raises(ValueError, match="far side"):
        grid.cells(cell, land=shapely.box(-10, 35, 5, 45))
