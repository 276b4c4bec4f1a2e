"""Reads a NetCDF file's variables as maps, by the CF conventions."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import xarray

from tope.warehouse.errors import InputError
from tope.warehouse.readers.containers import first_bytes
from tope.warehouse.readers.layer import FILL, Layer, Pair, check_size, or_outside
from tope.warehouse.readers.netcdf_axes import axis_of, cell_holding, cell_sides
from tope.warehouse.readers.netcdf_times import dated, time_coordinate

# What a cell that was never written holds, where the variable has no _FillValue of its own.
DEFAULT_FILL = {"int16": -32767, "uint16": 65535, "int32": -2147483647, "uint32": 4294967295}


@contextmanager
def netcdf_layers(path: Path, name: str) -> Iterator[dict[str, Callable[[], Layer]]]:
    engine = "scipy" if first_bytes(path).startswith(b"CDF") else "h5netcdf"
    with xarray.open_dataset(path, engine=engine, cache=False, decode_cf=False) as packed:
        data = xarray.decode_cf(packed, decode_times=False, decode_timedelta=False)
        maps = [str(key) for key, variable in data.data_vars.items() if _is_map(variable)]
        if not maps:
            raise InputError(
                f"{name} has no variable on a grid of latitude and longitude. Save it as GeoTIFF."
            )
        yield {key: partial(_layer, data, packed[key], name) for key in maps}


def _is_map(variable: xarray.DataArray) -> bool:
    return bool(axis_of(variable, "latitude") and axis_of(variable, "longitude"))


def _layer(data: xarray.Dataset, packed: xarray.DataArray, name: str) -> Layer:
    variable = data[packed.name]
    north = axis_of(variable, "latitude")
    east = axis_of(variable, "longitude")
    shape = (variable.sizes[north], variable.sizes[east])
    check_size(shape, name)
    clock = time_coordinate(variable)
    time = clock.dims[0] if clock is not None and clock.ndim else None
    levels = [dimension for dimension in variable.dims if dimension not in (north, east, time)]
    for level in levels:
        if variable.sizes[level] > 1:
            raise InputError(
                f"{name}: {variable.name} has {variable.sizes[level]} levels of '{level}', "
                "which are not dates. Extract the one level that you want."
            )
    latitudes = variable[north].to_numpy().astype(float)
    longitudes = np.unwrap(variable[east].to_numpy().astype(float), period=360)
    row_sides = cell_sides(data, variable[north], latitudes, name)
    column_sides = cell_sides(data, variable[east], longitudes, name)

    def values(step: int) -> np.ndarray:
        chosen = dict.fromkeys(levels, 0)
        if time:
            chosen[time] = step
        stored = packed.isel(chosen).transpose(north, east).to_numpy()
        unpacked = variable.isel(chosen).transpose(north, east).to_numpy().astype(float)
        return np.where(_valid(stored, unpacked, packed.attrs), unpacked, np.nan)

    def cells_at(longitude: np.ndarray, latitude: np.ndarray) -> Pair:
        west = column_sides.min()
        rows = cell_holding(row_sides, latitude)
        columns = cell_holding(column_sides, west + (longitude - west) % 360)
        return or_outside(rows, columns, shape)

    def centres(rows: np.ndarray, columns: np.ndarray) -> Pair:
        return longitudes[columns], latitudes[rows]

    layer = Layer(shape, values, cells_at, centres, str(variable.attrs.get("units", "")))
    return layer if clock is None else dated(layer, data, clock, name)


def _valid(stored: np.ndarray, unpacked: np.ndarray, attributes: dict) -> np.ndarray:
    """Which cells are within the valid range.

    It is in packed units, unless it is a fraction beside whole numbers.
    """
    valid = np.abs(unpacked) < FILL
    has_default_fill = "_FillValue" not in attributes and "_Unsigned" not in attributes
    if has_default_fill and stored.dtype.name in DEFAULT_FILL:
        valid &= stored != DEFAULT_FILL[stored.dtype.name]

    separate_limits = (attributes.get("valid_min"), attributes.get("valid_max"))
    least, greatest = attributes.get("valid_range", separate_limits)
    is_stored_as_float = stored.dtype.kind == "f"
    for limit, within in ((least, np.greater_equal), (greatest, np.less_equal)):
        if limit is None:
            continue
        limit = np.asarray(limit)
        if limit.dtype.kind in "fU" and not is_stored_as_float:
            valid &= within(unpacked.astype("float32"), limit.astype("float32"))
        elif str(attributes.get("_Unsigned")).lower() == "true":
            unsigned = f"u{stored.dtype.itemsize}"
            valid &= within(stored.astype(unsigned), limit.astype(unsigned))
        elif is_stored_as_float:
            valid &= within(stored, limit.astype(stored.dtype))
        else:
            valid &= within(stored, limit)
    return valid
