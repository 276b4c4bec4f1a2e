"""Reads the layers of shapefiles, GeoPackages and GeoJSON. Each feature gains the columns outline
and outline_km2.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from tope.warehouse.errors import InputError
from tope.warehouse.globe import cut_at_180, square_km
from tope.warehouse.readers.part import Part, Request, Row, as_text, batched

UNREADABLE = (
    DataSourceError,
    DataLayerError,
    shapely.errors.GEOSException,
    pyproj.exceptions.ProjError,
)
LONGEST_EDGE_M = 5000


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except UNREADABLE as error:
        reason = str(error).rstrip(".")
        advice = "Get a fresh copy of it; a shapefile needs its .shx, .dbf and .prj beside it."
        raise InputError(f"{name} cannot be read as outlines: {reason}. {advice}") from None


def outline_parts(path: Path, name: str, request: Request) -> list[Part]:
    def batches(layer: str) -> Iterator[pa.Table]:
        with _reading(name):
            yield from batched(_features(path, layer, name, request))

    parts = []
    with _reading(name):
        layers = [layer for layer, geometry in pyogrio.list_layers(path) if geometry]
        for layer in layers:
            header = [*pyogrio.read_info(path, layer)["fields"], "outline", "outline_km2"]
            part_name = layer if len(layers) > 1 else ""
            parts.append(Part(part_name, header, partial(batches, layer)))
    return parts


def _features(path: Path, layer: str, name: str, request: Request) -> Iterator[Row]:
    metadata, _, shapes, fields = pyogrio.raw.read(
        path, layer, force_2d=True, encoding=request.encoding
    )
    projection = request.crs or metadata["crs"]
    if not projection:
        raise InputError(
            f"{name} does not say what projection it is in. "
            'Set the source\'s crs, as in "EPSG:4326".'
        )
    crs = pyproj.CRS(projection)
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    for index, shape in enumerate(shapely.from_wkb(shapes)):
        place = f"{name}, feature {index + 1}"
        if shape is None or shapely.get_dimensions(shape) != 2:
            raise InputError(
                f"{place}: it is not a polygon, so it outlines no area. Use a layer of polygons."
            )
        if crs.is_projected and not shape.is_valid:
            request.note(f"{place}: its outline crosses itself, and was repaired.")
        in_degrees = _in_degrees(shape, crs, to_degrees, place)
        outline = cut_at_180(in_degrees, place, short_edges=crs.is_projected)
        cells = [_text_of(field[index]) for field in fields]
        cells.append(shapely.to_wkt(outline, rounding_precision=-1))
        cells.append(f"{square_km(outline):.9g}")
        yield index + 1, cells


def _text_of(value: object) -> str:
    return as_text(value.item() if isinstance(value, np.generic) else value)


def _in_degrees(
    shape: shapely.Geometry, crs: pyproj.CRS, to_degrees: pyproj.Transformer, place: str
) -> shapely.Geometry:
    if crs.is_projected:  # an edge that is straight on the map is curved in degrees
        metres_per_unit = crs.axis_info[0].unit_conversion_factor
        shape = shape.segmentize(max(LONGEST_EDGE_M / metres_per_unit, shape.length / 1e5))
    given = shapely.get_coordinates(shape)
    degrees = np.column_stack(to_degrees.transform(*given.T))
    # A change of datum would turn 290° into -70°.
    if crs.is_geographic and np.isfinite(degrees).all():
        degrees[:, 0] += 360 * np.round((given[:, 0] - degrees[:, 0]) / 360)
    if not np.all(np.abs(degrees) <= [540, 90.001]):
        raise InputError(
            f"{place}: it is not on the globe in the projection {crs.name}. Set the source's crs."
        )
    return shapely.set_coordinates(shape, degrees)
