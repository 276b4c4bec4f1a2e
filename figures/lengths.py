"""Figures of length frequencies."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tope.figures.style import GREY, SEX_COLOURS, SEX_MARKERS, SEX_NAMES, panels, sex_line, shared_legend, year_axis

MOST_YEARS = 20  # the latest; more would not be legible


def ridges(sheet: Figure, classes: pd.DataFrame, label: str, bin_cm: float) -> None:
    """A panel for each `series`, and in it a row for each year, drawn to the height of its tallest class."""
    groups = dict(list(classes.groupby("series")))
    rows = min(classes.groupby("series").year.nunique().max(), MOST_YEARS)
    edges = np.arange(classes.length_cm.min() - bin_cm, classes.length_cm.max() + 1.5 * bin_cm, bin_cm)
    height = max(4, 1.0 * rows + 1.5)
    for panel, series in zip(panels(sheet, list(groups), 4, height, sharex=True), groups.values(), strict=True):
        years = sorted(set(series.year))[-MOST_YEARS:]
        for row, year in enumerate(years):
            sample = series[series.year == year]
            scale = 0.8 / sample.proportion.max()
            panel.axhline(-row, color=GREY, linewidth=0.3)
            for sex, fish in sample.groupby("sex"):
                heights = np.zeros((3, len(edges)))
                at = np.round((fish.length_cm - edges[0]) / bin_cm).astype(int)
                heights[:, at] = np.minimum(scale * fish[["proportion", "lower", "upper"]].fillna(0).to_numpy().T, 0.97)
                middle, lower, upper = heights - row
                panel.fill_between(edges + bin_cm / 2, lower, upper, color=SEX_COLOURS[sex], alpha=0.13, linewidth=0)
                panel.plot(edges + bin_cm / 2, middle, linewidth=0.7, **sex_line(sex))
        panel.set_yticks(0.3 - np.arange(len(years)), [str(year) for year in years])
        panel.set_ylim(0.9 - rows, 1)
        panel.tick_params(left=False)
        panel.spines["left"].set_visible(False)
    sheet.supxlabel(label)
    shared_legend(sheet)


def mean_lengths(sheet: Figure, means: pd.DataFrame, label: str) -> None:
    sexed = means.sex != "U"
    means = means[sexed | ~sexed.groupby(means.series).transform("any")]  # the unsexed only where there are no others
    groups = dict(list(means.groupby("series")))
    grid = panels(sheet, list(groups), 2, 4.2 if len(groups) > 2 else 6, sharex=True, sharey=True)
    for panel, series in zip(grid, groups.values(), strict=True):
        for sex, years in series.groupby("sex"):
            at = years.year + {"F": -0.13, "M": 0.13, "U": 0}[sex]
            panel.vlines(at, years.lower, years.upper, color=SEX_COLOURS[sex], linewidth=0.8, alpha=0.6)
            panel.plot(at, years.mean_length_cm, SEX_MARKERS[sex], color=SEX_COLOURS[sex], label=SEX_NAMES[sex])
        year_axis(panel)
    sheet.supxlabel("Year")
    sheet.supylabel(label)
    shared_legend(sheet)
