"""Opens NetCDF and GeoTIFF files as maps, and reads a GeoTIFF's bands."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.readers.containers import first_bytes, is_raster
from tope.warehouse.readers.layer import FILL, Layer, Pair, check_size, or_outside


@contextmanager
def layers_of(
    path: Path, name: str, crs: str | None = None
) -> Iterator[dict[str, Callable[[], Layer]]]:
    """A way to open each layer of the file, by its name or band number."""
    if not is_raster(path):
        raise InputError(
            f"{name} is neither NetCDF nor GeoTIFF. For a table, "
            "give columns in place of variables."
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            if first_bytes(path).startswith((b"II", b"MM")):
                import rasterio

                with rasterio.open(path, driver="GTiff") as image:
                    open_band = partial(_band, image, name=name, crs=crs)
                    yield {str(band): partial(open_band, band) for band in image.indexes}
            else:
                from tope.warehouse.readers.netcdf import netcdf_layers

                with netcdf_layers(path, name) as layers:
                    yield layers
    except (OSError, ValueError, TypeError, IndexError, RuntimeError) as error:
        reason = str(error).splitlines()[0].rstrip(".")
        raise InputError(
            f"{name} cannot be read as a raster: {reason}. Get a fresh copy of it."
        ) from None


def chosen_layer(layers: dict[str, Callable[[], Layer]], wanted: str, name: str) -> Layer:
    if wanted not in layers:
        raise InputError(f"{name} has no layer '{wanted}'. {nearest(wanted, layers)}")
    return layers[wanted]()


def _band(image: Any, band: int, name: str, crs: str | None) -> Layer:
    import pyproj

    check_size(image.shape, name)
    if not (crs or image.crs) or image.transform.is_identity:
        raise InputError(
            f"{name} does not say where it is. If it lacks only its projection, "
            "set the source's crs."
        )
    system = pyproj.CRS(crs or image.crs.to_wkt())
    project = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True)
    past_the_side = pyproj.Transformer.from_crs(
        "EPSG:4326", system, always_xy=True, force_over=True
    )

    def values(_: int) -> np.ndarray:
        stored = image.read(band, masked=True).astype(float).filled(np.nan)
        stored[np.abs(stored) > FILL] = np.nan
        return stored * image.scales[band - 1] + image.offsets[band - 1]

    def cells_of(x: np.ndarray, y: np.ndarray) -> Pair:
        columns, rows = _transformed(~image.transform, x, y)
        return or_outside(np.floor(rows), np.floor(columns), image.shape)

    def cells_at(longitude: np.ndarray, latitude: np.ndarray) -> Pair:
        x, y = project.transform(longitude, latitude)
        if system.is_geographic:
            west = min(image.bounds.left, image.bounds.right)
            return cells_of(west + (x - west) % 360, y)
        rows, columns = cells_of(x, y)
        for turn in (360, -360):  # a Mercator map of the Pacific runs on past 180°
            lost = np.flatnonzero(rows < 0)
            x, y = past_the_side.transform(longitude[lost] + turn, latitude[lost])
            back, _ = past_the_side.transform(x, y, direction="INVERSE")
            same_place = np.abs((back - longitude[lost] + 180) % 360 - 180) < 1e-6
            regained = lost[same_place]
            rows[regained], columns[regained] = cells_of(x[same_place], y[same_place])
        return rows, columns

    def centres(rows: np.ndarray, columns: np.ndarray) -> Pair:
        x, y = _transformed(image.transform, columns + 0.5, rows + 0.5)
        return project.transform(x, y, direction="INVERSE")

    return Layer(image.shape, values, cells_at, centres, image.units[band - 1] or "")


def _transformed(affine: Any, x: np.ndarray, y: np.ndarray) -> Pair:
    new_x = affine.a * x + affine.b * y + affine.c
    new_y = affine.d * x + affine.e * y + affine.f
    return new_x, new_y
