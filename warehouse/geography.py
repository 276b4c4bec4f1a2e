"""Which area holds each event. Outlines are cut at 180°, so plain geometry serves."""

from collections.abc import Iterator

import duckdb
import numpy as np
import pyarrow as pa
import shapely

from tope.warehouse.globe import from_text
from tope.warehouse.schema import insert_rows

ON_GLOBE = "abs(latitude) <= 90 AND abs(longitude) <= 180"
EVENTS_AT_ONCE = 2_000_000


def outlines(connection: duckdb.DuckDBPyConnection) -> list[tuple[str | None, str, shapely.Geometry]]:
    """The kind, code and shape of each area, smallest first."""
    found = []
    query = "SELECT kind, area, outline FROM area WHERE outline IS NOT NULL ORDER BY _row"
    for kind, area, text in connection.execute(query).fetchall():
        found.append((kind, area, from_text(text, f"The outline of the area {area}")))
    return sorted(found, key=lambda outline: outline[2].area)


def make_position_area(connection: duckdb.DuckDBPyConnection) -> None:
    """Where areas of one kind overlap or share an edge, the smallest takes the event."""
    connection.execute("CREATE OR REPLACE TEMP TABLE position_area (_row BIGINT, kind VARCHAR, area VARCHAR)")
    areas = outlines(connection)
    for rows, x, y in _positions(connection) if areas else []:
        for kind in dict.fromkeys(kind for kind, _, _ in areas):
            own = [(area, shape) for other, area, shape in areas if other == kind]
            found = np.full(len(rows), -1)
            for at, (_, shape) in enumerate(own):
                for polygon in shapely.get_parts(shape):
                    inside = _inside(polygon, x, y)
                    found[inside[found[inside] < 0]] = at
            codes = pa.DictionaryArray.from_arrays(found[found >= 0], [area for area, _ in own])
            kinds = pa.repeat(pa.scalar(kind, pa.string()), len(codes))
            connection.from_arrow(pa.table([rows[found >= 0], kinds, codes], list("abc"))).insert_into("position_area")


def make_area_overlap(connection: duckdb.DuckDBPyConnection) -> None:
    """For each area that events report, the area of each kind that covers more than half of it."""
    connection.execute("CREATE TEMP TABLE area_overlap (reported VARCHAR, kind VARCHAR, area VARCHAR)")
    unplaced = (
        "SELECT DISTINCT area FROM event WHERE list_contains(unfit_for, 'position') OR latitude + longitude IS NULL"
    )
    reported = {area for (area,) in connection.execute(unplaced).fetchall()}
    areas = outlines(connection) if reported - {None} else []
    rows = {}
    for code in reported:
        named = [(kind, shape) for kind, area, shape in areas if area == code]
        if len({kind for kind, _ in named}) == 1:  # a code that two kinds share says nothing
            shape = shapely.union_all([shape for _, shape in named])
            for kind, area, other in reversed(areas):
                if other.intersects(shape) and other.intersection(shape).area > shape.area / 2:
                    rows[code, kind] = area
            rows[code, named[0][0]] = code
    insert_rows(connection, "area_overlap", [[*key, area] for key, area in rows.items()])


def _positions(connection: duckdb.DuckDBPyConnection) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The rows, longitudes and latitudes of the events, a batch at a time, each from south to north."""
    [(last,)] = connection.execute("SELECT coalesce(max(rowid), -1) FROM event").fetchall()
    for start in range(0, last + 1, EVENTS_AT_ONCE):
        batch = f"rowid >= {start} AND rowid < {start + EVENTS_AT_ONCE}"
        table = (
            connection.sql(f"SELECT _row, longitude, latitude FROM event WHERE {batch} AND {ON_GLOBE}")
            .arrow()
            .read_all()
        )
        if len(table):
            rows, x, y = (column.to_numpy() for column in table.columns)
            order = np.argsort(y)
            yield rows[order], x[order], y[order]


def _inside(polygon: shapely.Polygon, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The indexes of the points in the polygon or on its edge. `y` is sorted."""
    west, south, east, north = polygon.bounds
    first, last = np.searchsorted(y, south), np.searchsorted(y, north, side="right")
    near = first + np.flatnonzero((x[first:last] >= west) & (x[first:last] <= east))
    if len(near) > 10:
        shapely.prepare(polygon)
    return near[shapely.intersects_xy(polygon, x[near], y[near])]
