"""Writes predictions for a GIS: a GeoPackage for each stock, and a GeoTIFF for each of its regions and classes."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from tope.plugins.cache import file_name
from tope.plugins.result import Result

WGS_84 = "EPSG:4326"
MEANS = ["area_km2", "density_kg_per_km2", "encounter", "hotspot_probability", "persistence", "extrapolated"]
YEARLY = ["density_kg_per_km2", "log_se", "encounter", "hotspot_probability", "extrapolated"]


def write_layers(folder: Path, results: dict[str, list[Result]]) -> None:
    """`results` are by stock, and `folder` is empty."""
    for stock, found in results.items():
        for tables in (result.tables for result in found if "predictions" in result.tables):
            means = tables["means"].set_index("cell").groupby(["region", "group"])
            for (region, group), rows in tables["predictions"].groupby(["region", "group"]):
                by_year = rows.pivot(index="cell", columns="year", values=YEARLY)
                by_year.columns = [f"{name}_{year}" for name, year in by_year.columns]
                values = means.get_group((region, group))[MEANS].join(by_year).astype("float32")
                cells = tables["cells"][tables["cells"].region == region].set_index("cell").loc[values.index]
                name = f"{region.replace(' ', '_')}-{group}"
                _geopackage(folder / f"{file_name(stock)}.gpkg", name, cells, values)
                _geotiff(folder / f"{file_name(f'{stock}-{name}')}.tif", cells, values)


def _geopackage(path: Path, layer: str, cells: pd.DataFrame, values: pd.DataFrame) -> None:
    """A polygon for each cell. No cell crosses 180°."""
    from pyogrio import raw  # GDAL is slow to import

    x, y, across, up = cells.longitude, cells.latitude, cells.width / 2, cells.height / 2
    boxes = shapely.to_wkb(np.asarray(shapely.box(x - across, y - up, x + across, y + up)))
    columns = [values[name].to_numpy() for name in values]
    raw.write(str(path), boxes, columns, list(values), layer=layer, driver="GPKG", geometry_type="Polygon", crs=WGS_84)


def _geotiff(path: Path, cells: pd.DataFrame, values: pd.DataFrame) -> None:
    """A named band for each column. Across 180°, longitudes run on beyond it."""
    import rasterio

    width, height = cells.width.iloc[0], cells.height.iloc[0]
    east = min(cells.longitude, cells.longitude % 360, key=lambda degrees: round(degrees.max() - degrees.min(), 6))
    columns = np.rint((east - east.min()) / width).astype(int)
    rows = np.rint((cells.latitude.max() - cells.latitude) / height).astype(int)
    bands = np.full((values.shape[1], rows.max() + 1, columns.max() + 1), np.nan, "float32")
    bands[:, rows, columns] = values.to_numpy().T
    corner = rasterio.Affine(width, 0, east.min() - width / 2, 0, -height, cells.latitude.max() + height / 2)
    shape = dict(zip(["count", "height", "width"], bands.shape, strict=True))
    options = {"dtype": "float32", "nodata": np.nan, "compress": "deflate", "interleave": "band"}
    with rasterio.open(path, "w", driver="GTiff", crs=WGS_84, transform=corner, **shape, **options) as raster:
        raster.write(bands)
        raster.descriptions = tuple(values)
