import numpy as np
import pandas as pd
import pytest
import shapely

from tope.figures import maps
from tope.figures.coast import land
from tope.figures.maps import Frame, Scale
from tope.figures.style import CM, drawn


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
    christchurch, chatham_island, the_rise = shapely.points(
        [(172.4, -43.5), (183.45, -44.03), (179, -43.5)]
    )
    assert shore.contains([christchurch, chatham_island, the_rise]).tolist() == [True, True, False]


@pytest.fixture
def cells():
    """Two years of a block of cells that lies across 180°."""
    east, north = np.meshgrid([179.25, 179.75, -179.75, -179.25], [-44.25, -43.75, -43.25])
    block = pd.DataFrame({"longitude": east.ravel(), "latitude": north.ravel(), "cell": range(12)})
    block = block.assign(width=0.5, height=0.5, depth_m=100.0 * block.cell, sounded=True)
    years = pd.concat([block.assign(year=2020), block.assign(year=2021)], ignore_index=True)
    return years.assign(value=years.cell % 5, residual=years.cell % 3 - 1.0)


def sheet_of(draw, *tables, height_cm=None, **options):
    sheets = []

    def keeping(sheet):
        draw(sheet, *tables, **options)
        sheets.append(sheet)

    drawn(keeping, "svg", 8, height_cm)
    return sheets[0]


def words_on(sheet):
    [axes] = sheet.axes
    legend = axes.get_legend().get_texts() if axes.get_legend() else []
    return {text.get_text().strip() for text in [*axes.texts, *legend]}


def test_each_year_has_a_map_and_zero_catches_have_a_key(cells):
    options = {"value": "value", "label": "Rate", "panel": "year", "scale": "catch"}
    sheet = sheet_of(maps.cell_maps, cells, cells, **options)
    assert {"2020", "2021", "180°", "Rate", "None caught"} <= words_on(sheet)


def test_a_map_fits_a_height_that_the_report_fixes(cells):
    sheet = sheet_of(maps.cell_maps, cells, height_cm=4, value="value", label="Rate")
    assert sheet.get_figheight() == pytest.approx(4 * CM)
    assert sheet.axes[0].get_ylim() == pytest.approx((0, 4))


def test_a_surface_shows_its_marks_contours_and_missing_panels(cells):
    block = cells[cells.year == 2020]
    values = block[["cell", "value"]].assign(panel="Adults")
    values = values.assign(marked=values.cell == 0, outlined=values.cell > 9)
    sheet = sheet_of(maps.surface_maps, values, block, label="Density", grid=[["Adults", "Pups"]])
    key = {"Hotspot", "Outside the data’s range", "Depth of 200, 500, 1000 m"}
    assert key | {"Not modelled"} <= words_on(sheet)


def test_residuals_and_regions_have_keys(cells):
    assert {"2021", "Catch below (−2)"} <= words_on(sheet_of(maps.residual_maps, cells))
    tows = cells.drop(columns="width")
    for places in (cells, tows):
        assert {"2020", "2021"} <= words_on(sheet_of(maps.region_map, places, region="year"))


def test_only_management_areas_are_named():
    outlines = [shapely.box(178, -45, 180, -43).wkt, shapely.box(-180, -45, -179, -44).wkt]
    areas = pd.DataFrame({"area": ["SCH 4", "049"], "kind": ["management", "statistical"]})
    words = words_on(sheet_of(maps.area_map, areas.assign(outline=outlines)))
    assert "SCH 4" in words
    assert "049" not in words


def test_rounding_error_is_not_drawn_as_pattern():
    scale = Scale.of("diverging", pd.Series([4e-14, 5e-14]))
    assert scale.norm(5e-14) == pytest.approx(0.5)
