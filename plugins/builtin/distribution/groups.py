"""What the analyses of several stocks together share. Each is given its needs as `<analysis>.<stock>`."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from tope.models.cpue.grid import Grid
from tope.plugins import NotEnoughData, Result, Stock

from .regions import Region, regions_of


def members(group: Stock, results: dict[str, Result]) -> dict[str, dict[str, Result]]:
    """By each stock's label, its results by analysis. A stock that is run by itself is a group of one."""
    if not group.members:
        return {group.species.label: results}
    labels = [stock.species.label for stock in group.members]
    return {
        label + f" ({stock.name or stock.key})" * (labels.count(label) > 1): {
            name.partition(".")[0]: result for name, result in results.items() if name.partition(".")[2] == stock.key
        }
        for label, stock in zip(labels, group.members, strict=True)
    }


def regions_by_name(everyone: dict[str, dict[str, Result]]) -> dict[str, dict[str, Region]]:
    """For each region's name, that region of each stock that could be modelled in it."""
    found: dict[str, dict[str, Region]] = {}
    for label, results in everyone.items():
        with suppress(NotEnoughData):
            for region in regions_of(results["distribution_data"]):
                found.setdefault(region.name, {})[label] = region
    return found


def pooled(regions: list[Region]) -> Region:
    """The widest of these, with all their tows on one projection, and only the covariates that they all have."""
    widest = max(regions, key=lambda region: region.cells.area_km2.sum())
    tows = pd.concat([region.tows for region in regions]).drop_duplicates("event_id")
    projection = Grid.around(tows, 1)
    cells = projection.locate(widest.cells).assign(cell=widest.cells.cell)
    long = [name for name in widest.long if all(name in region.long for region in regions)]
    gear = [name for name in widest.catchability if all(name in region.catchability for region in regions)]
    return replace(widest, tows=projection.locate(tows), cells=cells, points=cells, long=long, catchability=gear)
