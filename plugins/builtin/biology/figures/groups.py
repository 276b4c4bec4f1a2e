"""Estimates and spreads compared between groups: length classes, stages, places, methods and prey."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tope.figures.style import (
    CM,
    INK,
    PALE,
    PALETTE,
    SEX_COLOURS,
    SEX_MARKERS,
    SEX_NAMES,
    from_zero,
    panels,
    shared_legend,
)

from .relations import panel_for_each_quantity

MARKERS = "osD^v<>p"


def length_classes(sheet: Figure, classes: pd.DataFrame, width: float, x_label: str) -> None:
    """The numbers of each sex in each class, above the proportion female."""
    females, males, share = panels(sheet, ["Females", "Males", "Sex ratio"], 1, 3.2, sharex=True)
    males.sharey(females)
    middle = classes.bin_lower + width / 2
    females.bar(middle, classes.n_female, 0.9 * width, color=SEX_COLOURS["F"])
    males.bar(middle, classes.n - classes.n_female, 0.9 * width, color=SEX_COLOURS["M"])
    for panel in (females, males):
        panel.set_ylabel("Number of fish")
    from_zero(females)
    share.axhline(0.5, color=PALE, linewidth=0.8)
    share.vlines(middle, classes.lower, classes.upper, INK, linewidth=0.7)
    share.plot(middle, classes.proportion_female, "o", color=INK)
    share.set(xlabel=x_label, ylabel="Proportion female", ylim=(-0.05, 1.05), yticks=[0, 0.5, 1])


def boxes(sheet: Figure, groups: pd.DataFrame, x_label: str) -> None:
    """`groups` has panel, sex, group, minimum, q25, median, q75 and maximum."""
    grid = panel_for_each_quantity(sheet, groups, x_label, 2 if groups.panel.nunique() in (2, 4) else 3)
    for label, table in groups.groupby("panel"):
        panel, names = grid[label], sorted(table.group.unique())
        for (sex, rows), shift in zip(table.groupby("sex"), _shifts(table.sex.nunique(), 0.36), strict=True):
            at, colour = rows.group.map(names.index) + shift, SEX_COLOURS[sex]
            panel.vlines(at, rows.minimum, rows.maximum, colour, linewidth=0.7, zorder=1)
            box: dict[str, Any] = {
                "facecolor": colour if sex == "F" else "white",
                "edgecolor": colour,
                "label": SEX_NAMES[sex],
            }
            panel.bar(at, rows.q75 - rows.q25, 0.3, rows.q25, linewidth=0.8, **box)
            panel.hlines(rows["median"], at - 0.15, at + 0.15, "black", linewidth=1)
        ticks = [f"{name:g}" if isinstance(name, float) else str(name) for name in names]
        panel.set_xticks(range(len(names)), ticks, rotation=90 if len("".join(ticks)) > 80 else 0)
        panel.set(xlim=(-0.6, len(names) - 0.4), ylim=(0, 1.05 * table.maximum.max()))
    shared_legend(sheet)


def ranges(sheet: Figure, table: pd.DataFrame, series: str, x_label: str) -> None:
    """A row for each label, with an estimate and its limits for each value of the column `series`."""
    labels, kinds = list(table.label.unique()), table[series].nunique()
    sheet.set_figheight((2 + len(labels) * (0.3 + 0.15 * kinds)) * CM)
    panel = sheet.subplots()
    for i, ((name, rows), shift) in enumerate(
        zip(table.groupby(series, sort=False), _shifts(kinds, 0.6 / kinds), strict=True)
    ):
        at, colour = rows.label.map(labels.index) + shift, SEX_COLOURS.get(name, PALETTE[i % 8])
        panel.hlines(at, rows.lower, rows.upper, colour, linewidth=0.9)
        marker = SEX_MARKERS.get(name, MARKERS[i % 8])
        panel.plot(rows.estimate, at, marker, color=colour, label=SEX_NAMES.get(name, name), clip_on=False)
    panel.set_yticks(range(len(labels)), labels)
    panel.set(xlabel=x_label, ylim=(len(labels) - 0.5, -0.5))
    panel.set_xlim(left=0)
    panel.grid(axis="x", color=PALE, linewidth=0.5)
    shared_legend(sheet)


def sensitivity(sheet: Figure, table: pd.DataFrame) -> None:
    """Total mortality by each method against the age at full recruitment."""
    sexes, names = sorted(set(table.sex)), {"chapman_robson": "Chapman-Robson"}
    grid: list[Axes] = panels(sheet, [SEX_NAMES[sex] for sex in sexes], 2, 5, sharey=True)
    for panel, sex in zip(grid, sexes, strict=True):
        for i, (method, rows) in enumerate(table[table.sex == sex].groupby("method", sort=False)):
            at, colour = rows.first_age + 0.18 * (i - 1), [INK, PALETTE[2], PALETTE[1]][i]
            panel.vlines(at, rows.lower, rows.upper, colour, linewidth=0.8)
            label = names.get(method, method.replace("_", " ").capitalize())
            panel.plot(at, rows.z, MARKERS[i], color=colour, label=label)
        panel.set_xlabel("Age at full recruitment (years)")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    grid[0].set_ylabel("Total mortality (per year)")
    from_zero(grid[0])
    shared_legend(sheet)


def _shifts(count: int, gap: float) -> np.ndarray:
    return gap * (np.arange(count) - (count - 1) / 2)
