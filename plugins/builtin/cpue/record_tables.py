"""The tables that describe the chosen records, and the indices to be drawn beside theirs."""

import numpy as np
import pandas as pd

from tope.figures.maps import shore
from tope.models.cpue.grid import Grid
from tope.models.cpue.selection import coverage
from tope.models.fishery.limits import spelt_as
from tope.models.fishery.places import RECTANGLE, fished_cells
from tope.models.inference import Z_95
from tope.models.phrases import capital

from .records import Chosen

MOST_TARGETS_DRAWN = 15


def record_tables(chosen: Chosen) -> dict[str, pd.DataFrame]:
    return {
        "account": chosen.account,
        "methods": chosen.methods,
        "target_ranks": _cumulative_shares(chosen.target_ranks),
        "core_options": chosen.core_options,
        "coverage": _coverage(chosen),
    }


def cells_of(records: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    by_cell = records.groupby("cell").agg(area=("area", "first"), depth_m=("depth_m", "median"))
    return fished_cells(records, grid, shore).join(by_cell, on="cell")


def rates_by_cell(records: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    rates = records.groupby(["method", "cell"], as_index=False).agg(
        catch=("catch", "sum"), effort=("effort", "sum"), n_vessels=("vessel_id", "nunique")
    )
    rates = rates.assign(rate=rates.catch / rates.effort, method=rates.method.map(capital))
    return rates.merge(cells[["cell", *RECTANGLE]])


def other_indices(others: pd.DataFrame, records: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The indices from elsewhere: those of the stock, and those of the records' areas."""
    spread = np.exp(Z_95 * others.log_se.astype(float))
    indices = others[["year"]].assign(
        series=others.index_name,
        estimate=others.value,
        lower=others.value / spread,
        upper=others.value * spread,
    )
    area = spelt_as(others.area, records.area.drop_duplicates())
    return {
        "others": indices[others.area.isna()],
        "others_by_area": indices.assign(area=area)[area.notna()],
    }


def _coverage(chosen: Chosen) -> pd.DataFrame:
    places = "Cells" if chosen.grid else "Areas"
    panels = {
        "share_positive": "Records with a catch",
        "share_of_cells": f"{places} fished",
        "share_of_cells_with_catch": f"{places} with a catch",
    }
    wide = coverage(chosen.records).rename(columns={"vessels": "n_vessels"})
    return _percentages(wide, ["method", "year", "n_vessels"], panels, "panel")


def _cumulative_shares(ranks: pd.DataFrame) -> pd.DataFrame:
    lines = {
        "cumulative_share_of_catch": "Catch",
        "cumulative_share_of_effort": "Effort",
        "cumulative_share_of_records": "Events",
    }
    main = ranks[ranks["rank"] <= MOST_TARGETS_DRAWN]
    return _percentages(main, ["method", "target", "rank", "n_vessels"], lines, "series")


def _percentages(
    wide: pd.DataFrame, keys: list[str], shares: dict[str, str], label_column: str
) -> pd.DataFrame:
    """A long table, with a row of `percent` for each of the columns in `shares`."""
    long = wide.rename(columns=shares).melt(keys, list(shares.values()), label_column, "percent")
    return long.assign(percent=100 * long.percent, method=long.method.map(capital))
