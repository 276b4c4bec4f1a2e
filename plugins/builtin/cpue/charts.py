"""The drawings of a standardisation that no general layout serves."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tope.figures.catch_limits import bars_and_limit
from tope.figures.panels import label_axes, name_levels, ratio_axis, split
from tope.figures.style import CM, GREY, INK, from_zero, panels, shared_legend, year_axis

LIMIT_COLOUR = "#d55e00"
MOST_NAMED_LEVELS = 30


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
    sheet: Figure,
    effects: pd.DataFrame,
    distribution: pd.DataFrame,
    influence: pd.DataFrame,
    *,
    term: str,
    column: str,
) -> None:
    """A term's effects, above the share of each year's records at each level, beside its
    influence in that year. `term` is its name in the tables, and `column` that in the records.
    """
    effects = effects[effects.term == term]
    distribution = distribution[distribution.term == term]
    influence = influence[influence.term == term]

    sheet.set_figheight(9.5 * CM)
    (top, corner), (middle, side) = sheet.subplots(
        2, 2, width_ratios=[3.5, 1], height_ratios=[1, 1.7], sharex="col", sharey="row"
    )
    corner.remove()
    size = min(1, 25 / len(effects))
    _effects(top, effects, size)
    _distribution(middle, distribution, effects.level, size)

    if len(effects) > MOST_NAMED_LEVELS or column == "vessel_id":
        middle.set(xlabel=f"{term}, in order of effect")
    else:
        middle.set(xlabel=term)
    if column in ("vessel_id", "cell"):
        middle.set_xticks([])

    side.axvline(1, color=GREY, linewidth=0.5)
    side.plot(influence.influence, influence.year, "o-", color=INK, markersize=2.5)
    side.set(xlabel="Influence")


def _effects(axes: Axes, effects: pd.DataFrame, size: float) -> None:
    across = np.arange(len(effects))
    axes.vlines(across, effects.lower, effects.upper, color=INK, linewidth=0.7 * size**0.5)
    axes.plot(across, effects.estimate, "o", color=INK, markersize=3 * size**0.3)
    axes.set(ylabel="Effect")
    ratio_axis(axes)


def _distribution(axes: Axes, distribution: pd.DataFrame, levels: pd.Series, size: float) -> None:
    across = pd.Index(levels).get_indexer(distribution.level)
    area = 45 * size**0.5 * distribution.share / distribution.share.max()
    axes.scatter(across, distribution.year, area, INK, alpha=0.55, linewidth=0, rasterized=True)
    axes.set(ylabel="Year")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    name_levels(axes, list(levels))


def shares_beside_limits(sheet: Figure, years: pd.DataFrame, shares: pd.DataFrame) -> None:
    """Each area's `share` of the stock by year, and any `tacc_share` as a level line."""
    tacc_shares = shares.set_index("area").get("tacc_share", pd.Series())
    drawn = split(sheet, years, "area", 4, sharex=True, sharey=True)
    for axes, rows in drawn:
        percent = 100 * rows.share
        axes.plot(rows.year, percent, "o-", color=INK, markersize=2, label="Share of the stock")
        tacc_share = tacc_shares.get(rows.area.iloc[0])
        if pd.notna(tacc_share):
            level = np.full(len(rows), 100 * tacc_share)
            axes.plot(rows.year, level, "--", color=LIMIT_COLOUR, label="Share of latest TACC")
        year_axis(axes, 3)
    first_panel, _ = drawn[0]
    first_panel.set_ylim(top=1.1 * first_panel.get_ylim()[1])
    from_zero(first_panel)
    label_axes(sheet, ["Year", "Share (%)"])
    shared_legend(sheet)


def index_over_catch(
    sheet: Figure, indices: pd.DataFrame, catches: pd.DataFrame, label: str
) -> None:
    """For each `area`, its catch and TACC on the left axis, and its index on the right."""
    drawn = split(sheet, catches, "area", 2, sharex=True)
    for axes, rows in drawn:
        bars_and_limit(axes, rows, rows, label)
        index = indices[indices.area == rows.area.iloc[0]]
        right = axes.twinx()
        right.vlines(index.year, index.lower, index.upper, color=INK, linewidth=0.6)
        right.plot(
            index.year,
            index.estimate,
            "o-",
            color=INK,
            linewidth=1,
            markersize=2.5,
            label="Index (right axis)",
        )
        right.spines["right"].set_visible(True)
        from_zero(right)
        year_axis(axes, 5 if len(drawn) > 1 else 10)
    sheet.supxlabel("Year")
    sheet.supylabel("Weight (t)")
    shared_legend(sheet)
