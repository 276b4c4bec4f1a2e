"""The commercial catch at length, year by year."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tope.figures.lengths import MOST_YEARS
from tope.figures.style import SEX_COLOURS, from_zero, panels, sex_line, shared_legend


def catch_lengths(sheet: Figure, classes: pd.DataFrame, bin_cm: float) -> None:
    years = sorted(set(classes.year))[-MOST_YEARS:]
    edges = np.arange(classes.length_cm.min(), classes.length_cm.max() + bin_cm / 2, bin_cm)
    grid = panels(sheet, [str(year) for year in years], 4, 2.7 if len(years) > 4 else 4.5, sharex=True, sharey=True)
    for axes, year in zip(grid, years, strict=True):
        for sex, rows in classes[classes.year == year].groupby("sex"):
            rows = rows.set_index("length_cm")[["number", "cv"]].reindex(edges, fill_value=0)
            thousands, middles = rows.number / 1000, edges + bin_cm / 2
            axes.fill_between(
                middles,
                thousands * (1 - rows.cv),
                thousands * (1 + rows.cv),
                color=SEX_COLOURS[sex],
                alpha=0.15,
                linewidth=0,
            )
            axes.plot(middles, thousands, linewidth=0.8, **sex_line(sex))
    from_zero(grid[0])
    sheet.supxlabel("Length (cm)")
    sheet.supylabel("Thousands of fish")
    shared_legend(sheet)
