"""The figures of the CPUE analyses, with their captions."""

from typing import Any

import pandas as pd

from tope.figures.by_year import quantile_plot
from tope.figures.catch_limits import index_over_catch
from tope.figures.cells import cell_maps, mesh_map, region_map
from tope.figures.panels import lines, points
from tope.models.phrases import span
from tope.plugins import Figure, Stock

from .charts import coefficient_distribution_influence, core_vessels, shares_beside_limits

SCALE = "Each index has a geometric mean of 1"


def by_year(table: str, caption: str, series: str | None, panel: str | None = None, **options: Any) -> Figure:
    labels = ["Year", options.pop("label", "Index")]
    drawn = {"x": "year", "y": "estimate", "series": series, "panel": panel, "labels": labels}
    return Figure(lines, (table,), caption, f"Lines by year. {caption.partition('.')[0]}.", drawn | options)


def record_figures(stock: Stock, core_years: int, cell_km: float | None, quantity: str) -> dict[str, Figure]:
    places = f"{cell_km:g} km cells" if cell_km else "areas"
    return {
        "targets": Figure(
            lines,
            ("target_ranks",),
            f"Cumulative shares of each method's catch of {stock.species.label}, effort and events, as target species "
            "are added in order of that catch.",
            "Lines of cumulative share against the number of target species.",
            {"x": "rank", "y": "percent", "series": "series", "panel": "method"}
            | {"labels": ["Target species included", "Cumulative share (%)"]},
        ),
        "core": Figure(
            core_vessels,
            ("core_options",),
            "Selection of core vessels: the catch and vessels that each rule would keep. The dashed line is the number "
            "of years required.",
            "Lines of catch and vessels kept against years in the fishery.",
            {"min_years": core_years},
        ),
        "coverage": by_year(
            "coverage",
            f"The share of the chosen records with a catch, and the share of all {places} that each method "
            "fished, and caught the species in.",
            *("method", "panel"),
            y="percent",
            label="Share (%)",
        ),
        "areas": Figure(
            region_map,
            ("cells",),
            f"The {places} of the analysis, each in the area that most of its events name.",
            "A map of cells, coloured by area.",
            {"region": "area"},
        ),
        "rates": Figure(
            cell_maps,
            ("rates",),
            f"Unstandardised catch rates of {stock.species.label} per standard event, on a fourth-root scale.",
            "A map of catch rates for each method.",
            {
                "panel": "method",
                "value": "rate",
                "label": f"{'Kg' if quantity == 'weight' else 'Fish'} per event",
            },
        ),
    }


def glm_figures(stock: Stock, tables: dict[str, pd.DataFrame]) -> dict[str, Figure]:
    figures = {
        "series": by_year(
            "compared",
            f"The GLM index of {stock.species.label}, {span(tables['series'].year)}, with its 95% confidence band, and "
            f"the mean catch rate before standardising. {SCALE}."
            + " Any other index is scaled to match over the years that they share."
            * bool(len(tables["others"])),
            "series",
        ),
        "steps": by_year(
            "steps",
            f"Step plot: each part of the GLM index as terms are added in turn. {SCALE}.",
            "term",
            "part",
            y="index",
        ),
    }
    if "effects" not in tables:
        return figures
    figures["influence"] = by_year(
        "influence",
        "Influence of each term on the GLM's catch rates. Above 1, that year's fishing favoured high catch rates, and "
        "standardising lowers the index.",
        "term",
        y="influence",
        label="Influence",
        ratio=True,
    )
    for at, term in enumerate(tables["influences"].term):
        figures[f"cdi_{at + 1}"] = Figure(
            coefficient_distribution_influence,
            ("effects", "distribution", "influence"),
            f"Coefficients, distribution and influence of {term.partition(' (')[0].lower()} "
            "in the GLM of catch rates. Top: its effect, with 95% confidence intervals. Below: the share of each "
            "year's records at each level, and the influence that results.",
            "Effects by level, bubbles of records by level and year, and a line of influence by year.",
            {"term": term},
        )
    return figures


def spatial_figures(stock: Stock, tables: dict[str, pd.DataFrame]) -> dict[str, Figure]:
    of = f"of {stock.species.label}, {span(tables['series'].year)}"
    figures = {
        "series": by_year(
            "compared",
            f"The spatio-temporal index {of}, with its 95% confidence band, beside the others. {SCALE}.",
            "series",
        ),
        "steps": by_year(
            "steps", f"Step plot: the spatio-temporal index as each accepted term is added. {SCALE}.", "model"
        ),
        "mesh": Figure(
            mesh_map,
            ("mesh", "cells"),
            "The mesh of the CPUE model. Dots are the cells with records.",
            "A map of triangles.",
        ),
        "effort": Figure(
            cell_maps,
            ("effort",),
            "The records that the model was fitted to, by cell and year, on a fourth-root scale.",
            "Small maps of the number of records, one for each year.",
            {"panel": "year", "value": "records", "label": "Records"},
        ),
        "density": Figure(
            cell_maps,
            ("density",),
            f"Predicted relative density, {span(tables['density'].year)}, on one fourth-root scale.",
            "Small maps of predicted density, one for each year.",
            {"panel": "year", "value": "relative", "label": "Density, over its mean"},
        ),
        "anomaly": Figure(
            cell_maps,
            ("density",),
            "Predicted density in each cell and year against that cell's geometric mean: 1 is double, and −1 is half.",
            "Small maps of departures from each cell's mean density, one for each year.",
            {"panel": "year", "value": "anomaly", "label": "Doublings", "diverging": True},
        ),
        "quantiles": Figure(
            quantile_plot,
            ("residuals",),
            f"Randomised quantile residuals of {len(tables['residuals']):,} records, which are standard normal if the "
            "model is right. Left: against normal quantiles. Right: the median, and the middle 50% and 95%, by year.",
            "A Q-Q plot of the residuals, and their spread in each year.",
        ),
    }
    for by in (by for by in ("target", "area") if len(tables[f"residuals_by_{by}"]) > 1):
        figures[f"residuals_by_{by}"] = Figure(
            points,
            (f"residuals_by_{by}",),
            f"Quantile residuals by method and {by}: the median, and the middle 50% and 95%.",
            f"Bars of the residuals' spread for each method and {by}.",
            {"panel": "method", "label": "Quantile residual"},
        )
    if len(tables["effects"]):
        figures["effects"] = Figure(
            points,
            ("effects",),
            "Partial effects in the spatio-temporal model, against the first level, with 95% confidence intervals.",
            "Points and bars of the effect of each level of each term.",
            {"panel": "panel", "label": "Multiplier", "ratio": True},
        )
    if not tables["model"].yearly_fields[0]:  # every cell would change alike
        del figures["anomaly"]
    if "landed" in tables:
        bars = tables["landed"].label.iloc[0]
        figures["landed"] = Figure(
            index_over_catch,
            ("over_landed", "landed"),
            f"The spatio-temporal index {of}, with 95% confidence intervals, over the {bars.lower()} and any TACC. "
            f"{SCALE}.",
            f"Points of the index by year, over bars of {bars.lower()} and a line of the catch limit.",
            {"label": bars},
        )
    if "by_area" in tables:
        figures["by_area"] = by_year(
            "areas_compared",
            f"The index {of}, by area, with 95% confidence bands and a loess smoother of span 0.75. {SCALE}."
            + " Any other index is scaled to match over the years that they share."
            * (tables["areas_compared"].series.nunique() > 2),
            "series",
            "area",
        )
        figures["parts"] = by_year(
            "parts",
            f"The stock's index {of}, divided among areas by their predicted biomass. Bands are the 95% confidence "
            "intervals of each area's own index, and leave out the error in its share.",
            None,
            "area",
        )
        figures["shares"] = Figure(
            shares_beside_limits,
            ("by_area", "shares"),
            "Each area's share of the vulnerable stock"
            + ", and of the latest TACC" * ("tacc_share" in tables["shares"])
            + ".",
            "Lines of the share of the stock by year, with a panel for each area.",
        )
    return figures
