"""Whether a model's quantile residuals are standard normal."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from tope.figures.style import CM, GREY, INK, year_axis


def quantile_plot(sheet: Figure, residuals: pd.DataFrame) -> None:
    """Residuals against the normal quantiles that they should match, and by year."""
    sheet.set_figheight(6 * CM)
    against_normal, by_year = sheet.subplots(1, 2, sharey=True, width_ratios=[1, 1.6])

    ordered = np.sort(residuals.residual)
    expected = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    against_normal.axline((0, 0), slope=1, color=GREY, linewidth=0.6)
    against_normal.scatter(expected, ordered, 4, color=INK, linewidth=0, rasterized=True)
    against_normal.set(xlabel="Normal quantile", ylabel="Quantile residual")

    shares = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
    spread = residuals.groupby("year").residual.quantile(shares).unstack()
    by_year.axhline(0, color=GREY, linewidth=0.6)
    by_year.vlines(spread.index, spread[0.025], spread[0.975], color=INK, linewidth=0.6)
    by_year.vlines(spread.index, spread[0.25], spread[0.75], color=INK, linewidth=3)
    by_year.plot(spread.index, spread[0.5], "_", color="white", markersize=3)
    by_year.set(xlabel="Year")
    year_axis(by_year)
