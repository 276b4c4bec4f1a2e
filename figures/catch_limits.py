"""Catches as bars beside their limits, and under an index. `label` says what the bars are, such as "Landings"."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tope.figures.panels import label_axes, split
from tope.figures.style import CM, INK, from_zero, shared_legend, year_axis


def catch_against_limits(sheet: Figure, catches: pd.DataFrame, limits: pd.DataFrame, label: str) -> None:
    sheet.set_figheight(5.5 * CM)
    axes = sheet.subplots()
    bars_and_limit(axes, catches, limits, label)
    axes.set(xlabel="Year", ylabel="Weight (t)")
    year_axis(axes, 10)
    shared_legend(sheet)


def areas_against_limits(sheet: Figure, areas: pd.DataFrame, label: str) -> None:
    for axes, rows in split(sheet, areas, "area", sharex=True):
        bars_and_limit(axes, rows, rows, label)
        year_axis(axes, 4)
    label_axes(sheet, ["Year", "Weight (t)"])
    shared_legend(sheet)


def index_over_catch(sheet: Figure, indices: pd.DataFrame, catches: pd.DataFrame, label: str) -> None:
    """For each `area`, its catch and TACC on the left axis, and its index on the right."""
    drawn = split(sheet, catches, "area", 2, sharex=True)
    for axes, rows in drawn:
        bars_and_limit(axes, rows, rows, label)
        right, index = axes.twinx(), indices[indices.area == rows.area.iloc[0]]
        right.vlines(index.year, index.lower, index.upper, color=INK, linewidth=0.6)
        right.plot(index.year, index.estimate, "o-", color=INK, linewidth=1, markersize=2.5, label="Index (right axis)")
        right.spines["right"].set_visible(True)
        from_zero(right)
        year_axis(axes, 5 if len(drawn) > 1 else 10)
    sheet.supxlabel("Year")
    sheet.supylabel("Weight (t)")
    shared_legend(sheet)


def bars_and_limit(axes: Axes, catches: pd.DataFrame, limits: pd.DataFrame, label: str) -> None:
    catches = catches.dropna(subset="amount")
    axes.bar(catches.year, catches.amount, 0.85, color="#b9cddb", label=label)
    tacc = limits.dropna(subset="tacc_t").groupby("year").tacc_t.sum()
    if len(tacc):
        tacc = tacc.reindex(range(tacc.index[0], tacc.index[-1] + 1))
        edges = np.append(tacc.index, tacc.index[-1] + 1) - 0.5
        axes.stairs(tacc, edges, baseline=None, color="#d55e00", linewidth=1.1, label="TACC")
    from_zero(axes)
