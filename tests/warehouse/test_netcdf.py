"""Rasters, against the CF conventions."""

import cftime
import numpy as np
import pytest
import rasterio
import xarray

from tope import InputError
from tope.warehouse.periods import period_of, spans_of
from tope.warehouse.plan import Variable
from tope.warehouse.readers.rasters import layers_of

SINCE = "days since 1850-01-01"


def write(path, stamps, bounds=None, calendar="standard", *, units=SINCE, kind="bounds"):
    """Each step's cells hold its number."""
    cells = np.arange(len(stamps), dtype=float)[:, None, None] * np.ones((2, 2))
    data = sea_temperatures(cells)
    clock = {"units": units, "calendar": calendar}
    if bounds is not None:
        data["ends"] = ["time", "two"], np.array(bounds, float)
        clock[kind] = "ends"
    return save(data, path, stamps, clock)


def sea_temperatures(cells, attributes=None):
    places = {
        "y": ("y", [-44.0, -43.0], {"units": "degreeN"}),
        "x": ("x", [179.0, 181.0], {"standard_name": "longitude"}),
    }
    return xarray.Dataset({"sst": (["time", "y", "x"], cells, attributes)}, places)


def save(data, path, stamps, clock):
    dated = data.assign_coords(time=("time", np.array(stamps, float), clock))
    dated.to_netcdf(path, engine="scipy")
    return path


def days(dates, calendar="standard"):
    moments = [cftime.datetime(*date, calendar=calendar) for date in dates]
    return cftime.date2num(moments, SINCE, calendar)


def steps(path):
    with layers_of(path, "a.nc") as layers:
        layer = layers["sst"]()
    period = period_of([layer], Variable(layer="sst"), "sst")
    return period, spans_of(layer, period).astype(str).tolist()


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day", "all_leap", "julian"])
@pytest.mark.parametrize("months", [1, 3])
def test_a_monthly_mean_stamped_at_its_end_is_for_the_month_of_its_bounds(
    tmp_path, calendar, months
):
    ends = days([(2015, month, 1) for month in range(2, months + 3)], calendar)
    bounds = np.column_stack([ends[:-1], ends[1:]])
    period, spans = steps(write(tmp_path / "a.nc", ends[1:], bounds, calendar))
    assert (period, spans[0], len(spans)) == ("month", ["2015-02-01", "2015-03-01"], months)


def test_days_that_only_a_model_has_are_passed_over(tmp_path):
    stamps = days([(2015, 2, 27)], "360_day") + np.arange(5)
    _, spans = steps(write(tmp_path / "a.nc", stamps, calendar="360_day"))
    assert [first for first, _ in spans] == ["2015-02-27", "2015-02-28", "NaT", "NaT", "2015-03-01"]


def test_times_may_be_counted_in_months(tmp_path):
    _, spans = steps(write(tmp_path / "a.nc", [660.5, 661.5], units="months since 1960-01-01"))
    assert spans == [["2015-01-01", "2015-02-01"], ["2015-02-01", "2015-03-01"]]
    with pytest.raises(InputError, match="are not dates"):
        steps(write(tmp_path / "b.nc", [1, 2], units="days since launch"))


def test_tows_take_the_week_that_holds_them_or_their_month_of_a_climatology(small):
    weeks = days([(2019, 12, 30), (2020, 1, 6), (2020, 1, 14)])
    write(small.path / "data/weeks.nc", weeks[:-1], np.column_stack([weeks[:-1], weeks[1:]]))
    firsts = days([(1991 + month // 12, month % 12 + 1, 1) for month in range(6, 18)])
    decade = np.column_stack([firsts, firsts + 3683])
    write(small.path / "data/usual.nc", firsts + 15, decade, kind="climatology")
    for name in ("weeks", "usual"):
        addition = f'[sources.{name}]\nfile = "data/{name}.nc"\nvariables.{name} = "sst"\n'
        small.append("tope.toml", addition)
    small.project.load()
    query = "SELECT event_id, value FROM event_environment WHERE variable = '{}'"
    assert dict(small.rows(query.format("weeks"))) == {"1": 0, "2": 1, "3": 1}
    assert dict(small.rows(query.format("usual"))) == dict.fromkeys("1234", 6)


@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (
            np.int16([150, 3001, -201, -32767]),
            {"scale_factor": 0.1, "valid_range": np.int16([-200, 3000])},
        ),
        (
            np.int16([150, 401, -21, -32767]),
            {"scale_factor": 0.1, "valid_range": np.float32([-2, 40])},
        ),
        (
            np.int8([-106, -1, -2, -3]),
            {"scale_factor": 0.1, "_Unsigned": "true", "valid_range": np.int8([0, -6])},
        ),
        (np.float32([15, 41, 99, 9.96921e36]), {"valid_max": 40.0}),
        (np.int16([15, -32767, -32767, -32767]), {}),
    ],
)
def test_values_outside_the_valid_range_or_never_written_are_missing(tmp_path, stored, attributes):
    data = sea_temperatures(stored.reshape(1, 2, 2), attributes)
    path = save(data, tmp_path / "a.nc", [0], {"units": SINCE, "calendar": "standard"})
    with layers_of(path, "a.nc") as layers:
        values = layers["sst"]().values(0).ravel()
    assert values == pytest.approx([15, np.nan, np.nan, np.nan], nan_ok=True)


def test_cells_end_at_their_bounds(tmp_path):
    data = xarray.Dataset(
        {
            "sst": (["lat", "lon"], [[1.0, 2.0]]),
            "rows": (["lat", "two"], [[0.0, 4]]),
            "columns": (["lon", "two"], [[355.0, 1], [1, 9]]),
        },
        {
            "lat": ("lat", [0.0], {"bounds": "rows"}),
            "lon": ("lon", [0.0, 8.0], {"bounds": "columns"}),
        },
    )
    data.to_netcdf(tmp_path / "a.nc", engine="scipy")
    longitudes = np.array([-6, -4, 2, 10, 2])
    latitudes = np.array([3, 3, 3, 3, -1])
    with layers_of(tmp_path / "a.nc", "a.nc") as layers:
        _, columns = layers["sst"]().cells_at(longitudes, latitudes)
    assert columns.tolist() == [-1, 0, 1, -1, -1]


def test_a_mercator_geotiff_may_run_past_180(tmp_path):
    degree = 111_319.49
    place = rasterio.Affine(degree, 0, 178 * degree, 0, -degree, degree)
    rasterio.open(tmp_path / "a.tif", "w", "GTiff", 4, 2, 1, "EPSG:3857", place, "int16").close()
    with layers_of(tmp_path / "a.tif", "a.tif") as layers:
        _, columns = layers["1"]().cells_at(np.array([178.5, -179.5, -178.5, -177.5]), np.zeros(4))
    assert columns.tolist() == [0, 2, 3, -1]
