"""Writes layers for a GIS: a GeoPackage for each stock, and a GeoTIFF for each of its layers."""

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
            raster_name = file_name(f"{stock}-{layer.name}")
            _geopackage(folder / f"{file_name(stock)}.gpkg", layer.name, layer.cells, bands)
            _geotiff(folder / f"{raster_name}.tif", layer.cells, bands)


def _geopackage(path: Path, layer: str, cells: pd.DataFrame, bands: pd.DataFrame) -> None:
    """A polygon for each cell. No cell crosses 180°."""
    from pyogrio import raw  # GDAL is slow to import

    west = cells.longitude - cells.width / 2
    east = cells.longitude + cells.width / 2
    south = cells.latitude - cells.height / 2
    north = cells.latitude + cells.height / 2
    boxes = np.asarray(shapely.box(west, south, east, north))
    raw.write(
        str(path),
        shapely.to_wkb(boxes),
        [bands[name].to_numpy() for name in bands],
        list(bands),
        layer=layer,
        driver="GPKG",
        geometry_type="Polygon",
        crs=WGS_84,
    )


def _geotiff(path: Path, cells: pd.DataFrame, bands: pd.DataFrame) -> None:
    """A named band for each column. Across 180°, longitudes run on beyond it."""
    import rasterio

    width = cells.width.iloc[0]
    height = cells.height.iloc[0]
    longitude = min(cells.longitude, cells.longitude % 360, key=_span)
    columns = np.rint((longitude - longitude.min()) / width).astype(int)
    rows = np.rint((cells.latitude.max() - cells.latitude) / height).astype(int)
    pixels = np.full((bands.shape[1], rows.max() + 1, columns.max() + 1), np.nan, "float32")
    pixels[:, rows, columns] = bands.to_numpy().T

    west = longitude.min() - width / 2
    north = cells.latitude.max() + height / 2
    n_bands, n_rows, n_columns = pixels.shape
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        crs=WGS_84,
        transform=rasterio.Affine(width, 0, west, 0, -height, north),
        count=n_bands,
        height=n_rows,
        width=n_columns,
        dtype="float32",
        nodata=np.nan,
        compress="deflate",
        interleave="band",
    ) as raster:
        raster.write(pixels)
        raster.descriptions = tuple(bands)


def _span(degrees: pd.Series) -> float:
    return round(degrees.max() - degrees.min(), 6)
