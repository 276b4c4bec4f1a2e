"""Matches rasters to events and grid cells, by place and time. Nothing borrows from another cell or another period."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa

from tope.warehouse.errors import InputError
from tope.warehouse.geography import ON_GLOBE
from tope.warehouse.plan import Plan, Raster, Variable
from tope.warehouse.raw import files_of, sha256
from tope.warehouse.readers.rasters import Layer, chosen_layer, layers_of
from tope.warehouse.schema import constant, insert_rows, literal

PERIODS = {"day": "datetime64[D]", "month": "datetime64[M]", "year": "datetime64[Y]"}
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
            period = _period(f"sources.{name}.variables.{variable}", files, raster, how)
            sampled = Sampled(np.full(len(events.rows), np.nan), defaultdict(lambda: np.zeros((2, len(grid.rows)))))
            for file, path in files.items():
                with layers_of(path, file, raster.crs) as layers:
                    layer = chosen_layer(layers, how.layer, file)
                    _sample(connection, variable, layer, how, period, events, grid, sampled)
            matched = _store(connection, variable, events, grid, sampled)
            summary = (
                [min(sampled.extremes), max(sampled.extremes), sampled.total / sampled.cells]
                if sampled.cells
                else [None] * 3
            )
            insert_rows(connection, "meta.raster", [[name, variable, period, sampled.cells, *summary, matched]])
            when = "" if period == "always" else f" and {period}"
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


def _period(key: str, files: dict[str, Path], raster: Raster, how: Variable) -> str:
    """What a time step stands for: as set, or as the spacing of the steps shows."""
    steps = []
    for file, path in files.items():
        with layers_of(path, file, raster.crs) as layers:
            steps.append(chosen_layer(layers, how.layer, file).times)
    dated = [times for times in steps if times is not None]
    if len(dated) < len(steps) or how.period == "always":
        if len(steps) > 1 or sum(map(len, dated)) > 1 or how.period not in (None, "always"):
            raise InputError(f"tope.toml, {key}: a variable is either one map for all time, or NetCDF with dates.")
        return "always"
    days = np.sort(np.concatenate(dated))
    gap = int(np.diff(days).min().astype(int)) if len(days) > 1 else 1
    period = how.period or ("day" if gap <= 1 else "month" if 28 <= gap <= 31 else "year" if 360 <= gap <= 370 else "")
    if not period or len(np.unique(days.astype(PERIODS[period]))) < len(days):
        raise InputError(
            f"tope.toml, {key}: time steps are as little as {gap} days apart, but each must stand for its own day, "
            "month or year. Set period to say which, average the steps first, or leave out a file that repeats another."
        )
    return period


def _sample(
    connection: duckdb.DuckDBPyConnection, variable: str, layer: Layer, how: Variable, period: str,
    events: Points, grid: Points, sampled: Sampled,
) -> None:  # fmt: skip
    event_cells, grid_cells = (np.array(layer.cells_at(p.longitude, p.latitude)).reshape(2, -1) for p in (events, grid))
    placed = np.flatnonzero(event_cells[0] >= 0)
    years = set(np.unique(events.years[~np.isnat(events.years)]).astype("datetime64[Y]").astype(int) + 1970)
    if period != "always":
        when = (events.years if period == "year" else events.days).astype(PERIODS[period])
        placed = placed[np.argsort(when[placed])]
        when = when[placed]
    for step, day in enumerate([None] if layer.times is None or period == "always" else layer.times):
        values = layer.values(step) * how.scale + how.offset
        values[~np.isfinite(values)] = np.nan
        values = rugosity(values) if how.derive else values
        if count := int(np.isfinite(values).sum()):
            sampled.cells += count
            sampled.total += float(np.nansum(values))
            sampled.extremes += [float(np.nanmin(values)), float(np.nanmax(values))]
        now, year = placed, None
        if day is None:
            _store_cells(connection, variable, layer, values, np.hstack([event_cells, grid_cells]))
        else:
            stamp, year = day.astype(PERIODS[period]), day.item().year
            now = placed[np.searchsorted(when, stamp) : np.searchsorted(when, stamp, side="right")]
        sampled.at_events[now] = values[tuple(event_cells[:, now])]
        if year is None or year in years:
            found = np.where(grid_cells[0] >= 0, values[tuple(grid_cells)], np.nan)
            sampled.at_grid[year] += [np.nan_to_num(found), np.isfinite(found)]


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
