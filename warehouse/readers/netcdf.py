"""Reads a NetCDF file's variables as maps, by the CF conventions."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import cftime
import numpy as np
import xarray

from tope.warehouse.errors import InputError
from tope.warehouse.readers.containers import first_bytes
from tope.warehouse.readers.layer import FILL, Layer, Pair, check_size, or_outside

AXIS_UNITS = {
    "latitude": ("degrees_n", "degree_n", "degreesn", "degreen"),
    "longitude": ("degrees_e", "degree_e", "degreese", "degreee"),
}
# What a cell that was never written holds, where the variable has no _FillValue of its own.
DEFAULT_FILL = {"int16": -32767, "uint16": 65535, "int32": -2147483647, "uint32": 4294967295}


@contextmanager
def netcdf_layers(path: Path, name: str) -> Iterator[dict[str, Callable[[], Layer]]]:
    engine = "scipy" if first_bytes(path).startswith(b"CDF") else "h5netcdf"
    with xarray.open_dataset(path, engine=engine, cache=False, decode_cf=False) as packed:
        data = xarray.decode_cf(packed, decode_times=False, decode_timedelta=False)
        maps = [
            str(key)
            for key, item in data.data_vars.items()
            if _axis(item, "latitude") and _axis(item, "longitude")
        ]
        if not maps:
            raise InputError(
                f"{name} has no variable on a grid of latitude and longitude. Save it as GeoTIFF."
            )
        yield {key: partial(_layer, data, packed[key], name) for key in maps}


def _layer(data: xarray.Dataset, packed: xarray.DataArray, name: str) -> Layer:
    variable = data[packed.name]
    north, east = _axis(variable, "latitude"), _axis(variable, "longitude")
    shape = (variable.sizes[north], variable.sizes[east])
    check_size(shape, name)
    clock = _time_coordinate(variable)
    time = clock.dims[0] if clock is not None and clock.ndim else None
    levels = [dimension for dimension in variable.dims if dimension not in (north, east, time)]
    for level in levels:
        if variable.sizes[level] > 1:
            raise InputError(
                f"{name}: {variable.name} has {variable.sizes[level]} levels of '{level}', "
                "which are not dates. "
                "Extract the one level that you want."
            )
    latitudes = variable[north].to_numpy().astype(float)
    longitudes = np.unwrap(variable[east].to_numpy().astype(float), period=360)
    row_sides = _sides(latitudes, _bounds(data, variable[north]), name)
    column_sides = _sides(longitudes, _bounds(data, variable[east]), name)

    def values(step: int) -> np.ndarray:
        chosen = dict.fromkeys(levels, 0) | ({time: step} if time else {})
        stored = packed.isel(chosen).transpose(north, east).to_numpy()
        unpacked = variable.isel(chosen).transpose(north, east).to_numpy().astype(float)
        return np.where(_valid(stored, unpacked, packed.attrs), unpacked, np.nan)

    def cells_at(longitude: np.ndarray, latitude: np.ndarray) -> Pair:
        west = column_sides.min()
        return or_outside(
            _index(row_sides, latitude),
            _index(column_sides, west + (longitude - west) % 360),
            shape,
        )

    def centres(rows: np.ndarray, columns: np.ndarray) -> Pair:
        return longitudes[columns], latitudes[rows]

    layer = Layer(shape, values, cells_at, centres, str(variable.attrs.get("units", "")))
    return layer if clock is None else _dated(layer, data, clock, name)


def _axis(variable: xarray.DataArray, kind: str) -> str:
    """The dimension that holds latitude or longitude, known by its units or its name; or '' if
    there is none.
    """
    for name in variable.dims:
        about = variable[name].attrs
        by_unit = str(about.get("units", "")).lower().startswith(AXIS_UNITS[kind])
        by_name = str(about.get("standard_name", name)).lower().startswith(kind[:3])
        if name in variable.coords and (by_unit or by_name):
            return str(name)
    return ""


def _bounds(
    data: xarray.Dataset, coordinate: xarray.DataArray, attribute: str = "bounds"
) -> np.ndarray | None:
    """The two ends of each of a coordinate's cells.

    A file that was cut from another may name bounds that it lacks.
    """
    if coordinate.attrs.get(attribute) not in data.variables:
        return None
    bounds = (
        data[coordinate.attrs[attribute]]
        .transpose(*coordinate.dims, ...)
        .to_numpy()
        .astype(float)
        .reshape(-1, 2)
    )
    return bounds if np.all(np.ptp(bounds, axis=1) > 0) else None


def _valid(stored: np.ndarray, unpacked: np.ndarray, about: dict) -> np.ndarray:
    """Which cells are within the valid range.

    It is in packed units, unless it is a fraction beside whole numbers.
    """
    valid = np.abs(unpacked) < FILL
    if "_FillValue" not in about and stored.dtype.name in DEFAULT_FILL and "_Unsigned" not in about:
        valid &= stored != DEFAULT_FILL[stored.dtype.name]
    least, greatest = about.get("valid_range", (about.get("valid_min"), about.get("valid_max")))
    for limit, within in ((least, np.greater_equal), (greatest, np.less_equal)):
        if limit is None:
            continue
        limit = np.asarray(limit)
        if limit.dtype.kind in "fU" and stored.dtype.kind != "f":
            valid &= within(unpacked.astype("float32"), limit.astype("float32"))
        elif str(about.get("_Unsigned")).lower() == "true":
            unsigned = f"u{stored.dtype.itemsize}"
            valid &= within(stored.astype(unsigned), limit.astype(unsigned))
        else:
            valid &= within(
                stored, limit.astype(stored.dtype) if stored.dtype.kind == "f" else limit
            )
    return valid


def _sides(centres: np.ndarray, bounds: np.ndarray | None, name: str) -> np.ndarray:
    """The lower and upper side of each cell: as the file gives them, or else halfway to its
    neighbours.
    """
    if bounds is not None:
        turns = np.where(
            np.abs(bounds - centres[:, None]) > 180, np.round((centres[:, None] - bounds) / 360), 0
        )
        return np.sort(bounds + 360 * turns, axis=1)
    if len(centres) < 2:
        raise InputError(
            f"{name} has a single row or column of cells, so their size is unknown. "
            "Give it as a table."
        )
    rising = np.sort(centres)
    middles = (rising[1:] + rising[:-1]) / 2
    edges = np.concatenate([[2 * rising[0] - middles[0]], middles, [2 * rising[-1] - middles[-1]]])
    at = np.searchsorted(rising, centres)
    return np.column_stack([edges[at], edges[at + 1]])


def _index(sides: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The cell that holds each point, or -1. A point on an edge is in the cell to its north or
    east.
    """
    order = np.argsort(sides[:, 0])
    cells = order[np.searchsorted(sides[order, 0], points, side="right") - 1]
    return np.where((points >= sides[cells, 0]) & (points < sides[cells, 1]), cells, -1)


def _time_coordinate(variable: xarray.DataArray) -> xarray.DataArray | None:
    """The time to which the values apply, which for a forecast is not the time at which it was
    made.
    """
    clocks = [
        coordinate
        for coordinate in variable.coords.values()
        if " since " in str(coordinate.attrs.get("units")).lower() and coordinate.ndim <= 1
    ]
    clocks.sort(
        key=lambda clock: (
            clock.attrs.get("standard_name") == "forecast_reference_time",
            -clock.ndim,
        )
    )
    return clocks[0] if clocks else None


def _dated(layer: Layer, data: xarray.Dataset, clock: xarray.DataArray, name: str) -> Layer:
    """A step with bounds is dated by its middle, wherever in it the file's own stamp lies."""
    seasons = _bounds(data, clock, "climatology")
    if seasons is not None:
        firsts = _instants(seasons.min(axis=1), clock, name)
        if len(firsts) == 1 and _is_whole_years(*_instants(np.sort(seasons[0]), clock, name)):
            return layer
        return replace(layer, times=firsts.astype("datetime64[D]"), climatology=True)

    bounds = _bounds(data, clock)
    stamps = (
        np.atleast_1d(clock.to_numpy()).astype(float) if bounds is None else bounds.mean(axis=1)
    )
    days = _instants(stamps, clock, name).astype("datetime64[D]")
    # The older way to mark a climatology.
    if len(days) == 12 and days.max() < np.datetime64("0002-01-01"):
        return replace(layer, times=days, climatology=True)
    if str(clock.attrs.get("calendar")).lower() in ("360_day", "all_leap", "366_day"):
        days[1:][(days[1:] == days[:-1]) & (np.diff(stamps) != 0) & _ends_february(days[1:])] = (
            np.datetime64("NaT")
        )
    if bounds is None:
        return replace(layer, times=days)
    ends = _instants(np.sort(bounds, axis=1).ravel(), clock, name).reshape(-1, 2)
    return replace(
        layer, times=days, spans=(ends + np.timedelta64(12, "h")).astype("datetime64[D]")
    )


def _is_whole_years(start: np.datetime64, end: np.datetime64) -> bool:
    years = (end - start) / np.timedelta64(1, "D") / 365.25
    return bool(abs(years - round(years)) < 0.01)


def _ends_february(days: np.ndarray) -> np.ndarray:
    """A model's 29 or 30 February falls on the real month's last day, which has a step
    of its own.
    """
    return np.char.endswith((days + 1).astype(str), "-03-01")


def _instants(numbers: np.ndarray, clock: xarray.DataArray, name: str) -> np.ndarray:
    """The real time with each number's date in the file's calendar.

    A day past its month's end is the month's last.
    """
    units, calendar = (
        str(clock.attrs["units"]),
        str(clock.attrs.get("calendar", "standard")).lower(),
    )
    step, _, origin = units.lower().partition(" since ")
    # These count the calendar's months, whatever their lengths.
    if step.strip().rstrip("s") in ("month", "year"):
        numbers = numbers * 12 if step.strip().startswith("year") else numbers
        units, calendar = f"months since {origin.upper()}", "360_day"
    try:
        dates = cftime.num2date(numbers, units, calendar, has_year_zero=True)
        parts = np.array(
            [
                [date.year, date.month, date.day, date.hour, date.minute, date.second]
                for date in dates
            ]
        )
    except (ValueError, OverflowError, AttributeError):
        raise InputError(
            f"{name}: its times, in '{units}' of the calendar '{calendar}', are not dates. "
            "Correct them in the file."
        ) from None
    year, month, day, hour, minute, second = parts.T
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = np.minimum(
        months.astype("datetime64[D]") + (day - 1), (months + 1).astype("datetime64[D]") - 1
    )
    return days + (3600 * hour + 60 * minute + second).astype("timedelta64[s]")
