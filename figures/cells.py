from tope.figures import maps
from tope.figures.maps import area_map, mesh_map, region_map

__all__ = ["area_map", "cell_maps", "mesh_map", "region_map"]


def cell_maps(sheet, cells, panel, value, label, diverging=False):  # type: ignore[no-untyped-def]
    scale = "diverging" if diverging else "root"
    maps.cell_maps(sheet, cells, panel=panel, value=value, label=label, scale=scale)
