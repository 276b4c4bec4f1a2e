"""The figures of a standardisation that no general layout serves."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tope.figures.panels import name_levels, ratio_axis
from tope.figures.style import CM, GREY, INK, from_zero, panels, shared_legend, year_axis


def core_vessels(sheet: Figure, options: pd.DataFrame, min_years: int) -> None:
    """What each rule for core vessels would keep. The line marks the one used."""
    left, right = panels(sheet, ["Catch kept (%)", "Vessels kept"], 2, 5)
    for fewest, rows in options.groupby("min_records"):
        left.plot(rows.min_years, 100 * rows.share_of_catch, label=f"{fewest:,} or more events")
        right.plot(rows.min_years, rows.n_vessels)
    for axes in (left, right):
        axes.axvline(min_years, color=GREY, linewidth=0.7, linestyle="--")
        from_zero(axes)
        year_axis(axes)
    sheet.supxlabel("Fewest years in the fishery")
    shared_legend(sheet)


def coefficient_distribution_influence(
    sheet: Figure, effects: pd.DataFrame, distribution: pd.DataFrame, influence: pd.DataFrame, term: str
) -> None:
    """A term's effects, above the share of each year's records at each level, beside its influence in that year."""
    effects, distribution, influence = (table[table.term == term] for table in (effects, distribution, influence))
    sheet.set_figheight(9.5 * CM)
    (top, corner), (middle, side) = sheet.subplots(
        2, 2, width_ratios=[3.5, 1], height_ratios=[1, 1.7], sharex="col", sharey="row"
    )
    corner.remove()
    at, size = np.arange(len(effects)), min(1, 25 / len(effects))
    top.vlines(at, effects.lower, effects.upper, color=INK, linewidth=0.7 * size**0.5)
    top.plot(at, effects.estimate, "o", color=INK, markersize=3 * size**0.3)
    top.set(ylabel="Effect")
    ratio_axis(top)
    across = pd.Index(effects.level).get_indexer(distribution.level)
    area = 45 * size**0.5 * distribution.share / distribution.share.max()
    middle.scatter(across, distribution.year, area, INK, alpha=0.55, linewidth=0, rasterized=True)
    middle.set(xlabel=term + (", in order of effect" if len(effects) > 30 or term == "Vessel" else ""), ylabel="Year")
    middle.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    name_levels(middle, list(effects.level))
    if term in ("Vessel", "Cell"):
        middle.set_xticks([])
    side.axvline(1, color=GREY, linewidth=0.5)
    side.plot(influence.influence, influence.year, "o-", color=INK, markersize=2.5)
    side.set(xlabel="Influence")
