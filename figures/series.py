"""Figures of quantities by year."""

import pandas as pd
from matplotlib.figure import Figure

from tope.figures.style import CM, INK, PALETTE, from_zero, panels, shared_legend, year_axis


def estimates_by_year(sheet: Figure, series: pd.DataFrame, label: str) -> None:
    """A panel for each `series`, with `estimate`, `lower` and `upper` by `year`. Years not `comparable` are hollow."""
    groups = dict(list(series.dropna(subset="estimate").groupby("series")))
    columns = 2 if sheet.get_figwidth() > 10 * CM or len(groups) > 4 else 1
    height = 6 if len(groups) <= 2 else 4.2
    for panel, years in zip(panels(sheet, list(groups), columns, height, sharex=True), groups.values(), strict=True):
        panel.vlines(years.year, years.lower, years.upper, color=INK, linewidth=0.8, alpha=0.6)
        fill = [INK if comparable else "white" for comparable in years.comparable]
        panel.scatter(years.year, years.estimate, 14, fill, edgecolor=INK, linewidth=0.8, zorder=3, clip_on=False)
        from_zero(panel)
        year_axis(panel)
    sheet.supxlabel("Year")
    sheet.supylabel(label)


def stacked_by_year(sheet: Figure, totals: pd.DataFrame, label: str) -> None:
    """Bars of `amount` by `year`, stacked by `series`, the largest at the bottom."""
    wide = totals.pivot_table(values="amount", index="year", columns="series", aggfunc="sum", fill_value=0)
    wide = wide[wide.sum().sort_values(ascending=False, kind="stable").index]
    if wide.shape[1] > len(PALETTE) - 1:
        largest = len(PALETTE) - 2
        wide = wide.iloc[:, :largest].assign(**{"All others": wide.iloc[:, largest:].sum(axis=1)})
    panel = sheet.subplots()
    below = wide.cumsum(axis=1) - wide
    for name in wide:
        caught = wide[name] > 0
        panel.bar(wide.index[caught], wide[name][caught], 0.85, below[name][caught], label=f" {name}")
    panel.set(xlabel="Year", ylabel=label)
    panel.set_ylim(top=1.05 * wide.sum(axis=1).max() or 1)
    panel.margins(x=0.01)
    from_zero(panel)
    year_axis(panel, 10)
    shared_legend(sheet, 3)
