import pytest
import shapely

from tope.figures.coast import land
from tope.figures.maps import Frame


def test_a_frame_takes_the_short_way_across_180_degrees():
    frame = Frame.around([175, 179.9, -176], [-44, -43, -44])
    assert 173 < frame.west < 175
    assert 184 < frame.east < 186
    assert frame.x([175, -176]) == pytest.approx([175, 184])


def test_a_frame_around_greenwich_or_one_point():
    assert Frame.around([-3, 4], [55, 56]).east == pytest.approx(4.5, abs=0.5)
    single = Frame.around([170], [-45])
    assert single.west < 170 < single.east < 171


def test_the_coast_has_land_on_both_sides_of_180_degrees():
    shore = shapely.union_all(land(170, -46, 186, -40))
    christchurch, chatham_island, the_rise = shapely.points([(172.4, -43.5), (183.45, -44.03), (179, -43.5)])
    assert shore.contains([christchurch, chatham_island, the_rise]).tolist() == [True, True, False]
