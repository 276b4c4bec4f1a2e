"""Reads NetCDF and GeoTIFF files as maps: one grid of values for each time step."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.readers.containers import first_bytes, is_raster
from tope.warehouse.readers.limits import MAX_RASTER_CELLS

Pair = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Layer:
    """One band or variable. Cells are given by row and column; a point outside the map has -1 for both."""

    shape: tuple[int, int]
    times: np.ndarray | None  # the day of each time step
    values: Callable[[int], np.ndarray]  # the map of one time step, with NaN for missing
    cells_at: Callable[[np.ndarray, np.ndarray], Pair]  # from longitudes and latitudes
    centres: Callable[[np.ndarray, np.ndarray], Pair]  # longitudes and latitudes, from rows and columns
    unit: str


@contextmanager
def layers_of(path: Path, name: str, crs: str | None = None) -> Iterator[dict[str, Callable[[], Layer]]]:
    """A way to open each layer of the file, by its name or band number."""
    if not is_raster(path):
        raise InputError(f"{name} is neither NetCDF nor GeoTIFF. For a table, give columns in place of variables.")
    try:
        with warnings.catch_warnings(action="ignore"):
            if first_bytes(path).startswith((b"II", b"MM")):
                import rasterio

                with rasterio.open(path, driver="GTiff") as image:
                    yield {str(band): lambda band=band: _band(image, band, name, crs) for band in image.indexes}  # type: ignore[misc]
            else:
                import xarray

                engine = "scipy" if first_bytes(path).startswith(b"CDF") else "h5netcdf"
                with xarray.open_dataset(path, engine=engine, cache=False, decode_timedelta=False) as data:
                    maps = [
                        str(key) for key, item in data.data_vars.items() if _axis(item, "lat") and _axis(item, "lon")
                    ]
                    if not maps:
                        raise InputError(
                            f"{name} has no variable on a grid of latitude and longitude. Save it as GeoTIFF."
                        )
                    yield {key: lambda key=key: _variable(data[key], name) for key in maps}  # type: ignore[misc]
    except (OSError, ValueError, TypeError, IndexError, RuntimeError) as error:
        reason = str(error).splitlines()[0].rstrip(".")
        raise InputError(f"{name} cannot be read as a raster: {reason}. Get a fresh copy of it.") from None


def chosen_layer(layers: dict[str, Callable[[], Layer]], wanted: str, name: str) -> Layer:
    if wanted not in layers:
        raise InputError(f"{name} has no layer '{wanted}'. {nearest(wanted, layers)}")
    return layers[wanted]()


def _check_size(shape: tuple[int, int], name: str) -> None:
    if shape[0] * shape[1] > MAX_RASTER_CELLS:
        raise InputError(
            f"{name} has {shape[0] * shape[1]:,} cells in one map, and the limit is {MAX_RASTER_CELLS:,}. "
            "Crop it to the region, or make its cells larger."
        )


def _or_outside(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> Pair:
    inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    return np.where(inside, rows, -1).astype(int), np.where(inside, columns, -1).astype(int)


def _band(image: Any, band: int, name: str, crs: str | None) -> Layer:
    import pyproj

    _check_size(image.shape, name)
    if not (crs or image.crs) or image.transform.is_identity:
        raise InputError(f"{name} does not say where it is. If it lacks only its projection, set the source's crs.")
    system = pyproj.CRS(crs or image.crs.to_wkt())
    project = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True)

    def values(_: int) -> np.ndarray:
        stored = image.read(band, masked=True).astype(float).filled(np.nan)
        return stored * image.scales[band - 1] + image.offsets[band - 1]

    def apply(to: Any, x: np.ndarray, y: np.ndarray) -> Pair:
        return to.a * x + to.b * y + to.c, to.d * x + to.e * y + to.f

    def cells_at(longitude: np.ndarray, latitude: np.ndarray) -> Pair:
        x, y = project.transform(longitude, latitude)
        if system.is_geographic:
            west = min(image.bounds.left, image.bounds.right)
            x = west + (x - west) % 360
        columns, rows = apply(~image.transform, x, y)
        return _or_outside(np.floor(rows), np.floor(columns), image.shape)

    def centres(rows: np.ndarray, columns: np.ndarray) -> Pair:
        return project.transform(*apply(image.transform, columns + 0.5, rows + 0.5), direction="INVERSE")

    return Layer(image.shape, None, values, cells_at, centres, image.units[band - 1] or "")


def _axis(variable: Any, kind: str) -> str | None:
    """The dimension that holds latitude or longitude, known by its name or its units."""
    units = {"lat": ("degrees_n", "degree_n"), "lon": ("degrees_e", "degree_e")}[kind]
    for name in variable.dims:
        unit = str(variable[name].attrs.get("units", "")).lower()
        if name in variable.coords and (str(name).lower().startswith(kind) or unit.startswith(units)):
            return str(name)
    return None


def _variable(variable: Any, name: str) -> Layer:
    north, east = _axis(variable, "lat"), _axis(variable, "lon")
    shape = (variable.sizes[north], variable.sizes[east])
    _check_size(shape, name)
    if min(shape) < 2:
        raise InputError(f"{name} has a single row or column of cells, so their size is unknown. Give it as a table.")
    stamps = next((axis for axis in variable.coords.values() if axis.dtype.kind == "M" and axis.ndim <= 1), None)
    time = stamps.dims[0] if stamps is not None and stamps.ndim else None
    for other in set(variable.dims) - {north, east, time}:
        if variable.sizes[other] > 1:
            raise InputError(
                f"{name}: {variable.name} has {variable.sizes[other]} levels of '{other}', which are not dates in the "
                "standard calendar. Extract the one level that you want."
            )
        variable = variable.isel({other: 0})
    latitudes = variable[north].to_numpy().astype(float)
    longitudes = np.unwrap(variable[east].to_numpy().astype(float), period=360)

    def values(step: int) -> np.ndarray:
        return (variable.isel({time: step}) if time else variable).transpose(north, east).to_numpy().astype(float)

    def cells_at(longitude: np.ndarray, latitude: np.ndarray) -> Pair:
        west = _edges(longitudes)[0]
        return _or_outside(_index(latitudes, latitude), _index(longitudes, west + (longitude - west) % 360), shape)

    times = None if stamps is None else np.atleast_1d(stamps.to_numpy()).astype("datetime64[D]")
    unit = str(variable.attrs.get("units", ""))
    return Layer(shape, times, values, cells_at, lambda rows, columns: (longitudes[columns], latitudes[rows]), unit)


def _edges(centres: np.ndarray) -> np.ndarray:
    rising = np.sort(centres)
    middles = (rising[1:] + rising[:-1]) / 2
    return np.concatenate([[2 * rising[0] - middles[0]], middles, [2 * rising[-1] - middles[-1]]])


def _index(centres: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The cell that holds each point, or -1. A point on an edge is in the cell to its north or east."""
    return np.concatenate([[-1], np.argsort(centres), [-1]])[np.searchsorted(_edges(centres), points, side="right")]
