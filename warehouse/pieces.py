"""Finds the strata and areas that are drawn as several features, as in a layer of
single polygons.
"""

import duckdb
import numpy as np
import shapely

from tope.warehouse.globe import from_text, polygons, square_km
from tope.warehouse.schema import insert_rows, script

KEYS = {"stratum": "survey, trip_id, year, stratum_id", "area": "kind, area"}
# Of their area: features that share more are versions of one outline, not its pieces.
MAX_OVERLAP = 0.01


def make_pieces(connection: duckdb.DuckDBPyConnection, table: str) -> None:
    """Makes `stratum_piece` or `area_piece`: each piece's row and, on the first, the area and
    outline of the whole.
    """
    columns = "_row BIGINT, first BOOLEAN, area_km2 DOUBLE, outline VARCHAR"
    connection.execute(f"CREATE TEMP TABLE {table}_piece ({columns})")
    drawn_in_several = script("load/pieces").format(table=table, key=KEYS[table])
    for name, rows, outlines, areas in connection.execute(drawn_in_several).fetchall():
        stated = dict(zip(outlines, areas, strict=True))  # a piece that is given twice counts once
        pieces = [from_text(outline, f"The outline of the {table} {name}") for outline in stated]
        whole = shapely.MultiPolygon(polygons(shapely.union_all(pieces)))
        if sum(piece.area for piece in pieces) > (1 + MAX_OVERLAP) * whole.area:
            continue
        area_km2 = _whole_area(list(stated.values()), [square_km(piece) for piece in pieces])
        outline = shapely.to_wkt(whole.segmentize(90), rounding_precision=-1)
        first = [rows[0], True, area_km2, outline]
        others = [[row, False, None, None] for row in rows[1:]]
        insert_rows(connection, f"{table}_piece", [first, *others])


def _whole_area(stated: list[float | None], drawn: list[float]) -> float | None:
    """Each piece states its own area, or all repeat the area of the whole.

    What is drawn shows which.
    """
    areas = [area for area in stated if area is not None]
    if len(areas) < len(stated):
        return None
    if len(set(areas)) > 1:
        return sum(areas)
    larger_than_any_piece = areas[0] > 1.1 * max(drawn)
    nearer_to_the_whole = areas[0] > np.sqrt(sum(drawn) * np.mean(drawn))
    return areas[0] if larger_than_any_piece or nearer_to_the_whole else sum(areas)
