"""Maps of a fishery's cells, and of a model's mesh."""

import matplotlib as mpl
import numpy as np
import pandas as pd
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tope.figures.by_year import small_maps
from tope.figures.maps import DENSITY, Frame, density_key, root_scale
from tope.figures.style import CM, GREY, INK, PALETTE


def _frame(cells: pd.DataFrame) -> Frame:
    return Frame.around(
        np.concatenate([cells.longitude - cells.width / 2, cells.longitude + cells.width / 2]),
        np.concatenate([cells.latitude - cells.height / 2, cells.latitude + cells.height / 2]),
    )


def cell_maps(sheet: Figure, cells: pd.DataFrame, panel: str, value: str, label: str, diverging: bool = False) -> None:
    """A map for each `panel`: of a positive value on a root scale, or of one that is `diverging` about zero."""
    frame, groups = _frame(cells), dict(list(cells.groupby(panel, sort=False)))
    grid = small_maps(sheet, frame, [str(name) for name in groups])
    sheet.set_figheight(min(sheet.get_figheight(), (19.5 if len(groups) > 4 else 11) * CM))
    reach = float(cells[value].abs().quantile(0.99)) or 1
    scale = Normalize(-reach, reach) if diverging else root_scale(cells[value])
    colours = mpl.colormaps["RdBu_r"] if diverging else DENSITY
    for axes, rows in zip(grid, groups.values(), strict=True):
        frame.cells(axes, rows, array=rows[value], norm=scale, cmap=colours)
    if diverging:
        sheet.colorbar(ScalarMappable(scale, colours), ax=grid, label=label, extend="both", shrink=0.7, pad=0.02)
    else:
        density_key(sheet, grid, scale, label)


def region_map(sheet: Figure, cells: pd.DataFrame, region: str) -> None:
    frame, axes = _frame(cells), sheet.subplots()
    sheet.set_figheight(min(0.85 * sheet.get_figwidth() * frame.aspect + 1.5 * CM, 11 * CM))
    frame.draw(axes)
    key = []
    for at, (name, rows) in enumerate(cells.groupby(region)):
        frame.cells(axes, rows, facecolor=PALETTE[at % len(PALETTE)])
        key.append(Patch(facecolor=PALETTE[at % len(PALETTE)], label=f" {name}"))
    if len(key) <= len(PALETTE):
        sheet.legend(handles=key, loc="outside upper center", ncols=len(key))


def area_map(sheet: Figure, areas: pd.DataFrame) -> None:
    """Each `outline`, as well-known text. Those of the `kind` management, or all if there are none, are named."""
    shapes = shapely.from_wkt(areas.outline)
    frame, axes = Frame.around(*shapely.get_coordinates(shapes).T), sheet.subplots()
    sheet.set_figheight(min(0.9 * sheet.get_figwidth() * frame.aspect + 1 * CM, 13 * CM))
    frame.draw(axes)
    named = (areas.kind == "management") | (areas.kind != "management").all()
    for shape, name, bold in zip(shapes, areas.area, named, strict=True):
        pieces = shapely.transform(shapely.get_parts(shape), lambda xy: np.column_stack([frame.x(xy[:, 0]), xy[:, 1]]))
        whole = shapely.union_all(shapely.make_valid(pieces)).simplify((frame.east - frame.west) / 1500)
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(whole))]
        colour, width, layer = (INK, 0.8, 1.5) if bold else (GREY, 0.25, 1)
        axes.add_collection(LineCollection(rings, color=colour, linewidth=width, zorder=layer), autolim=False)
        if bold:
            inside = whole.point_on_surface()
            axes.text(inside.x, inside.y, name, ha="center", va="center", size=7)


def mesh_map(sheet: Figure, edges: pd.DataFrame, cells: pd.DataFrame) -> None:
    """`edges` run from longitude and latitude to end_longitude and end_latitude. Dots are the cells with data."""
    frame, axes = Frame.around(edges.longitude, edges.latitude), sheet.subplots()
    sheet.set_figheight(min(0.9 * sheet.get_figwidth() * frame.aspect + 1 * CM, 11 * CM))
    frame.draw(axes)
    ends = np.column_stack([frame.x(edges.longitude), edges.latitude, frame.x(edges.end_longitude), edges.end_latitude])
    axes.add_collection(
        LineCollection(list(ends.reshape(-1, 2, 2)), color=GREY, linewidth=0.3, zorder=3), autolim=False
    )
    axes.scatter(frame.x(cells.longitude), cells.latitude, 3, INK, linewidth=0, zorder=4)
