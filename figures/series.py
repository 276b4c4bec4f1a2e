"""Figures of quantities by year."""

import pandas as pd
from matplotlib.figure import Figure

from tope.figures.style import (
    INK,
    OTHER_COLOURS,
    OTHER_MARKERS,
    PALETTE,
    from_zero,
    panels,
    shared_legend,
    year_axis,
)


def stacked_by_year(sheet: Figure, totals: pd.DataFrame, label: str) -> None:
    """Bars of `amount` by `year`, stacked by `series`, the largest at the bottom."""
    wide = totals.pivot_table(
        values="amount", index="year", columns="series", aggfunc="sum", fill_value=0
    )
    wide = wide[wide.sum().sort_values(ascending=False, kind="stable").index]
    if wide.shape[1] > len(PALETTE) - 1:
        largest = len(PALETTE) - 2
        wide = wide.iloc[:, :largest].assign(**{"All others": wide.iloc[:, largest:].sum(axis=1)})
    panel = sheet.subplots()
    below = wide.cumsum(axis=1) - wide
    for name in wide:
        caught = wide[name] > 0
        panel.bar(
            wide.index[caught], wide[name][caught], 0.85, below[name][caught], label=f" {name}"
        )
    panel.set(xlabel="Year", ylabel=label)
    panel.set_ylim(top=1.05 * wide.sum(axis=1).max() or 1)
    panel.margins(x=0.01)
    from_zero(panel)
    year_axis(panel, 10)
    shared_legend(sheet, 3)


def lines_by_step(sheet: Figure, steps: pd.DataFrame) -> None:
    """A panel for each `series`, with a line of `estimate` by `year` for each `step`.

    The last step is darkest.
    """
    titles = steps.stock + ": " + steps.series if steps.stock.nunique() > 1 else steps.series
    groups = dict(list(steps.groupby(titles)))
    order = list(steps.step.unique())
    grid = panels(sheet, list(groups), 2, 5.2, sharex=True)
    for panel, rows in zip(grid, groups.values(), strict=True):
        for at, step in enumerate(order):
            years = rows[rows.step == step].sort_values("year")
            if step == order[-1]:
                colour, line = INK, ".-"
            else:
                colour = OTHER_COLOURS[at % len(OTHER_COLOURS)]
                line = OTHER_MARKERS[at % len(OTHER_MARKERS)] + "--"
            panel.plot(years.year, years.estimate, line, c=colour, linewidth=1, label=f" {step}")
        from_zero(panel)
        year_axis(panel)
    sheet.supxlabel("Year")
    shared_legend(sheet)
