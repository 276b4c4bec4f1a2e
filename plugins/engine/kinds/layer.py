"""A map on a regular grid, for a GIS."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from tope.plugins.engine.kinds import Kind

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Layer(Kind):
    """A layer of a GeoPackage, and a GeoTIFF.

    Attributes:
        name: Of the layer, and the end of the GeoTIFF's file name.
        cells: The `longitude` and `latitude` of each cell's middle, and its `width` and `height`,
            in WGS 84 degrees. All are of one size, on one lattice, and none crosses 180°.
        bands: A row for each cell, in the same order, and a column of numbers for each band.
    """

    argument = "layers"

    name: str
    cells: "DataFrame"
    bands: "DataFrame"
