"""The figures of the density models, with their captions."""

import pandas as pd

from tope.figures.atlas import residual_maps
from tope.models.phrases import capital, span
from tope.plugins import Figure, Stock

from .atlas import DENSITY, ENCOUNTER, Atlas
from .charts import TALLEST, indices, normal_quantiles
from .regions import Region, in_words

MAPPED_YEARS, MAPPED_CLASS_YEARS = 12, 4
Tables = dict[str, pd.DataFrame]


def of_all_fish(atlas: Atlas, stock: Stock, region: Region, tables: Tables) -> dict[str, Figure]:
    where, means = f"{stock.species.label}, {region.name}", _flagged(tables["means"])
    recent = _latest(tables["predictions"], MAPPED_YEARS)
    recent = recent.assign(panel=recent.year, marked=recent.extrapolated, outlined=recent.hotspot)
    every = span(tables["predictions"].year)
    when = span(recent.year) + (" (the latest years modelled)" if span(recent.year) != every else "")
    density, encounter = (
        recent.assign(value=recent.density_kg_per_km2),
        recent.assign(value=recent.encounter, outlined=False),
    )
    caption = f"Predicted density of {where}, {when}, on one fourth-root scale."
    if region.gear_change:
        caption += " Each year is as its own vessel or gear caught it, so compare patterns and not levels."
    atlas.add("density", region, density, caption, **DENSITY)
    atlas.add("encounter", region, encounter, f"Probability that a tow catches {where}, {when}.", **ENCOUNTER)
    panels = {
        "Hotspot probability, all years": "hotspot_probability",
        "Share of years as a hotspot": "persistence",
    }
    hot = pd.concat(means.assign(panel=panel, value=means[column]) for panel, column in panels.items())
    caption = f"Hotspots of {where}, {every}, and their persistence."
    atlas.add("hotspots", region, hot, caption, scale="share", label="Probability, or share of years")
    if "presence" in tables:
        both = {"Main model": means, "Presence-absence model": tables["presence"].assign(marked=means.marked)}
        rows = pd.concat(each.assign(panel=name, value=each.encounter, outlined=False) for name, each in both.items())
        atlas.add(
            "presence", region, rows, f"Mean probability of encounter of {where}, {every}, by two models.", **ENCOUNTER
        )
    if "seasons" in tables:
        rows = tables["seasons"].rename(columns={"season": "panel", "density_kg_per_km2": "value"})
        atlas.add("seasons", region, rows, f"Mean density of {where}, by season.", **DENSITY)
    residuals = Figure(
        residual_maps,
        ("residuals", "cells"),
        f"Quantile residuals at each tow for {where}, {when}. "
        "Patches of one symbol would show pattern that the model misses.",
        "Small maps of residuals, one for each year.",
        {"region": region.name, "first_year": int(recent.year.min())},
    )
    return {f"residuals_{region.number}": residuals}


def of_classes(atlas: Atlas, stock: Stock, region: Region, tables: Tables) -> None:
    where, means = f"{stock.species.label} by class, {region.name}", _flagged(tables["means"])
    names = {group: capital(in_words(group)) for group in means.group.unique()}
    means = means.assign(panel=means.group.map(names), value=means.density_kg_per_km2)
    atlas.add("mean", region, means, f"Density of {where}, averaged over each class’s modelled years.", **DENSITY)
    caption = f"Persistence of the hotspots of {where}."
    atlas.add(
        "hotspots",
        region,
        means.assign(value=means.persistence),
        caption,
        scale="share",
        label="Share of years as a hotspot",
    )

    recent = _latest(tables["predictions"], MAPPED_CLASS_YEARS)
    recent = recent.assign(panel=recent.group.map(names) + ", " + recent.year.astype(str), marked=recent.extrapolated)
    layout = {"grid": [[f"{name}, {year}" for name in names.values()] for year in sorted(set(recent.year))]}
    when = f"in the latest years modelled, {span(recent.year)}"
    density, encounter = recent.assign(value=recent.density_kg_per_km2), recent.assign(value=recent.encounter)
    atlas.add("density", region, density, f"Predicted density of {where}, {when}.", **DENSITY, **layout)
    atlas.add("encounter", region, encounter, f"Probability of encounter of {where}, {when}.", **ENCOUNTER, **layout)
    if "seasons" in tables:
        rows = tables["seasons"]
        layout = {"grid": [[f"{names[g]}, {s}" for g in rows.group.unique()] for s in rows.season.unique()]}
        rows = rows.assign(panel=rows.group.map(names) + ", " + rows.season, value=rows.density_kg_per_km2)
        atlas.add("seasons", region, rows, f"Mean density of {where}, by season.", **DENSITY, **layout)


def of_regions(subject: str, tables: Tables, by: str) -> dict[str, Figure]:
    """The indices, with a symbol for each value of `by`, and the residuals."""
    figures = {"index": _index(subject, tables["index"], by)} if "index" in tables else {}
    if "residuals" in tables:
        figures["quantiles"] = Figure(
            normal_quantiles,
            ("residuals",),
            f"Randomised quantile residuals of the main models of {subject}. They follow the line if a model is right.",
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
    return Figure(
        indices,
        ("index",),
        caption,
        "Points and bars of modelled biomass by year, in a panel for each region.",
        {"by": by},
    )


def _latest(predictions: pd.DataFrame, count: int) -> pd.DataFrame:
    return predictions[predictions.year.isin(sorted(set(predictions.year))[-count:])]


def _flagged(means: pd.DataFrame) -> pd.DataFrame:
    return means.assign(marked=means.extrapolated, outlined=means.hotspot)
