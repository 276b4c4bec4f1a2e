"""Collects an analysis's maps, whose values share one table."""

from typing import Any

import pandas as pd

from tope.figures.atlas import cell_maps
from tope.plugins import Figure

from .regions import Region

DENSITY = {"scale": "root", "label": "Density (kg per km²)"}
ENCOUNTER = {"scale": "share", "label": "Probability of encounter"}
COLUMNS = ["panel", "cell", "value", "marked", "outlined", "n_vessels"]


def figure_name(name: str, region: Region) -> str:
    return f"{name}_{region.number}"


class Atlas:
    def __init__(self) -> None:
        self.figures: dict[str, Figure] = {}
        self._values: list[pd.DataFrame] = []
        self._cells: dict[str, pd.DataFrame] = {}

    def add(self, name: str, region: Region, rows: pd.DataFrame, caption: str, **options: Any) -> None:
        """A figure, `<name>_<region's number>`, with a map for each `panel` of the `value` in each `cell`.

        A cell may be `marked` as extrapolated, or `outlined` as a hotspot.
        """
        name = figure_name(name, region)
        rows = rows.assign(**{flag: rows.get(flag, False) for flag in ("marked", "outlined")}).astype({"panel": str})
        self._values.append(rows.filter(COLUMNS).assign(figure=name))
        self._cells[region.name] = region.cells
        alt = f"Maps of {region.name}, shaded by {options['label'].lower()}."
        options = {"figure": name, "region": region.name} | options
        self.figures[name] = Figure(cell_maps, ("maps", "cells"), caption, alt, options)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        if not self._values:
            return {}
        return {"maps": pd.concat(self._values, ignore_index=True), "cells": pd.concat(self._cells.values())}
