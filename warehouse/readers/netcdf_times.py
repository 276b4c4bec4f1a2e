"""Dates the time steps of a NetCDF variable, whatever its calendar."""

from dataclasses import replace

import cftime
import numpy as np
import xarray

from tope.warehouse.errors import InputError
from tope.warehouse.readers.layer import Layer
from tope.warehouse.readers.netcdf_axes import bounds_of

DAY = "datetime64[D]"
WITH_LONG_FEBRUARY = ("360_day", "all_leap", "366_day")  # calendars


def time_coordinate(variable: xarray.DataArray) -> xarray.DataArray | None:
    """The time to which the values apply, which for a forecast is not the time at which it was
    made.
    """
    clocks = [coordinate for coordinate in variable.coords.values() if _is_clock(coordinate)]

    def demerit(clock: xarray.DataArray) -> tuple[bool, int]:
        is_time_of_making = clock.attrs.get("standard_name") == "forecast_reference_time"
        return is_time_of_making, -clock.ndim

    return min(clocks, key=demerit) if clocks else None


def _is_clock(coordinate: xarray.DataArray) -> bool:
    return " since " in str(coordinate.attrs.get("units")).lower() and coordinate.ndim <= 1


def dated(layer: Layer, data: xarray.Dataset, clock: xarray.DataArray, name: str) -> Layer:
    """A step with bounds is dated by its middle, wherever in it the file's own stamp lies."""
    seasons = bounds_of(data, clock, "climatology")
    if seasons is not None:
        firsts = _instants(seasons.min(axis=1), clock, name)
        if len(firsts) == 1 and _is_whole_years(*_instants(np.sort(seasons[0]), clock, name)):
            return layer
        return replace(layer, times=firsts.astype(DAY), climatology=True)

    bounds = bounds_of(data, clock)
    stamps = np.atleast_1d(clock.to_numpy()).astype(float)
    if bounds is not None:
        stamps = bounds.mean(axis=1)
    days = _instants(stamps, clock, name).astype(DAY)
    # The older way to mark a climatology.
    if len(days) == 12 and days.max() < np.datetime64("0002-01-01"):
        return replace(layer, times=days, climatology=True)
    if str(clock.attrs.get("calendar")).lower() in WITH_LONG_FEBRUARY:
        days[_unreal_days(days, stamps)] = np.datetime64("NaT")
    if bounds is None:
        return replace(layer, times=days)

    ends = _instants(np.sort(bounds, axis=1).ravel(), clock, name).reshape(-1, 2)
    nearest_midnights = (ends + np.timedelta64(12, "h")).astype(DAY)
    return replace(layer, times=days, spans=nearest_midnights)


def _is_whole_years(start: np.datetime64, end: np.datetime64) -> bool:
    years = (end - start) / np.timedelta64(1, "D") / 365.25
    return bool(abs(years - round(years)) < 0.01)


def _unreal_days(days: np.ndarray, stamps: np.ndarray) -> np.ndarray:
    """The steps of a model's 29 or 30 February.

    They fall on the real month's last day, which has a step of its own.
    """
    repeats_a_day = (days[1:] == days[:-1]) & (np.diff(stamps) != 0)
    ends_february = np.char.endswith((days[1:] + 1).astype(str), "-03-01")
    return 1 + np.flatnonzero(repeats_a_day & ends_february)


def _instants(numbers: np.ndarray, clock: xarray.DataArray, name: str) -> np.ndarray:
    """The real time with each number's date in the file's calendar.

    A day past its month's end is the month's last.
    """
    units = str(clock.attrs["units"])
    calendar = str(clock.attrs.get("calendar", "standard")).lower()
    steps, _, origin = units.lower().partition(" since ")
    step = steps.strip().rstrip("s")
    # These count the calendar's months, whatever their lengths.
    if step in ("month", "year"):
        numbers = numbers * 12 if step == "year" else numbers
        units = f"months since {origin.upper()}"
        calendar = "360_day"
    try:
        dates = cftime.num2date(numbers, units, calendar, has_year_zero=True)
        parts = np.array([_parts_of(date) for date in dates])
    except (ValueError, OverflowError, AttributeError):
        raise InputError(
            f"{name}: its times, in '{units}' of the calendar '{calendar}', are not dates. "
            "Correct them in the file."
        ) from None

    year, month, day, hour, minute, second = parts.T
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    last_days = (months + 1).astype(DAY) - 1
    days = np.minimum(months.astype(DAY) + (day - 1), last_days)
    return days + (3600 * hour + 60 * minute + second).astype("timedelta64[s]")


def _parts_of(date: cftime.datetime) -> list[int]:
    return [date.year, date.month, date.day, date.hour, date.minute, date.second]
