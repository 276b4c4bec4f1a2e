"""The figures of the model-based index, with their captions."""

import pandas as pd

from tope.figures.maps import cell_maps, residual_maps
from tope.figures.residuals import quantile_plot
from tope.figures.series import bands_by_year, model_beside_others
from tope.models.phrases import capital, listed, span
from tope.plugins import Figure, Stock


def index_figures(stock: Stock, tables: dict[str, pd.DataFrame], what: str, unit: str) -> dict[str, Figure]:
    series, others = tables["series"], sorted(set(tables["beside"].other))
    of, axis = f"of {stock.species.label}, {span(series.year)}", {"label": f"{capital(what)} ({unit})"}
    beside = f" The other points and bars are {listed(others)}, scaled to the same geometric mean." if others else ""
    figures = {
        "by_survey": Figure(
            model_beside_others,
            ("by_survey", "design"),
            f"Model-based {what} {of}, in the area of each survey, with its 95% confidence band."
            + " Squares and bars are the stratified estimates; a very tall bar is cut off."
            * bool(len(tables["design"]))
            + " Hollow points are years with no tows there." * bool((tables["by_survey"].sampled_share == 0).any()),
            f"Lines of modelled {what} by year, with the stratified estimates as points.",
            axis,
        ),
        "density": Figure(
            cell_maps,
            ("density", "residuals"),
            f"Predicted density of {stock.species.label} by year, on one fourth-root scale. Dots are that year's tows; "
            "away from them the prediction is inferred from other years and places.",
            "Small maps of predicted density, one for each year.",
            {"value": "estimate", "panel": "year", "label": f"Density ({'kg' if what == 'biomass' else 'fish'} per km²)"},
        ),
        "range": Figure(
            bands_by_year,
            ("range",),
            f"Centre of gravity and effective area occupied {of}, with 95% confidence bands.",
            "Three lines by year: the stock's mean position east and north, and the area that it occupies.",
        ),
        "quantiles": Figure(
            quantile_plot,
            ("residuals",),
            f"Randomised quantile residuals of {len(tables['residuals']):,} tows, which are standard normal if the "
            "model is right. Left: against normal quantiles. Right: the median, and the middle 50% and 95%, by year.",
            "A Q-Q plot of the residuals, and their spread in each year.",
        ),
        "residual_maps": Figure(
            residual_maps,
            ("residuals",),
            "Randomised quantile residuals at each tow, by year. "
            "Patches of one colour would show pattern that the model misses.",
            "Small maps of residuals, one for each year.",
        ),
    }
    if others or tables["by_survey"].survey.nunique() > 1:
        figures["series"] = Figure(
            model_beside_others,
            ("series", "beside"),
            f"Model-based {what} {of}, over the whole surveyed area, with its 95% confidence band.{beside}",
            f"A line of modelled {what} by year.",
            axis,
        )
    return figures
