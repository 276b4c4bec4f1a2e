"""Writes predictions for a GIS: a GeoPackage for each stock, and a GeoTIFF for each of its regions and classes."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from tope.plugins import Layer
from tope.plugins.engine.cache import file_name

WGS_84 = "EPSG:4326"


def write_layers(folder: Path, by_stock: dict[str, list[Layer]]) -> None:
    """`folder` is empty."""
    for stock, layers in by_stock.items():
        for layer in layers:
            bands = layer.bands.astype("float32")
            _geopackage(folder / f"{file_name(stock)}.gpkg", layer.name, layer.cells, bands)
            _geotiff(folder / f"{file_name(f'{stock}-{layer.name}')}.tif", layer.cells, bands)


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
