"""Small maps, one for each year, on one colour scale."""

import math

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy.special import ndtri

from tope.figures.maps import DENSITY, Frame, density_key, root_scale
from tope.figures.style import CM, GREY, INK, year_axis

TALLEST_CM = 19.5


def small_maps(sheet: Figure, frame: Frame, titles: list[str]) -> list[Axes]:
    """As few columns as will fit the maps on one page."""

    def height_cm(columns: int) -> float:
        return math.ceil(len(titles) / columns) * (0.86 * sheet.get_figwidth() / CM / columns * frame.aspect + 0.55)

    columns = next((n for n in range(min(2, len(titles)), 12) if height_cm(n) <= TALLEST_CM), 12)
    sheet.set_figheight(min(height_cm(columns) + 0.3, TALLEST_CM) * CM)
    sheet.set_layout_engine("compressed", w_pad=0.02, h_pad=0.02)
    grid = list(sheet.subplots(math.ceil(len(titles) / columns), columns, squeeze=False).flat)
    for at, panel in enumerate(grid):
        if at < len(titles):
            frame.draw(panel, labelled=False, scale=at == 0)
            panel.set_title(titles[at], pad=2, y=1)
        else:
            panel.remove()
    return grid[: len(titles)]


def density_maps(sheet: Figure, cells: pd.DataFrame, tows: pd.DataFrame, label: str) -> None:
    """`cells` has `estimate` by `year`. Dots are that year's tows."""
    frame, scale = Frame.around(cells.longitude, cells.latitude), root_scale(cells.estimate)
    years = dict(list(cells.groupby("year")))
    grid = small_maps(sheet, frame, [str(year) for year in years])
    for panel, (year, rows) in zip(grid, years.items(), strict=True):
        frame.cells(panel, rows, array=rows.estimate, norm=scale, cmap=DENSITY)
        fished = tows[tows.year == year]
        panel.scatter(
            frame.x(fished.longitude), fished.latitude, 0.3, "black", alpha=0.7, linewidth=0, rasterized=True, zorder=3
        )
    density_key(sheet, grid, scale, label)


def residual_maps(sheet: Figure, residuals: pd.DataFrame) -> None:
    frame = Frame.around(residuals.longitude, residuals.latitude)
    years = dict(list(residuals.groupby("year")))
    grid = small_maps(sheet, frame, [str(year) for year in years])
    scale, colours = Normalize(-3, 3), mpl.colormaps["RdBu_r"]
    for panel, rows in zip(grid, years.values(), strict=True):
        dots = {"norm": scale, "cmap": colours, "edgecolor": GREY, "linewidth": 0.1, "rasterized": True, "zorder": 3}
        panel.scatter(frame.x(rows.longitude), rows.latitude, 5, rows.residual, **dots)  # type: ignore[arg-type]
    key = ScalarMappable(scale, colours)
    sheet.colorbar(key, ax=grid, label="Quantile residual", extend="both", shrink=0.6, pad=0.02)


def quantile_plot(sheet: Figure, residuals: pd.DataFrame) -> None:
    """Residuals against the normal quantiles that they should match, and by year."""
    sheet.set_figheight(6 * CM)
    against_normal, by_year = sheet.subplots(1, 2, sharey=True, width_ratios=[1, 1.6])
    ordered = np.sort(residuals.residual)
    against_normal.axline((0, 0), slope=1, color=GREY, linewidth=0.6)
    dots = {"color": INK, "linewidth": 0, "rasterized": True}
    against_normal.scatter(ndtri((np.arange(len(ordered)) + 0.5) / len(ordered)), ordered, 4, **dots)  # type: ignore[arg-type]
    against_normal.set(xlabel="Normal quantile", ylabel="Quantile residual")
    spread = (
        residuals.groupby("year").residual.quantile(np.array([0.025, 0.25, 0.5, 0.75, 0.975])).unstack().to_numpy().T
    )
    years = sorted(set(residuals.year))
    by_year.axhline(0, color=GREY, linewidth=0.6)
    by_year.vlines(years, spread[0], spread[4], color=INK, linewidth=0.6)
    by_year.vlines(years, spread[1], spread[3], color=INK, linewidth=3)
    by_year.plot(years, spread[2], "_", color="white", markersize=3)
    by_year.set(xlabel="Year")
    year_axis(by_year)
