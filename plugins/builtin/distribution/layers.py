"""The predictions of a distribution model as layers for a GIS."""

from tope.plugins import Analysis, Layer, Result

MEANS = ["area_km2", "density_kg_per_km2", "encounter", "hotspot_probability", "persistence", "extrapolated"]
YEARLY = ["density_kg_per_km2", "log_se", "encounter", "hotspot_probability", "extrapolated"]


def predicted_layers(analysis: Analysis, result: Result) -> list[Layer]:
    """One for each region and class, with the means over the years and then each year."""
    if "predictions" not in result.tables:
        return []
    cells = result.tables["cells"].set_index("cell")
    means = result.tables["means"].set_index("cell").groupby(["region", "group"])
    layers = []
    for (region, group), rows in result.tables["predictions"].groupby(["region", "group"]):
        by_year = rows.pivot(index="cell", columns="year", values=YEARLY)
        by_year.columns = [f"{name}_{year}" for name, year in by_year.columns]
        bands = means.get_group((region, group))[MEANS].join(by_year)
        own_cells = cells[cells.region == region].loc[bands.index]
        layers.append(Layer(f"{region.replace(' ', '_')}-{group}", own_cells, bands))
    return layers
