"""The species of a report side by side: their catches, their models' convergence, and the hotspots that they share."""

import pandas as pd

from tope.figures.atlas import tow_map
from tope.models.phrases import capital, span
from tope.plugins import Analysis, Figure, NotEnoughData, Result, Stock, Value

from .atlas import DENSITY, ENCOUNTER, Atlas
from .charts import catch_bars
from .groups import members, regions_by_name
from .regions import ALL_FISH, Region


class DistributionOverview(Analysis):
    name = "distribution_overview"
    title = "All species"
    needs = ("distribution_data", "distribution", "class_distribution")

    def run(self, stock: Stock, **results: Result) -> Result:
        everyone = members(stock, results)

        def gathered(table: str, *analyses: str) -> pd.DataFrame:
            found = [
                own[name].tables[table].assign(species=label)
                for label, own in everyone.items()
                for name in analyses
                if table in own[name].tables
            ]
            return pd.concat(found, ignore_index=True) if found else pd.DataFrame()

        tows = gathered("tows", "distribution_data")
        if tows.empty:
            raise NotEnoughData("No survey has caught any of these species.")
        places = tows[tows.left_out != "unusable"].drop_duplicates(["region", "event_id"])
        tables = {
            "regions": gathered("regions", "distribution_data"),
            "years": gathered("years", "distribution_data"),
            "tows": places[["region", "longitude", "latitude"]],
        }
        values = {
            "tows": Value(tows.event_id.nunique()),
            "first_year": Value(int(tows.year.min())),
            "last_year": Value(int(tows.year.max())),
        }
        divided = ", divided by class where it was sampled" * bool(tables["regions"].divided.any())
        figures = {
            "catch": Figure(
                catch_bars,
                ("years",),
                f"Survey catch by year, species and region, {span(tows.year)}{divided}. "
                "Catches follow effort as well as abundance.",
                "Bars of catch by year, in a panel for each species and region.",
            )
        }
        if len(places):
            caption = f"The {places.event_id.nunique():,} usable research tows, by region."
            figures["tows"] = Figure(tow_map, ("tows",), caption, "A map of the tows, with a symbol for each region.")

        models, means = gathered("models", "distribution", "class_distribution"), gathered("means", "distribution")
        statuses = models.status.value_counts() if len(models) else {}
        values |= {
            name.replace(" ", "_"): Value(statuses.get(name, 0))
            for name in ("converged", "simplified", "failed", "too few data")
        }
        values["models"] = Value(sum(values[name].estimate for name in ("converged", "simplified", "failed")))
        atlas, shared = Atlas(), []
        for name, regions in regions_by_name(everyone).items() if len(means) else []:
            rows = means[(means.region == name) & (means.group == ALL_FISH)]
            shared += _compare(atlas, regions, rows)
        tables |= {"shared": pd.DataFrame(shared)} if shared else {}
        return Result(values, tables | atlas.tables, figures=figures | atlas.figures)


def _compare(atlas: Atlas, regions: dict[str, Region], means: pd.DataFrame) -> list[dict]:
    """Maps the species of one region together, if at least two have the same cells."""
    region = next(iter(regions.values()))
    alike = [
        label
        for label, own in regions.items()
        if own.lattice == region.lattice and own.cells.cell.equals(region.cells.cell)
    ]
    means = means[means.species.isin(alike)]
    if (count := means.species.nunique()) < 2:
        return []
    rows = means.assign(panel=means.species.map(capital), marked=means.extrapolated)
    of = f"of each species, {region.name}, averaged over its modelled years"
    relative = rows.density_kg_per_km2 / rows.groupby("species").density_kg_per_km2.transform("max")
    density = rows.assign(value=100 * relative, outlined=rows.hotspot)
    atlas.add(
        "density",
        region,
        density,
        f"Relative density {of}.",
        **DENSITY | {"label": "Density (% of the species’ highest)"},
    )
    atlas.add("encounter", region, rows.assign(value=rows.encounter), f"Probability of encounter {of}.", **ENCOUNTER)
    hot = means.groupby("cell", as_index=False).agg(value=("hotspot", "sum"), area=("area_km2", "first"))
    caption = f"The number of species, of {count}, for which each cell of {region.name} is a hotspot."
    atlas.add("hotspots", region, hot.assign(panel=region.name), caption, scale="count", label="Species with a hotspot")
    areas = {"any_km2": hot.area[hot.value > 0].sum(), "shared_km2": hot.area[hot.value > 1].sum()}
    return [{"region": region.name, "species": count, "most": int(hot.value.max())} | areas]
