"""One region's map cells, and its predictors at tows and cells."""

import numpy as np
import pandas as pd

from tope.models.distribution.predictors import collinear, depths_from_tows, values_at
from tope.models.phrases import counted

from .regions import in_words

LEAST_KNOWN = 0.9  # share of the tows that must have a predictor
FEWEST_SHORT_YEARS = 3


def at_tows(tows: pd.DataFrame, layers: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, list[str]]:
    """The tows with a column for each layer. A tow's own depth comes before the bathymetry's."""
    places = tows.assign(year=tows.calendar_year.fillna(tows.year))
    found = {name: values_at(layer, places) for name, layer in layers.items()}
    columns = {name: each.value.where(each.covered) for name, each in found.items()}
    own = tows.depth_m.where(tows.depth_m > 0)
    columns["depth_m"] = own.fillna(columns.get("depth_m", np.nan))
    filled = int(columns["depth_m"].count() - own.count())
    return tows.assign(**columns), [f"The bathymetry gave the depth of {counted(filled, 'tow')}."] * bool(filled)


def grid_depths(
    grid: pd.DataFrame, tows: pd.DataFrame, bathymetry: pd.DataFrame | None
) -> tuple[pd.DataFrame, bool, list[str]]:
    """The grid with its own depths, or else the bathymetry's, or else the tows'; and whether most were sounded."""
    depth, notes = grid.depth_m.where(grid.depth_m > 0), []
    if bathymetry is not None and depth.isna().any():
        found = values_at(bathymetry, grid[depth.isna()].assign(year=np.nan, month=np.nan))
        depth = depth.fillna(found.value.where(found.covered))
    lacking = depth.isna()
    if lacking.any() and (tows.depth_m > 0).sum() >= 3:
        depth[lacking] = depths_from_tows(tows, grid[lacking])
        notes.append(
            f"For want of bathymetry, the depth of {counted(lacking.sum(), 'grid cell')} came from nearby tows."
        )
    return grid.assign(depth_m=depth), bool(lacking.mean() < 1 - LEAST_KNOWN), notes


def screen(tows: pd.DataFrame, names: list[str], limit: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each predictor's `use` (long, short or none) with the `reason` for none; and the rank correlations."""
    rows = []
    for name in names:
        known = tows[name].notna()
        in_series = known.groupby(tows.year).transform("mean") > 0.5
        years = tows.year[in_series]
        if years.nunique() < min(FEWEST_SHORT_YEARS, tows.year.nunique()) or known[in_series].mean() < LEAST_KNOWN:
            use, reason = "none", f"Known at {known.sum():,} of {len(tows):,} tows"
        elif tows[name].nunique() < 5:
            use, reason = "none", "Takes under five values"
        else:
            use, reason = "long" if in_series.all() else "short", ""
        rows.append((name, in_words(name), use, reason, years.min(), years.max()))
    table = pd.DataFrame(rows, columns=["predictor", "label", "use", "reason", "first_year", "last_year"])
    table = table.sort_values("use", kind="stable").set_index("predictor")  # long ones have the first claim
    correlations = tows[table.index[table.use != "none"]].corr("spearman")
    for name, other in collinear(correlations, limit).items():
        r = f"{correlations.loc[name, other]:.2f}".replace("-", "−")
        table.loc[name, ["use", "reason"]] = "none", f"Correlation of {r} with {in_words(other)}"
    order = list(correlations)
    pairs = [(in_words(a), in_words(b), correlations.loc[a, b]) for at, a in enumerate(order) for b in order[at + 1 :]]
    pairs_table = pd.DataFrame(pairs, columns=["first", "second", "correlation"])
    return table.reset_index(), pairs_table.astype({"first": str, "second": str, "correlation": float}).dropna()


def conditions(
    cells: pd.DataFrame, tows: pd.DataFrame, layers: dict[str, pd.DataFrame], long: list[str]
) -> pd.DataFrame:
    """Each layer at each cell, in the month with most tows of each survey `year`.

    A cell that a layer does not reach has the nearest value; it is `uncovered` if that layer is a `long` predictor.
    """
    dates = tows.assign(calendar_year=tows.calendar_year.fillna(tows.year))[["year", "calendar_year", "month"]]
    busiest = dates.value_counts(dropna=False).reset_index().drop_duplicates("year").drop(columns="count")
    table = busiest.merge(cells[["cell", "longitude", "latitude"]], how="cross")
    found = {name: values_at(layer, table.assign(year=table.calendar_year)) for name, layer in layers.items()}
    covered = pd.DataFrame({name: each.covered for name, each in found.items() if name in long}, table.index)
    values = {name: each.value for name, each in found.items()}
    return table[["cell", "year"]].assign(uncovered=~covered.all(axis=1), **values)
