"""The figures of length structure, with their captions."""

import pandas as pd

from tope.figures.maps import cell_maps, mesh_map, region_map
from tope.figures.panels import lines, points
from tope.models.fishery.raising import BIN_CM
from tope.plugins import Figure, Stock

from .charts import catch_lengths

DEPARTURES = {
    "panel": "panel",
    "value": "departure",
    "label": "Departure from mean length (cm)",
    "scale": "diverging",
}


def length_figures(
    stock: Stock, tables: dict[str, pd.DataFrame], alpha: float
) -> dict[str, Figure]:
    """Each figure whose table, of the same name, has rows."""
    species = stock.species.label
    figures = _of_the_model(species) | _of_the_strata(species, alpha)
    with_rows = [name for name, table in tables.items() if len(table)]
    return {name: figure for name, figure in figures.items() if name in with_rows}


def _of_the_model(species: str) -> dict[str, Figure]:
    return {
        "unscaled": Figure(
            lines,
            ("unscaled",),
            f"Unscaled length frequencies of {species} by area and method, "
            f"in {BIN_CM:g} cm classes.",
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
            DEPARTURES,
        ),
        "surfaces": Figure(
            cell_maps,
            ("surfaces",),
            "The spatial effect on mean length for each sex or season that has a field of its own.",
            "Maps of where fish were longer or shorter than average.",
            DEPARTURES,
        ),
        "effects": Figure(
            points,
            ("effects",),
            "Partial effects on mean length, relative to each term's first level, "
            "with 95% confidence intervals.",
            "Points and bars of the effect of each level of each term.",
            {"panel": "panel", "label": "Difference in mean length (cm)"},
        ),
    }


def _of_the_strata(species: str, alpha: float) -> dict[str, Figure]:
    return {
        "sweep": Figure(
            lines,
            ("sweep",),
            "The share of the variation in mean length and in position that the strata explain, "
            f"at each mixing weight α. The strata use α = {alpha:g}.",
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
            f"Length frequencies of {species} scaled to the commercial catch of the sampled "
            f"methods, in {BIN_CM:g} cm classes. Bands span one bootstrap standard error on each "
            "side, where there were samples enough.",
            "Lines of numbers at length for each sex, with a panel for each year.",
            {"bin_cm": BIN_CM},
        ),
        "by_stratum": Figure(
            lines,
            ("by_stratum",),
            "Commercial catch and sex ratio in each stratum. "
            "A good stratum keeps a steady sex ratio.",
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
