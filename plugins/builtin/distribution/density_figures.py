"""The figures of the density models, with their captions."""

from collections.abc import Iterable

import pandas as pd

from tope.models.phrases import capital, span
from tope.plugins import Figure, Stock

from .atlas import DENSITY, ENCOUNTER, CellMap, Shading, figure_name
from .charts import TALLEST, indices, normal_quantiles, recent_residuals
from .labels import in_words
from .regions import Region
from .stacking import Tables

MAPPED_YEARS = 12
MAPPED_CLASS_YEARS = 4


def maps_of_all_fish(stock: Stock, region: Region, tables: Tables) -> list[CellMap]:
    subject = f"{stock.species.label}, {region.name}"
    all_years = span(tables["predictions"].year)
    means = _flagged(tables["means"])
    maps = _yearly_maps(subject, region, tables["predictions"])

    panels = [
        means.assign(panel="Hotspot probability, all years", value=means.hotspot_probability),
        means.assign(panel="Share of years as a hotspot", value=means.persistence),
    ]
    caption = f"Hotspots of {subject}, {all_years}, and their persistence."
    shading = Shading("share", "Probability, or share of years")
    maps.append(CellMap("hotspots", region, pd.concat(panels), caption, shading))

    if "presence" in tables:
        main = means.assign(panel="Main model")
        presence = tables["presence"].assign(panel="Presence-absence model", marked=means.marked)
        rows = pd.concat([main, presence])
        rows = rows.assign(value=rows.encounter, outlined=False)
        caption = f"Mean probability of encounter of {subject}, {all_years}, by two models."
        maps.append(CellMap("presence", region, rows, caption, ENCOUNTER))
    if "seasons" in tables:
        rows = tables["seasons"].rename(columns={"season": "panel", "density_kg_per_km2": "value"})
        caption = f"Mean density of {subject}, by season."
        maps.append(CellMap("seasons", region, rows, caption, DENSITY))
    return maps


def _yearly_maps(subject: str, region: Region, predictions: pd.DataFrame) -> list[CellMap]:
    recent = _flagged(_latest(predictions, MAPPED_YEARS))
    recent = recent.assign(panel=recent.year)
    when = _mapped_years(predictions)

    density = recent.assign(value=recent.density_kg_per_km2)
    density_caption = f"Predicted density of {subject}, {when}, on one fourth-root scale."
    if region.gear_change:
        density_caption += (
            " Each year is as its own vessel or gear caught it, so compare patterns and not levels."
        )
    encounter = recent.assign(value=recent.encounter, outlined=False)
    encounter_caption = f"Probability that a tow catches {subject}, {when}."
    return [
        CellMap("density", region, density, density_caption, DENSITY),
        CellMap("encounter", region, encounter, encounter_caption, ENCOUNTER),
    ]


def residuals_by_year(stock: Stock, region: Region, tables: Tables) -> dict[str, Figure]:
    subject = f"{stock.species.label}, {region.name}"
    first_year = int(_latest(tables["predictions"], MAPPED_YEARS).year.min())
    figure = Figure(
        recent_residuals,
        ("residuals", "cells"),
        f"Quantile residuals at each tow for {subject}, {_mapped_years(tables['predictions'])}. "
        "Patches of one symbol would show pattern that the model misses.",
        "Small maps of residuals, one for each year.",
        {"region": region.name, "first_year": first_year},
    )
    return {figure_name("residuals", region): figure}


def maps_of_classes(stock: Stock, region: Region, tables: Tables) -> list[CellMap]:
    subject = f"{stock.species.label} by class, {region.name}"
    means = _flagged(tables["means"])
    names = {group: capital(in_words(group)) for group in means.group.unique()}
    means = means.assign(panel=means.group.map(names))

    rows = means.assign(value=means.density_kg_per_km2)
    caption = f"Density of {subject}, averaged over each class’s modelled years."
    maps = [CellMap("mean", region, rows, caption, DENSITY)]

    rows = means.assign(value=means.persistence)
    caption = f"Persistence of the hotspots of {subject}."
    shading = Shading("share", "Share of years as a hotspot")
    maps.append(CellMap("hotspots", region, rows, caption, shading))

    recent = _latest(tables["predictions"], MAPPED_CLASS_YEARS)
    panel = recent.group.map(names) + ", " + recent.year.astype(str)
    recent = recent.assign(panel=panel, marked=recent.extrapolated)
    grid = _panel_grid(list(names.values()), sorted(set(recent.year)))
    when = f"in the latest years modelled, {span(recent.year)}"

    rows = recent.assign(value=recent.density_kg_per_km2)
    caption = f"Predicted density of {subject}, {when}."
    maps.append(CellMap("density", region, rows, caption, DENSITY, grid))

    rows = recent.assign(value=recent.encounter)
    caption = f"Probability of encounter of {subject}, {when}."
    maps.append(CellMap("encounter", region, rows, caption, ENCOUNTER, grid))

    if "seasons" in tables:
        seasons = tables["seasons"]
        classes = seasons.group.map(names)
        grid = _panel_grid(list(classes.unique()), seasons.season.unique())
        panel = classes + ", " + seasons.season
        rows = seasons.assign(panel=panel, value=seasons.density_kg_per_km2)
        caption = f"Mean density of {subject}, by season."
        maps.append(CellMap("seasons", region, rows, caption, DENSITY, grid))
    return maps


def charts(subject: str, tables: Tables, by: str) -> dict[str, Figure]:
    """The indices, with a symbol for each value of `by`, and the residuals."""
    figures = {}
    if "index" in tables:
        figures["index"] = _index(subject, tables["index"], by)
    if "residuals" in tables:
        figures["quantiles"] = Figure(
            normal_quantiles,
            ("residuals",),
            f"Randomised quantile residuals of the main models of {subject}. "
            "They follow the line if a model is right.",
            "A Q-Q plot of the residuals in each region.",
        )
    return figures


def _index(subject: str, index: pd.DataFrame, by: str) -> Figure:
    highest = index.groupby("region").estimate.transform("max")
    caption = f"Modelled biomass of {subject}, {span(index.year)}, with 95% confidence intervals."
    if (index.upper > TALLEST * highest).any():
        caption += " A very tall one is cut off."
    if not index.comparable.all():
        caption += " Hollow points are years in which part of the region was not sampled."
    alt = "Points and bars of modelled biomass by year, in a panel for each region."
    return Figure(indices, ("index",), caption, alt, {"by": by})


def _panel_grid(classes: list[str], times: Iterable[object]) -> list[list[str]]:
    """A row for each year or season, and a column for each class."""
    return [[f"{name}, {time}" for name in classes] for time in times]


def _latest(predictions: pd.DataFrame, count: int) -> pd.DataFrame:
    years = sorted(set(predictions.year))
    return predictions[predictions.year.isin(years[-count:])]


def _mapped_years(predictions: pd.DataFrame) -> str:
    mapped = span(_latest(predictions, MAPPED_YEARS).year)
    if mapped == span(predictions.year):
        return mapped
    return f"{mapped} (the latest years modelled)"


def _flagged(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.assign(marked=cells.extrapolated, outlined=cells.hotspot)
