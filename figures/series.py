"""Figures of quantities by year."""

import pandas as pd
from matplotlib.figure import Figure

from tope.figures.style import CM, INK, PALETTE, from_zero, panels, plain_number, shared_legend, year_axis

OTHERS = ["#d55e00", "#009e73", "#cc79a7", "#e69f00"]
TALLEST_BAR = 3  # times the largest estimate; a taller one would flatten the series


def estimates_by_year(sheet: Figure, series: pd.DataFrame, label: str) -> None:
    """A panel for each `series`, with `estimate`, `lower` and `upper` by `year`. Years not `comparable` are hollow."""
    groups = dict(list(series.dropna(subset="estimate").groupby("series")))
    columns = 2 if sheet.get_figwidth() > 10 * CM or len(groups) > 4 else 1
    height = 6 if len(groups) <= 2 else 4.2
    for panel, years in zip(panels(sheet, list(groups), columns, height, sharex=True), groups.values(), strict=True):
        panel.vlines(years.year, years.lower, years.upper, color=INK, linewidth=0.8, alpha=0.6)
        fill = [INK if comparable else "white" for comparable in years.comparable]
        panel.scatter(years.year, years.estimate, 14, fill, edgecolor=INK, linewidth=0.8, zorder=3, clip_on=False)
        panel.set_ylim(top=min(panel.get_ylim()[1], TALLEST_BAR * years.estimate.max()) or 1)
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


def model_beside_others(sheet: Figure, model: pd.DataFrame, others: pd.DataFrame, label: str) -> None:
    """A panel for each `series`: the model's index as a line and band, and each `other` estimate as points and bars."""
    groups = dict(list(model.groupby("series")))
    grid = panels(sheet, list(groups), 2, 7 if len(groups) == 1 else 4.6, sharex=True)
    for panel, (name, years) in zip(grid, groups.items(), strict=True):
        panel.fill_between(years.year, years.lower, years.upper, color=INK, alpha=0.15, linewidth=0)
        panel.plot(years.year, years.estimate, color=INK, label="Model")
        fill = [INK if sampled else "white" for sampled in years.sampled_share > 0]
        panel.scatter(years.year, years.estimate, 9, fill, edgecolor=INK, linewidth=0.7, zorder=3)
        beside = others[others.series == name]
        for at, (other, rows) in enumerate(beside.groupby("other")):
            colour, year = OTHERS[at % len(OTHERS)], rows.year + 0.15 * (at + 1)
            panel.vlines(year, rows.lower, rows.upper, color=colour, linewidth=0.7)
            panel.plot(year, rows.estimate, "sD^v"[at % 4], color=colour, markersize=3, label=f" {other}")
        tallest = pd.concat([years.upper, years.estimate, beside.estimate]).max()
        panel.set_ylim(top=min(panel.get_ylim()[1], 1.6 * tallest) or 1)
        from_zero(panel)
        year_axis(panel)
    sheet.supxlabel("Year")
    sheet.supylabel(label)
    shared_legend(sheet)


def bands_by_year(sheet: Figure, quantities: pd.DataFrame) -> None:
    """A panel for each `quantity`, whose name holds its unit."""
    groups = dict(list(quantities.groupby("quantity", sort=False)))
    for panel, years in zip(panels(sheet, list(groups), 3, 4.4), groups.values(), strict=True):
        panel.fill_between(years.year, years.lower, years.upper, color=INK, alpha=0.15, linewidth=0)
        panel.plot(years.year, years.estimate, color=INK)
        panel.yaxis.set_major_formatter(plain_number)
        year_axis(panel, 4)
    sheet.supxlabel("Year")


def lines_by_step(sheet: Figure, steps: pd.DataFrame) -> None:
    """A panel for each `series`, with a line of `estimate` by `year` for each `step`. The last step is darkest."""
    several_stocks = steps.stock.nunique() > 1
    groups = dict(list(steps.groupby(steps.stock + ": " + steps.series if several_stocks else steps.series)))
    order = list(dict.fromkeys(steps.step))
    for panel, rows in zip(panels(sheet, list(groups), 2, 5.2, sharex=True), groups.values(), strict=True):
        for at, step in enumerate(order):
            years, last = rows[rows.step == step].sort_values("year"), step == order[-1]
            line = {"color": INK if last else OTHERS[at % len(OTHERS)], "marker": "." if last else "sD^v"[at % 4]}
            panel.plot(years.year, years.estimate, "-" if last else "--", linewidth=1, label=f" {step}", **line)  # type: ignore[arg-type]
        from_zero(panel)
        year_axis(panel)
    sheet.supxlabel("Year")
    shared_legend(sheet)
