"""Figures of what a grooming rule did."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tope.figures.style import INK, PALETTE, from_zero, panels, plain_number, year_axis


def touched_by_year(sheet: Figure, years: pd.DataFrame) -> None:
    """Bars of `rows` by `year`, and beside them of `touched_t` if any row has a weight."""
    measures = {"Rows": years.rows}
    if (years.touched_t > 0).any():
        measures["Weight (t)"] = years.touched_t.fillna(0)
    grid = panels(sheet, list(measures), 2, 2.8)
    for panel, amounts in zip(grid, measures.values(), strict=True):
        panel.bar(years.year, amounts.astype(float), 0.8, color=PALETTE[0])
        from_zero(panel)
        year_axis(panel)
    grid[0].yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))


def changes_by_year(sheet: Figure, changes: pd.DataFrame) -> None:
    """A panel for each `series`, with its relative `change` by `year`."""
    groups = dict(list(changes.groupby("series")))
    grid = panels(sheet, list(groups), 2, 3, sharex=True, sharey=True)
    for panel, years in zip(grid, groups.values(), strict=True):
        panel.axhline(0, color=INK, linewidth=0.6)
        panel.vlines(years.year, 0, 100 * years.change, color=PALETTE[5], linewidth=1.2)
        panel.scatter(years.year, 100 * years.change, 10, PALETTE[5], zorder=3)
        panel.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        panel.yaxis.set_major_formatter(FuncFormatter(plain_number))
        year_axis(panel)
    sheet.supylabel("Change (%)")
