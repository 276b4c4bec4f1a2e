"""The distribution report's figures that are not maps."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from tope.figures.style import CM, GREY, INK, PALE, PALETTE, from_zero, panels, shared_legend, year_axis

LINES, MARKERS = ["-", (0, (4, 1.5)), ":"], "o^sD"
TALLEST = 2.5  # an axis of biomass stops at this many times the highest estimate
SHADES = [INK, "#e69f00", "#cfe3f0"]  # dark, middling and pale in grey
CLASS_COLOURS = {
    "immature_females": "#f6b98b",
    "immature_males": "#56b4e9",
    "mature_females": "#b84a00",
    "mature_males": "#0b3654",
}


def _words(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")


def catch_bars(sheet: Figure, years: pd.DataFrame) -> None:
    """A panel for each species and region, each on its own scale."""
    groups = {
        f"{_words(species)}, {region}": rows
        for (species, region), rows in years.groupby(["species", "region"], sort=False)
    }
    grid = panels(sheet, list(groups), 2 if len(groups) in (2, 4) else 3 if len(groups) < 22 else 4, 4.2, sharex=True)
    for panel, rows in zip(grid, groups.values(), strict=True):
        below = np.zeros(len(rows))
        for name, colour in CLASS_COLOURS.items():
            if (weight := rows[f"{name}_kg"].to_numpy()).any():
                panel.vlines(rows.year, below, below + weight, colour, label=_words(name))
                below = below + weight
        panel.vlines(rows.year, below, rows.weight_kg, "#c4c8cc", label="Not divided")
        for bars in panel.collections:
            bars.set_linewidth(min(8, 230 / grid[0].get_gridspec().ncols / (np.ptp(years.year.to_numpy()) + 3)))  # type: ignore[union-attr]
            bars.set_rasterized(True)
        from_zero(panel)
        year_axis(panel, 4)
    sheet.supxlabel("Year")
    sheet.supylabel("Catch (kg)")
    if years[[f"{name}_kg" for name in CLASS_COLOURS]].any(axis=None):
        shared_legend(sheet, 5)


def indices(sheet: Figure, index: pd.DataFrame, by: str) -> None:
    """A panel for each region, with a symbol for each value of `by`."""
    index = index if by == "model" else index[index.model == "Main"]
    regions, kinds = dict(list(index.groupby("region", sort=False))), list(index[by].unique())
    for panel, rows in zip(panels(sheet, list(regions), 1 if by == "group" else 2, 4.4), regions.values(), strict=True):
        for kind, years in rows.groupby(by, sort=False):
            at = kinds.index(kind)
            colour, year = (
                CLASS_COLOURS.get(kind, [INK, "#d55e00"][at % 2]),
                years.year + 0.2 * (at - (len(kinds) - 1) / 2),
            )
            panel.vlines(year, years.lower, years.upper, color=colour, linewidth=0.7)
            fill = [colour if comparable else "white" for comparable in years.comparable]
            panel.scatter(year, years.estimate, 11, fill, marker=MARKERS[at], edgecolor=colour, linewidth=0.7, zorder=3)
            panel.plot([], [], MARKERS[at], color=colour, label=_words(kind))
        panel.set_xlim(rows.year.min() - 1, rows.year.max() + 1)
        panel.set_ylim(top=min(rows.upper.max(), TALLEST * rows.estimate.max()) * 1.05)
        from_zero(panel)
        year_axis(panel)
    sheet.supxlabel("Year")
    sheet.supylabel("Biomass (t)")
    if len(kinds) > 1:
        shared_legend(sheet)


def normal_quantiles(sheet: Figure, residuals: pd.DataFrame) -> None:
    regions = dict(list(residuals.groupby("region", sort=False)))
    for panel, rows in zip(panels(sheet, list(regions), 4, 4, sharey=True), regions.values(), strict=True):
        panel.axline((0, 0), slope=1, color=GREY, linewidth=0.6)
        for group, own in rows.groupby("group", sort=False):
            expected = ndtri((np.arange(len(own)) + 0.5) / len(own))
            style: dict[str, Any] = {"color": CLASS_COLOURS.get(group, INK), "markersize": 1.5, "rasterized": True}
            shape = dict(zip(CLASS_COLOURS, MARKERS, strict=True)).get(group, "o")
            panel.plot(expected, np.sort(own.residual), shape, markeredgewidth=0, label=_words(group), **style)
        panel.set(xlabel="Normal quantile", box_aspect=1)
    sheet.axes[0].set_ylabel("Quantile residual")
    if residuals.group.isin(list(CLASS_COLOURS)).any():
        shared_legend(sheet)


def _method_lines(sheet: Figure, rows: pd.DataFrame, by: str, x: str, y: str) -> None:
    groups, methods = dict(list(rows.groupby(by, sort=False))), list(rows.method.unique())
    for panel, group in zip(panels(sheet, list(groups), 3, 4.8, sharey=True), groups.values(), strict=True):
        for method, line in group.groupby("method", sort=False):
            at = methods.index(method)
            panel.plot(line[x], line[y], color=PALETTE[at], linestyle=LINES[at], label=method)
        panel.set_ylim(0, 1.02)
    shared_legend(sheet)


def roc_curves(sheet: Figure, roc: pd.DataFrame) -> None:
    _method_lines(sheet, roc, "split", "false_rate", "true_rate")
    for panel in sheet.axes:
        panel.plot([0, 1], [0, 1], color=PALE, linewidth=0.8, zorder=0)
        panel.set(xlim=(-0.01, 1), xlabel="False positive rate")
    sheet.axes[0].set_ylabel("True positive rate")


def partial_effects(sheet: Figure, effects: pd.DataFrame) -> None:
    _method_lines(sheet, effects, "variable", "value", "chance")
    for panel in sheet.axes:
        panel.set_xlabel(panel.get_title("left"))
        panel.set_title("")
        panel.set_ylim(0, min(1.02, 1.15 * effects.chance.max()))
    sheet.supylabel("Probability of encounter")


def _grouped_bars(panel: Axes, wide: pd.DataFrame) -> None:
    """Horizontal bars: a group for each row, and a shade for each column."""
    step = 0.8 / wide.shape[1]
    for at, name in enumerate(wide):
        style = {"color": [*SHADES, *PALETTE][at], "edgecolor": INK, "linewidth": 0.3, "label": name}
        panel.barh(np.arange(len(wide)) - 0.4 + step * (at + 0.5), wide[name], step, **style)
    panel.set_yticks(range(len(wide)), [_words(name) for name in wide.index])
    panel.set_ylim(len(wide) - 0.5, -0.5)


def importance_bars(sheet: Figure, importance: pd.DataFrame) -> None:
    wide = 100 * importance.pivot_table("share", "variable", "method", sort=False)
    sheet.set_figheight((0.75 * len(wide) + 1.8) * CM)
    panel = sheet.subplots()
    _grouped_bars(panel, wide.loc[wide.mean(axis=1).sort_values(ascending=False).index])
    panel.set_xlabel("Relative importance (%)")
    shared_legend(sheet)


def loading_bars(sheet: Figure, loadings: pd.DataFrame) -> None:
    parts, kinds = dict(list(loadings.groupby("part", sort=False))), loadings.kind.unique()
    for panel, rows in zip(
        panels(sheet, list(parts), 2, 0.75 * len(kinds) + 1.2, sharey=True), parts.values(), strict=True
    ):
        _grouped_bars(panel, rows.pivot_table("value", "kind", "factor").reindex(kinds).add_prefix("Factor "))
        panel.axvline(0, color=GREY, linewidth=0.6)
        panel.set_xlabel("Loading")
    shared_legend(sheet)
