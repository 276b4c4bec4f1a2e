"""Sheets of small maps of one region, each with coastline, depth contours and the region's outline.

A sheet's maps are tiles on one set of axes, in centimetres, drawn as one image. That is far faster than a set for each.
"""

import math
from functools import cached_property
from typing import Any

import contourpy
import matplotlib as mpl
import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from tope.figures.maps import DENSITY, KM_PER_DEGREE, LAND, Frame, _degrees, _round_down, root_scale
from tope.figures.style import CM, GREY, INK, PALETTE, plain_number

LEFT, GAP, TITLE, FOOT, TALLEST = 0.85, 0.12, 0.45, 1.65, 19.0  # cm
CONTOURS_M = [50, 100, 200, 500, 1000, 2000, 4000]
HOTSPOT, CONTOUR = "#00c8e0", "#7d8790"


class Tiles:
    """`grid` is rows of titles. Without one, the `titles` fill the even rows that make the maps largest."""

    def __init__(
        self, sheet: Figure, cells: pd.DataFrame, titles: list[str], grid: list[list[str]] | None = None
    ) -> None:
        self.sheet, self.cells, self.key = sheet, cells.set_index("cell"), {}  # type: ignore[var-annotated]
        self.frame = frame = Frame.around(cells.longitude, cells.latitude)
        self.width = sheet.get_figwidth() / CM

        def side(columns: int) -> float:
            return (self.width - LEFT) / columns - GAP

        def height(rows: int) -> float:
            return min(8.0, (TALLEST - FOOT) / rows - TITLE)

        def tile_width(columns: int) -> float:
            return min(side(columns), height(math.ceil(len(titles) / columns)) / frame.aspect)

        if grid is None:
            even = {math.ceil(len(titles) / rows) for rows in range(1, math.ceil(len(titles) / 2) + 1)}
            count = max(sorted(even, reverse=True), key=tile_width)
            grid = [titles[at : at + count] for at in range(0, len(titles), count)]
        tallest = height(len(grid))
        columns = max(map(len, grid))
        self.size = min(side(columns), tallest / frame.aspect, 12) * np.array([1, frame.aspect])
        self.height = len(grid) * (self.size[1] + TITLE) + FOOT
        left = LEFT + columns * (side(columns) + GAP - (pitch := max(self.size[0] + GAP, min(side(columns), 3.4)))) / 2
        self.corners = {
            title: np.array([left + across * pitch, self.height - (down + 1) * (self.size[1] + TITLE)])
            for down, row in enumerate(grid)
            for across, title in enumerate(row)
        }
        sheet.set_layout_engine("none")
        sheet.set_figheight(self.height * CM)
        self.axes = sheet.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(0, self.height), rasterization_zorder=10)
        self.axes.set_axis_off()
        self._draw_base()
        self._label(grid[0][0], grid[-1][0])

    def on_tile(self, east: Any, north: Any) -> np.ndarray:
        """Degrees within the frame as centimetres from a tile's corner."""
        frame = self.frame
        shares = [(east - frame.west) / (frame.east - frame.west), (north - frame.south) / (frame.north - frame.south)]
        return np.stack(shares, axis=-1) * self.size

    def points(self, title: str, places: pd.DataFrame) -> np.ndarray:
        return (self.on_tile(self.frame.x(places.longitude), places.latitude.to_numpy()) + self.corners[title]).T

    def raster(self, values: pd.Series) -> np.ndarray:
        """Values by cell, as rows from south to north. Other cells are NaN."""
        at, x, y = self._lattice
        raster = np.full((len(y) - 1, len(x) - 1), np.nan)
        raster[at.row[values.index], at.column[values.index]] = values
        return raster

    def shade(self, title: str, values: pd.Series, **style: Any) -> None:
        (_, x, y), corner = self._lattice, self.corners[title]
        self.axes.pcolormesh(x + corner[0], y + corner[1], self.raster(values), zorder=1, **style)

    def edges(self, cells: pd.Index) -> np.ndarray:
        """The segments that bound these cells on a tile."""
        inside, (_, x, y) = np.pad(self.raster(pd.Series(1.0, cells)) == 1, 1), self._lattice
        rows, columns = np.nonzero(inside[1:-1, 1:] != inside[1:-1, :-1])
        upright = np.stack([x[columns], y[rows], x[columns], y[rows + 1]], axis=1)
        rows, columns = np.nonzero(inside[1:, 1:-1] != inside[:-1, 1:-1])
        return np.vstack([upright, np.stack([x[columns], y[rows], x[columns + 1], y[rows]], axis=1)]).reshape(-1, 2, 2)

    def lines(self, pieces: list[np.ndarray], colour: str, width: float, zorder: float, **style: Any) -> None:
        """The pieces as one line with gaps, which is far faster to draw than many."""
        if pieces:
            gap = np.full((1, 2), np.nan)
            joined = np.vstack([part for piece in pieces for part in (piece, gap)])
            self.axes.add_collection(
                LineCollection([joined], colors=colour, linewidths=width, zorder=zorder, capstyle="round", **style),
                autolim=False,
            )

    def colour_bar(self, label: str, ticks: list[float], norm: Normalize, cmap: Colormap) -> None:
        length, bottom = 0.42 * self.width, 0.8
        shades = np.linspace(0, 1, 256)[None]
        self.axes.pcolormesh(LEFT + np.linspace(0, length, 257), [bottom, bottom + 0.22], shades, cmap=cmap)
        for tick in ticks:
            if -1e-9 <= (share := float(norm(tick))) <= 1 + 1e-9:
                x = LEFT + length * share
                self.axes.plot([x, x], [bottom, bottom - 0.06], color=GREY, linewidth=0.4)
                self.axes.text(x, bottom - 0.1, plain_number(round(tick, 9)), size=7, ha="center", va="top")
        self.axes.text(LEFT + length / 2, 0.1, label, size=7.5, ha="center")

    def legend(self) -> None:
        place: dict[str, Any] = {"loc": "center right", "bbox_to_anchor": (1, 0.62 / self.height), "borderaxespad": 0.2}
        self.axes.legend(
            self.key.values(), self.key, fontsize=7, labelspacing=0.15, ncols=1 + (len(self.key) > 3), **place
        )

    @cached_property
    def _lattice(self) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
        """Each cell's row and column, and the edges of the columns and rows on a tile."""
        width, height = self.cells.width.iloc[0], self.cells.height.iloc[0]
        east, north = self.frame.x(self.cells.longitude), self.cells.latitude.to_numpy()
        at = {"column": np.rint((east - east.min()) / width), "row": np.rint((north - north.min()) / height)}
        x = east.min() + width * (np.arange(at["column"].max() + 2) - 0.5)
        y = north.min() + height * (np.arange(at["row"].max() + 2) - 0.5)
        return (
            pd.DataFrame(at, self.cells.index).astype(int),
            self.on_tile(x, 0 * x)[:, 0],
            self.on_tile(0 * y, y)[:, 1],
        )

    def _draw_base(self) -> None:
        corners = list(self.corners.values())
        shapes = [shapely.Polygon(self.on_tile(*ring.T)).simplify(0.005) for ring in self.frame.land]
        land = [shapely.get_coordinates(shape) for shape in shapes if shape.area > 2e-4]
        shore = [ring + corner for corner in corners for ring in land]
        self.axes.add_collection(
            PolyCollection(shore, facecolor=LAND, edgecolor=GREY, linewidth=0.2, zorder=3), autolim=False
        )
        outline = self.edges(self.cells.index)
        self.lines([edge for corner in corners for edge in outline + corner], "#444444", 0.3, 2)
        _, x, y = self._lattice
        if self.cells.sounded.all() and min(len(x), len(y)) > 2:
            tracer = contourpy.contour_generator(
                (x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, self.raster(self.cells.depth_m)
            )
            shallow, deep = self.cells.depth_m.quantile([0.05, 0.98])
            if levels := [level for level in CONTOURS_M if shallow < level < deep][-3:]:
                traced = [np.asarray(line) for level in levels for line in tracer.lines(level)]
                self.lines([line + corner for corner in corners for line in traced], CONTOUR, 0.3, 2)
                self.key[f"Depth of {', '.join(map(str, levels))} m"] = Line2D([], [], color=CONTOUR, linewidth=0.6)
        for title, corner in self.corners.items():
            self.axes.add_artist(Rectangle(corner, *self.size, fill=False, edgecolor=GREY, linewidth=0.4, zorder=6))  # type: ignore[arg-type]
            self.axes.text(corner[0], corner[1] + self.size[1] + 0.09, title, size=7.5, weight=600, zorder=6)

    def _label(self, first: str, last: str) -> None:
        """Degrees beside the tile at the bottom left, and a scale bar in the one at the top left."""
        frame, corner = self.frame, self.corners[last]
        text: dict[str, Any] = {"size": 6.5, "zorder": 6}
        across, up = (
            MaxNLocator(int(np.clip(n, 2, 5)), steps=[1, 2, 5, 10], min_n_ticks=1) for n in self.size / [1.2, 0.6]
        )
        for east in across.tick_values(frame.west, frame.east):
            if frame.west < east < frame.east:
                x, y = corner + self.on_tile(east, frame.south)
                self.axes.plot([x, x], [y, y - 0.06], color=GREY, linewidth=0.4, zorder=6)
                self.axes.text(x, y - 0.1, _degrees(east, "EW"), ha="center", va="top", **text)
        for north in up.tick_values(frame.south, frame.north):
            if frame.south < north < frame.north:
                x, y = corner + self.on_tile(frame.west, north)
                self.axes.plot([x, x - 0.06], [y, y], color=GREY, linewidth=0.4, zorder=6)
                self.axes.text(x - 0.09, y, _degrees(north, "NS"), ha="right", va="center", **text)
        km_per_cm = (frame.north - frame.south) * KM_PER_DEGREE / self.size[1]
        km, (x, y) = _round_down(km_per_cm * self.size[0] / 4), self.corners[first] + 0.13
        self.axes.plot([x, x + km / km_per_cm], [y, y], color="black", linewidth=1, zorder=6)
        self.axes.text(x + km / km_per_cm + 0.08, y, f"{km:,g} km", va="center", **text)


def _scale(kind: str, values: pd.Series) -> tuple[dict[str, Any], list[float]]:
    """The colours, and their ticks. Every scale darkens steadily, so that it reads in grey."""
    top = 1 if kind == "share" else float(values.abs().max()) or 1
    if kind == "root":
        ticks = [0, *sorted({_round_down(top * share**4) for share in (0.25, 0.45, 0.7, 1)})]
        return {"norm": root_scale(values.dropna()), "cmap": DENSITY}, ticks
    if kind == "count":
        return {"norm": Normalize(-0.5, top + 0.5), "cmap": DENSITY.resampled(int(top) + 1)}, list(np.arange(top + 1))
    bottom, colours = (-top, mpl.colormaps["cividis_r"]) if kind == "signed" else (0, DENSITY)
    return {"norm": Normalize(bottom, top), "cmap": colours}, list(MaxNLocator(5).tick_values(bottom, top))


def cell_maps(
    sheet: Figure,
    maps: pd.DataFrame,
    cells: pd.DataFrame,
    figure: str,
    region: str,
    scale: str,
    label: str,
    grid: list[list[str]] | None = None,
) -> None:
    """A map of `value` for each `panel` of this `figure`, on one scale: root, share, linear, count or signed."""
    maps = maps[maps.figure == figure].set_index("cell")
    tiles = Tiles(sheet, cells[cells.region == region], list(maps.panel.unique()), grid)
    colours, ticks = _scale(scale, maps.value)
    for title in tiles.corners.keys() - set(maps.panel):
        tiles.axes.text(
            *tiles.corners[title] + tiles.size / 2, "Not modelled", size=7, ha="center", va="center", zorder=6
        )  # type: ignore[call-arg]
    cell_cm = tiles.size[1] * tiles.cells.height.iloc[0] / (tiles.frame.north - tiles.frame.south)
    dot = float(np.clip(0.45 * 72 * CM * cell_cm, 0.95, 1.8))  # points
    marks: dict[str, Any] = {"marker": "o", "linestyle": "", "color": "black", "markeredgecolor": "white"}
    for title, rows in maps.groupby("panel"):
        tiles.shade(title, rows.value, **colours)
        if rows.marked.any():
            points = tiles.points(title, tiles.cells.loc[rows.index[rows.marked]])
            tiles.axes.plot(*points, markersize=dot, markeredgewidth=dot / 6, zorder=2, **marks)
            tiles.key["Outside the data’s range"] = Line2D([], [], markersize=3, **marks)
        if rows.outlined.any():
            edges = list(tiles.edges(rows.index[rows.outlined]) + tiles.corners[title])
            tiles.lines(edges, "black", 1.1, 3.5)
            tiles.lines(edges, HOTSPOT, 0.6, 4)
            tiles.key["Hotspot"] = Line2D([], [], color=HOTSPOT, linewidth=1.2)
    tiles.colour_bar(label, ticks, **colours)
    if tiles.key:
        tiles.legend()


def residual_maps(sheet: Figure, residuals: pd.DataFrame, cells: pd.DataFrame, region: str, first_year: int) -> None:
    """Positive residuals are filled and negative ones hollow, with an area that grows with their size."""
    residuals = residuals[(residuals.region == region) & (residuals.year >= first_year)]
    years = {str(year): rows for year, rows in residuals.groupby("year")}
    tiles = Tiles(sheet, cells[cells.region == region], list(years))
    unit = min(tiles.size.max(), 6)
    for name, sign, face, edge in (
        ("Catch above prediction (+2)", 1, INK, INK),
        ("Catch below (−2)", -1, "none", "#d55e00"),
    ):
        for year, rows in years.items():
            rows = rows[sign * rows.residual > 0]
            sizes = unit * rows.residual.abs().clip(upper=4)
            tiles.axes.scatter(
                *tiles.points(year, rows), s=sizes, facecolor=face, edgecolor=edge, linewidth=0.35, zorder=4
            )  # type: ignore[misc]
        symbol = {"markerfacecolor": face, "markeredgecolor": edge, "markersize": math.sqrt(2 * unit)}
        tiles.key[name] = Line2D([], [], marker="o", linestyle="", markeredgewidth=0.35, **symbol)  # type: ignore[arg-type]
    tiles.legend()


def tow_map(sheet: Figure, tows: pd.DataFrame) -> None:
    """The largest region is drawn first, so that those within it show."""
    frame = Frame.around(tows.longitude, tows.latitude)
    sheet.set_figheight(min(0.9 * sheet.get_figwidth() * frame.aspect + 1.5 * CM, 12 * CM))
    panel = sheet.subplots()
    frame.draw(panel)
    for at, name in enumerate(tows.region.value_counts().index):
        rows = tows[tows.region == name]
        style: dict[str, Any] = {"color": PALETTE[at % len(PALETTE)], "markeredgewidth": 0}
        panel.plot(
            frame.x(rows.longitude),
            rows.latitude,
            "o^sD"[at % 4],
            markersize=1.8,
            label=f" {name}",
            rasterized=True,
            **style,
        )
    sheet.legend(loc="outside upper center", ncols=3, markerscale=3)
