"""The figures of length structure, with their captions."""

import pandas as pd

from tope.figures.cells import cell_maps, mesh_map, region_map
from tope.figures.panels import lines, points
from tope.plugins import Figure, Stock

from .charts import catch_lengths


def length_figures(stock: Stock, tables: dict[str, pd.DataFrame], alpha: float, bin_cm: float) -> dict[str, Figure]:
    species = stock.species.label
    departure = {"panel": "panel", "value": "departure", "label": "Departure from mean length (cm)", "diverging": True}
    figures = {
        "unscaled": Figure(
            lines,
            ("unscaled",),
            f"Unscaled length frequencies of {species} by area and method, in {bin_cm:g} cm classes.",
            "Lines of the share of fish at each length, with a panel for each area.",
            {
                "x": "length_cm",
                "y": "percent",
                "series": "method",
                "panel": "area",
                "labels": ["Length (cm)", "Share of fish (%)"],
            },
        ),
        "mesh": Figure(
            mesh_map,
            ("mesh", "cells"),
            "The mesh of the length model. Dots are the cells with samples.",
            "A map of triangles.",
        ),
        "surface": Figure(
            cell_maps,
            ("surface",),
            f"The spatial effect on the mean length of {species}, in each sampled cell.",
            "A map of where fish were longer or shorter than average.",
            departure,
        ),
        "surfaces": Figure(
            cell_maps,
            ("surfaces",),
            "The spatial effect on mean length for each sex or season that has a field of its own.",
            "Maps of where fish were longer or shorter than average.",
            departure,
        ),
        "effects": Figure(
            points,
            ("effects",),
            "Partial effects on mean length, relative to each term's first level, with 95% confidence intervals.",
            "Points and bars of the effect of each level of each term.",
            {"panel": "panel", "label": "Difference in mean length (cm)"},
        ),
        "sweep": Figure(
            lines,
            ("sweep",),
            f"The share of the variation in mean length and in position that the strata explain, at each mixing "
            f"weight α. The strata use α = {alpha:g}.",
            "Two lines of explained variation against the mixing weight.",
            {
                "x": "alpha",
                "y": "share",
                "series": "series",
                "panel": None,
                "labels": ["Mixing weight, α", "Share explained"],
            },
        ),
        "strata": Figure(
            region_map,
            ("strata",),
            f"Strata from clustering the cells by mean length and position, with α = {alpha:g}.",
            "A map of cells, coloured by stratum.",
            {"region": "stratum"},
        ),
        "classes": Figure(
            catch_lengths,
            ("classes",),
            f"Length frequencies of {species} scaled to the commercial catch of the sampled methods, "
            f"in {bin_cm:g} cm classes. Bands span one bootstrap standard error on each side, where there were "
            "samples enough.",
            "Lines of numbers at length for each sex, with a panel for each year.",
            {"bin_cm": bin_cm},
        ),
        "by_stratum": Figure(
            lines,
            ("by_stratum",),
            "Commercial catch and sex ratio in each stratum. A good stratum keeps a steady sex ratio.",
            "Lines of catch and of the share of females by year, for each stratum.",
            {
                "x": "year",
                "y": "estimate",
                "series": "stratum",
                "panel": "panel",
                "labels": ["Fishing year", ""],
                "share_y": False,
            },
        ),
    }
    return {name: figure for name, figure in figures.items() if len(tables.get(figure.tables[0], ()))}
