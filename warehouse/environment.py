"""Matches rasters to events and grid cells, by place and time. Nothing borrows from another cell or another period."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa

from tope.warehouse.errors import InputError
from tope.warehouse.geography import ON_GLOBE
from tope.warehouse.periods import ALWAYS, BOUNDS, CALENDAR_MONTH, month_of, period_of, spans_of
from tope.warehouse.plan import Plan, Raster, Variable
from tope.warehouse.raw import files_of, sha256
from tope.warehouse.readers.layer import Layer
from tope.warehouse.readers.rasters import chosen_layer, layers_of
from tope.warehouse.schema import constant, insert_rows, literal

MARGIN = 0.25  # of the events' extent: how far around them raster_cell reaches


@dataclass(frozen=True)
class Points:
    rows: np.ndarray
    longitude: np.ndarray
    latitude: np.ndarray
    days: np.ndarray
    years: np.ndarray


@dataclass
class Sampled:
    """What one variable's files have given so far."""

    at_events: np.ndarray
    at_grid: dict[int | None, np.ndarray]  # by year: the sum of each cell's values, and their number
    cells: int = 0
    total: float = 0
    extremes: list[float] = field(default_factory=list)


def sample_rasters(connection: duckdb.DuckDBPyConnection, plan: Plan, note: Callable[[str], None]) -> None:
    events = _points(connection, "date, make_date(coalesce(year(date), year), 1, 1)", "event")
    grid = _points(connection, "NULL::DATE, NULL::DATE", "grid")
    [(known, count)] = connection.execute(
        "SELECT (SELECT coalesce(list(DISTINCT variable), []) FROM environment), (SELECT count(*) FROM event)"
    ).fetchall()
    for name, raster in plan.rasters.items():
        files = files_of(plan.root, f"{name}.file", raster.file)
        listed = [[name, "environment", file, sha256(path), 0, 0, None, False] for file, path in files.items()]
        insert_rows(connection, "meta.file", listed)
        for variable, how in raster.variables.items():
            if variable in known:
                raise InputError(
                    f"tope.toml, sources.{name}.variables.{variable}: another source gives it. Rename one."
                )
            known.append(variable)
            key = f"sources.{name}.variables.{variable}"
            period = period_of(list(_layers(files, raster, how)), how, key)
            sampled = Sampled(np.full(len(events.rows), np.nan), defaultdict(lambda: np.zeros((2, len(grid.rows)))))
            for file, path in files.items():
                with layers_of(path, file, raster.crs) as layers:
                    layer = chosen_layer(layers, how.layer, file)
                    _sample(connection, variable, layer, how, period, events, grid, sampled)
            if variable.endswith("_c") and min(sampled.extremes, default=0) > 200:
                raise InputError(f"tope.toml, {key}: the values are in kelvin, not °C. Set offset = -273.15.")
            matched = _store(connection, variable, events, grid, sampled)
            summary = (
                [min(sampled.extremes), max(sampled.extremes), sampled.total / sampled.cells]
                if sampled.cells
                else [None] * 3
            )
            insert_rows(connection, "meta.raster", [[name, variable, period, sampled.cells, *summary, matched]])
            when = {ALWAYS: "", BOUNDS: " and time"}.get(period, f" and {period}")
            note(f"{variable}: matched by place{when} to {matched:,} of {count:,} events.")


def rugosity(depth: np.ndarray) -> np.ndarray:
    """The sample standard deviation of each cell and its eight neighbours; missing unless all nine are there."""
    padded = np.pad(depth, 1, constant_values=np.nan)
    around = [padded[i : i + depth.shape[0], j : j + depth.shape[1]] for i in range(3) for j in range(3)]
    mean = sum(around) / 9
    return np.sqrt(sum((cell - mean) ** 2 for cell in around) / 8)


def _points(connection: duckdb.DuckDBPyConnection, times: str, table: str) -> Points:
    query = (
        f"SELECT _row, longitude, latitude, {times} FROM {table} WHERE {ON_GLOBE} "
        f"AND NOT list_contains(unfit_for, 'position')"
    )
    return Points(*(column.to_numpy() for column in connection.sql(query).arrow().read_all().columns))


def _layers(files: dict[str, Path], raster: Raster, how: Variable) -> Iterator[Layer]:
    """The variable in each file, for its times."""
    for file, path in files.items():
        with layers_of(path, file, raster.crs) as layers:
            yield chosen_layer(layers, how.layer, file)


def _sample(
    connection: duckdb.DuckDBPyConnection, variable: str, layer: Layer, how: Variable, period: str,
    events: Points, grid: Points, sampled: Sampled,
) -> None:  # fmt: skip
    event_cells, grid_cells = (np.array(layer.cells_at(p.longitude, p.latitude)).reshape(2, -1) for p in (events, grid))
    placed = np.flatnonzero(event_cells[0] >= 0)
    for step, now, years in _steps(layer, period, events, placed):
        values = layer.values(step) * how.scale + how.offset
        values[~np.isfinite(values)] = np.nan
        values = rugosity(values) if how.derive else values
        if count := int(np.isfinite(values).sum()):
            sampled.cells += count
            sampled.total += float(np.nansum(values))
            sampled.extremes += [float(np.nanmin(values)), float(np.nanmax(values))]
        if period == ALWAYS:
            _store_cells(connection, variable, layer, values, np.hstack([event_cells, grid_cells]))
        sampled.at_events[now] = values[tuple(event_cells[:, now])]
        for year in years:
            found = np.where(grid_cells[0] >= 0, values[tuple(grid_cells)], np.nan)
            sampled.at_grid[year] += [np.nan_to_num(found), np.isfinite(found)]


def _steps(
    layer: Layer, period: str, events: Points, placed: np.ndarray
) -> Iterator[tuple[int, np.ndarray, list[int | None]]]:
    """Each time step, with those of the placed events that fall in it, and the years of events that it reaches."""
    if layer.times is None or period == ALWAYS:
        yield 0, placed, [None]
        return
    if period == CALENDAR_MONTH:
        months = month_of(events.days[placed])
        for step, month in enumerate(month_of(layer.times)):
            yield step, placed[months == month], [None]
        return
    years = np.unique(events.years[~np.isnat(events.years)])
    next_years = (years.astype("datetime64[Y]") + 1).astype("datetime64[D]")
    days = events.years if period == "year" else events.days
    placed = placed[np.argsort(days[placed])]
    days = days[placed]
    for step, (start, end) in enumerate(spans_of(layer, period)):
        if not np.isnat(start):
            reached = years[(years < end) & (next_years > start)]
            now = placed[np.searchsorted(days, start) : np.searchsorted(days, end)]
            yield step, now, [year.item().year for year in reached]


def _insert(connection: duckdb.DuckDBPyConnection, query: str, keep: np.ndarray, **columns: np.ndarray) -> None:
    connection.register("found", pa.table({name: column[keep] for name, column in columns.items()}))
    connection.execute(query)
    connection.unregister("found")


def _store(connection: duckdb.DuckDBPyConnection, variable: str, events: Points, grid: Points, sampled: Sampled) -> int:
    matched = np.isfinite(sampled.at_events)
    query = f"INSERT INTO raster_sample SELECT event_id, {literal(variable)}, value FROM event JOIN found USING (_row)"
    _insert(connection, query, matched, _row=events.rows, value=sampled.at_events)
    for year, (total, count) in sampled.at_grid.items():
        query = f"INSERT INTO grid_environment SELECT _row, {literal(variable)}, {constant(year)}, total / n FROM found"
        _insert(connection, query, count > 0, _row=grid.rows, total=total, n=count)
    return int(matched.sum())


def _store_cells(
    connection: duckdb.DuckDBPyConnection, variable: str, layer: Layer, values: np.ndarray, used: np.ndarray
) -> None:
    used = used[:, used[0] >= 0]
    if not used.size:
        return
    margin = np.ceil(MARGIN * np.ptp(used, axis=1)).astype(int) + 1
    first, last = np.maximum(used.min(axis=1) - margin, 0), np.minimum(used.max(axis=1) + margin + 1, layer.shape)
    for top in range(first[0], last[0], 200):
        rows, columns = np.mgrid[top : min(top + 200, last[0]), first[1] : last[1]].reshape(2, -1)
        longitude, latitude = layer.centres(rows, columns)
        query = f"INSERT INTO raster_cell SELECT {literal(variable)}, y, (x + 540) % 360 - 180, value FROM found"
        _insert(
            connection,
            query,
            np.isfinite(values[rows, columns] + longitude),
            y=latitude,
            x=longitude,
            value=values[rows, columns],
        )
