"""What the analyses of several stocks share. Each is given its needs as `<analysis>.<stock>`."""

from collections import defaultdict
from dataclasses import replace

import pandas as pd

from tope.models.cpue.grid import Grid
from tope.plugins import NotEnoughData, Result, Stock

from .regions import Region, regions_of

Members = dict[str, dict[str, Result]]  # by each stock's label, its results by analysis


def members_of(group: Stock, results: dict[str, Result]) -> Members:
    """A stock that is run by itself is a group of one."""
    if not group.members:
        return {group.species.label: results}

    by_stock: Members = defaultdict(dict)
    for name, result in results.items():
        analysis, _, stock_key = name.partition(".")
        by_stock[stock_key][analysis] = result

    species = [stock.species.label for stock in group.members]
    members = {}
    for stock in group.members:
        label = stock.species.label
        if species.count(label) > 1:
            label += f" ({stock.name or stock.key})"
        members[label] = by_stock[stock.key]
    return members


def regions_by_name(members: Members) -> dict[str, dict[str, Region]]:
    """For each region's name, that region of each stock that could be modelled in it."""
    by_name: dict[str, dict[str, Region]] = {}
    for label, results in members.items():
        try:
            regions = regions_of(results["distribution_data"])
        except NotEnoughData:
            continue
        for region in regions:
            by_name.setdefault(region.name, {})[label] = region
    return by_name


def pooled(regions: list[Region]) -> Region:
    """The widest of these, with all their tows on one projection and the covariates they share."""
    widest = max(regions, key=lambda region: region.cells.area_km2.sum())
    long, catchability = widest.long, widest.catchability
    for region in regions:
        long = [name for name in long if name in region.long]
        catchability = [name for name in catchability if name in region.catchability]

    tows = pd.concat([region.tows for region in regions]).drop_duplicates("event_id")
    projection = Grid.around(tows, 1)
    cells = projection.locate(widest.cells).assign(cell=widest.cells.cell)
    return replace(
        widest,
        tows=projection.locate(tows),
        cells=cells,
        points=cells,
        long=long,
        catchability=catchability,
    )
