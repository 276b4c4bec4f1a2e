"""Which days each time step of a raster stands for."""

import numpy as np

from tope.warehouse.errors import InputError
from tope.warehouse.plan import Variable
from tope.warehouse.readers.layer import Layer

UNITS = {"day": "datetime64[D]", "month": "datetime64[M]", "year": "datetime64[Y]"}
ALWAYS = "always"
BOUNDS = "bounds"  # the spans that the file gives, such as weeks or seasons
CALENDAR_MONTH = "calendar month"  # that month of every year


def period_of(layers: list[Layer], how: Variable, key: str) -> str:
    """What a time step stands for: as set, as the steps' bounds say, or as their spacing shows."""
    dated = [layer.times for layer in layers if layer.times is not None]
    if len(dated) < len(layers) or how.period == ALWAYS:
        is_one_map = len(layers) == 1 and sum(map(len, dated)) <= 1
        if not is_one_map or how.period not in (None, ALWAYS):
            raise InputError(
                f"tope.toml, {key}: a variable is either one map for all time, "
                "or NetCDF with dates."
            )
        return ALWAYS
    days = np.sort(np.concatenate(dated))
    days = days[~np.isnat(days)]
    if any(layer.climatology for layer in layers):
        if sorted(month_of(days)) != list(range(12)):
            raise InputError(
                f"tope.toml, {key}: a climatology must have one step for the whole year, "
                "or one for each month. "
                'To use a single season for every event, extract it and set period = "always".'
            )
        return CALENDAR_MONTH

    gap = int(np.diff(days).min().astype(int)) if len(days) > 1 else 1
    period = how.period or _by_bounds(layers, gap) or _by_spacing(gap)
    if period == BOUNDS:
        return period
    if not period or _share_a_period(days, period):
        raise InputError(
            f"tope.toml, {key}: time steps are as little as {gap} days apart, "
            "but each must stand for its own day, "
            "month or year. Set period to say which, average the steps first, "
            "or leave out a file that repeats another."
        )
    return period


def spans_of(layer: Layer, period: str) -> np.ndarray:
    """Each step's first day, and the day after its last."""
    assert layer.times is not None
    if period == BOUNDS:
        assert layer.spans is not None
        return layer.spans
    first = layer.times.astype(UNITS[period])
    return np.column_stack([first, first + 1]).astype(UNITS["day"])


def month_of(days: np.ndarray) -> np.ndarray:
    """From 0 for January; -1 for no date."""
    return np.where(np.isnat(days), -1, days.astype(UNITS["month"]).astype(int) % 12)


def _by_bounds(layers: list[Layer], gap: int) -> str | None:
    given = [layer.spans for layer in layers if layer.spans is not None]
    if len(given) < len(layers):
        return None
    spans = np.concatenate(given)
    spans = spans[np.argsort(spans[:, 0])]
    lengths = np.diff(spans).astype(int)
    # A running mean stands for its middle day.
    if lengths.max() <= 1 or (gap <= 1 and len(spans) > 1):
        return "day"
    for period in ("month", "year"):
        first = (spans[:, 0] + 1).astype(UNITS[period])
        whole = np.column_stack([first, first + 1]).astype(UNITS["day"])
        if np.abs((spans - whole).astype(int)).max() <= 1:  # some files end a month on its last day
            return period
    overlapping = np.any(spans[1:, 0] < spans[:-1, 1])
    one_season_a_year = _by_spacing(gap) == "year" and lengths.max() < 360
    return None if overlapping or one_season_a_year else BOUNDS


def _by_spacing(gap: int) -> str | None:
    if gap <= 1:
        return "day"
    if 28 <= gap <= 31:
        return "month"
    return "year" if 360 <= gap <= 370 else None


def _share_a_period(days: np.ndarray, period: str) -> bool:
    return len(np.unique(days.astype(UNITS[period]))) < len(days)
