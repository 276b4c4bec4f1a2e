"""The predictions of a distribution model as layers for a GIS."""

from tope.plugins import Analysis, Layer, Result

from .density_maps import DensityMaps

MEANS = [
    "area_km2",
    "density_kg_per_km2",
    "encounter",
    "hotspot_probability",
    "persistence",
    "extrapolated",
]
YEARLY = ["density_kg_per_km2", "log_se", "encounter", "hotspot_probability", "extrapolated"]


def predicted_layers(analysis: Analysis, result: Result) -> list[Layer]:
    """One for each region and class, with the means over the years and then each year."""
    maps = DensityMaps.of(result)
    if maps.by_year is None or maps.means is None or maps.cells is None:
        return []
    all_cells = maps.cells.set_index("cell")
    means = maps.means.set_index("cell").groupby(["region", "group"])
    layers = []
    for (region, group), predictions in maps.by_year.groupby(["region", "group"]):
        yearly = predictions.pivot(index="cell", columns="year", values=YEARLY)
        yearly.columns = [f"{name}_{year}" for name, year in yearly.columns]
        bands = means.get_group((region, group))[MEANS].join(yearly)
        cells = all_cells[all_cells.region == region].loc[bands.index]
        layers.append(Layer(f"{region.replace(' ', '_')}-{group}", cells, bands))
    return layers
