"""The figures of the records and of the GLM, with their captions."""

from typing import Any

import pandas as pd

from tope.figures.maps import cell_maps, region_map
from tope.figures.panels import lines
from tope.figures.style import PALETTE
from tope.models.phrases import span
from tope.plugins import Figure, Stock

from .charts import coefficient_distribution_influence, core_vessels
from .records import Chosen

SCALE = "Each index has a geometric mean of 1"
OTHERS_SCALED = " Any other index is scaled to match over the years that they share."
TERM_FIGURE = "cdi_"  # and the term's place in order of influence


def by_year(table: str, caption: str, *, label: str = "Index", **options: Any) -> Figure:
    """Lines of a table's `estimate` by year, unless `options` for `lines` say otherwise."""
    first_sentence = caption.partition(".")[0]
    usual = {"x": "year", "y": "estimate", "series": None, "panel": None, "labels": ["Year", label]}
    return Figure(lines, (table,), caption, f"Lines by year. {first_sentence}.", usual | options)


def record_figures(
    stock: Stock, chosen: Chosen, core_years: int, quantity: str
) -> dict[str, Figure]:
    species = stock.species.label
    places = f"{chosen.grid.cell_km:g} km cells" if chosen.grid else "areas"
    figures = {}
    if chosen.target_ranks["rank"].max() > 1:
        figures["targets"] = Figure(
            lines,
            ("target_ranks",),
            f"Cumulative shares of each method's catch of {species}, effort and events, "
            "as target species are added in order of that catch.",
            "Lines of cumulative share against the number of target species.",
            {
                "x": "rank",
                "y": "percent",
                "series": "series",
                "panel": "method",
                "labels": ["Target species included", "Cumulative share (%)"],
            },
        )
    figures["core"] = Figure(
        core_vessels,
        ("core_options",),
        "Selection of core vessels: the catch and vessels that each rule would keep. "
        "The dashed line is the number of years required.",
        "Lines of catch and vessels kept against years in the fishery.",
        {"min_years": core_years},
    )
    figures["coverage"] = by_year(
        "coverage",
        f"The share of the chosen records with a catch, and the share of all {places} "
        "that each method fished, and caught the species in.",
        y="percent",
        series="method",
        panel="panel",
        label="Share (%)",
    )
    if chosen.grid is None:
        return figures

    if 1 < chosen.records.area.nunique() <= len(PALETTE):
        figures["areas"] = Figure(
            region_map,
            ("cells",),
            f"The {places} of the analysis, each in the area that most of its events name.",
            "A map of cells, coloured by area.",
            {"region": "area"},
        )
    unit = "Kg" if quantity == "weight" else "Fish"
    figures["rates"] = Figure(
        cell_maps,
        ("rates",),
        f"Unstandardised catch rates of {species} per standard event, on a fourth-root scale.",
        "A map of catch rates for each method.",
        {"panel": "method", "value": "rate", "label": f"{unit} per event"},
    )
    return figures


def glm_figures(
    stock: Stock, tables: dict[str, pd.DataFrame], has_others: bool
) -> dict[str, Figure]:
    caption = (
        f"The GLM index of {stock.species.label}, {span(tables['series'].year)}, with its 95% "
        f"confidence band, and the mean catch rate before standardising. {SCALE}."
    )
    if has_others:
        caption += OTHERS_SCALED
    figures = {"series": by_year("compared", caption, series="series")}
    figures["steps"] = by_year(
        "steps",
        f"Step plot: each part of the GLM index as terms are added in turn. {SCALE}.",
        y="index",
        series="term",
        panel="part",
    )
    if "effects" not in tables:
        return figures

    figures["influence"] = by_year(
        "influence",
        "Influence of each term on the GLM's catch rates. Above 1, that year's fishing favoured "
        "high catch rates, and standardising lowers the index.",
        y="influence",
        series="term",
        label="Influence",
        ratio=True,
    )
    for place, row in enumerate(tables["influences"].itertuples(), 1):
        without_unit = row.term.partition(" (")[0]
        figures[f"{TERM_FIGURE}{place}"] = Figure(
            coefficient_distribution_influence,
            ("effects", "distribution", "influence"),
            f"Coefficients, distribution and influence of {without_unit.lower()} in the GLM of "
            "catch rates. Top: its effect, with 95% confidence intervals. Below: the share of "
            "each year's records at each level, and the influence that results.",
            "Effects by level, bubbles of records by level and year, "
            "and a line of influence by year.",
            {"term": row.term, "column": row.column},
        )
    return figures
