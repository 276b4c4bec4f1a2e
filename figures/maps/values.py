"""Maps of a quantity: in cells, over a region's whole ground, or at tows."""

import math

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tope.figures.maps.frame import Frame
from tope.figures.maps.ground import Ground
from tope.figures.maps.scale import Scale, ScaleKind
from tope.figures.maps.sheet import MapSheet
from tope.figures.maps.tile import Level, Tile
from tope.figures.style import CM, INK

NONE_CAUGHT, HOTSPOT, BELOW = "#c9d3da", "#00c8e0", "#d55e00"
TALLEST_IN_SET_CM = 8.0
UNCROWDED_TOWS = 150  # in one map; more than this have smaller symbols


def cell_maps(
    sheet: Figure,
    cells: pd.DataFrame,
    dots: pd.DataFrame | None = None,
    *,
    value: str,
    label: str,
    panel: str | None = None,
    scale: ScaleKind = "root",
) -> None:
    """The column `value` of the cells on one scale, in one map or in one for each `panel`.

    Cells are centred on `longitude` and `latitude`, with `width` and `height` in degrees. `dots`
    are places to mark, by the same `panel`. On the scale `catch`, zero has a colour of its own.
    """
    by_title = _by_title(cells, panel)
    frame = Frame.around_cells(cells)
    if panel:
        maps = MapSheet(sheet, frame, list(by_title), tallest_map_cm=TALLEST_IN_SET_CM)
    else:
        maps = MapSheet(sheet, frame)
    colours = Scale.of(scale, cells[value])
    key: dict[str, Artist] = {}
    for title, rows in by_title.items():
        maps.tiles[title].shade(rows, value, colours)
        zeros = rows[rows[value] == 0]
        if scale == "catch" and len(zeros):
            maps.tiles[title].cells(zeros, facecolor=NONE_CAUGHT)
            key["None caught"] = Patch(facecolor=NONE_CAUGHT)
    if dots is not None:
        for title, rows in _by_title(dots, panel).items():
            if title in maps.tiles:
                maps.tiles[title].dots(rows, 0.3, Level.MARKS, c="black", alpha=0.7, linewidth=0)
    maps.colour_bar(colours, label)
    maps.legend(key)


def surface_maps(
    sheet: Figure,
    values: pd.DataFrame,
    cells: pd.DataFrame,
    *,
    label: str,
    scale: ScaleKind = "root",
    grid: list[list[str]] | None = None,
) -> None:
    """A map for each `panel` of the `value` in each `cell`, with outline and depth contours.

    A value may be `marked` as extrapolated, or `outlined` as a hotspot. `cells` are those of the
    whole region, as `Ground` takes them. `grid` gives the panels in rows, and may name some more.
    """
    ground = Ground(cells)
    values = values.join(ground.cells[["longitude", "latitude", "width", "height"]], on="cell")
    by_title = _by_title(values, "panel")
    frame = ground.frame
    maps = MapSheet(sheet, frame, list(by_title), grid=grid, tallest_map_cm=TALLEST_IN_SET_CM)
    colours = Scale.of(scale, values.value)
    key = ground.draw(maps)
    for title, tile in maps.tiles.items():
        if title not in by_title:
            middle = (frame.west + frame.east) / 2, (frame.south + frame.north) / 2
            tile.text(*middle, "Not modelled")
            continue
        rows = by_title[title]
        tile.shade(rows, "value", colours)
        if rows.marked.any():
            key["Outside the data’s range"] = _mark(tile, rows[rows.marked])
        if rows.outlined.any():
            edges = ground.edges(rows.cell[rows.outlined])
            tile.lines(edges, "black", 1.1, Level.MARKS)
            tile.lines(edges, HOTSPOT, 0.6, Level.MARKS)
            key["Hotspot"] = Line2D([], [], color=HOTSPOT, linewidth=1.2)
    maps.colour_bar(colours, label)
    maps.legend(key)


def residual_maps(
    sheet: Figure, residuals: pd.DataFrame, cells: pd.DataFrame | None = None
) -> None:
    """A map for each `year`, on the ground of these `cells` if they are given.

    A positive `residual` is filled and a negative one hollow. Its area grows with its size.
    """
    by_year = _by_title(residuals.sort_values("year", kind="stable"), "year")
    ground = None if cells is None else Ground(cells)
    frame = ground.frame if ground else Frame.around(residuals.longitude, residuals.latitude)
    maps = MapSheet(sheet, frame, list(by_year), tallest_map_cm=TALLEST_IN_SET_CM)
    key = ground.draw(maps) if ground else {}
    crowding = max(1, len(residuals) / len(by_year) / UNCROWDED_TOWS)
    unit_area = min(maps.tile.size.max() / crowding, 6)
    for year, tows in by_year.items():
        areas = unit_area * tows.residual.abs().clip(upper=4)
        faces = np.where(tows.residual > 0, INK, "none")
        edges = np.where(tows.residual > 0, INK, BELOW)
        maps.tiles[year].dots(
            tows, areas, Level.MARKS, facecolor=faces, edgecolor=edges, linewidth=0.3
        )
    points = math.sqrt(2 * unit_area)
    key["Catch above prediction (+2)"] = _dot_symbol(points, INK, INK, 0.3)
    key["Catch below (−2)"] = _dot_symbol(points, "none", BELOW, 0.3)
    maps.legend(key)


def _by_title(rows: pd.DataFrame, panel: str | None) -> dict[str, pd.DataFrame]:
    if panel is None:
        return {"": rows}
    return {str(title): group for title, group in rows.groupby(panel, sort=False)}


def _mark(tile: Tile, cells: pd.DataFrame) -> Artist:
    """Puts a dot in each cell, and returns the symbol for the key."""
    cell_cm = tile.size[1] * cells.height.iloc[0] / (tile.frame.north - tile.frame.south)
    points = float(np.clip(0.45 * 72 * CM * cell_cm, 0.95, 1.8))
    tile.dots(cells, points**2, Level.SEA, c="black", edgecolor="white", linewidth=points / 6)
    return _dot_symbol(3, "black", "white", 1)


def _dot_symbol(points: float, face: str, edge: str, edge_width: float) -> Artist:
    symbol = Line2D([], [], marker="o", linestyle="", markersize=points)
    symbol.set(markerfacecolor=face, markeredgecolor=edge, markeredgewidth=edge_width)
    return symbol
