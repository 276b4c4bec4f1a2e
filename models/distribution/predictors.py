"""Environmental predictors: their values at places, and the screen for collinearity."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree


def on_sphere(places: pd.DataFrame) -> np.ndarray:
    east, north = np.radians(places.longitude.to_numpy(float)), np.radians(places.latitude.to_numpy(float))
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def values_at(layer: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """One variable's `value` in the nearest cell that has one for the place's year and month, if any does.

    `covered` is false where that cell is too far off to hold the place. A layer's null year or month matches any.
    """
    centres = np.unique(on_sphere(layer), axis=0)
    reach = np.inf
    if len(centres) > 4:  # the fourth neighbour of a cell lies along its longer side
        sides = np.median(KDTree(centres).query(centres, k=[2, 4])[0], axis=0)
        reach = 0.55 * np.hypot(*sides)
    value, distance, points = np.full(len(places), np.nan), np.full(len(places), np.inf), on_sphere(places)
    year, month = (places[name].to_numpy(float, na_value=np.nan) for name in ("year", "month"))
    for (of_year, of_month), cells in layer.groupby(["year", "month"], dropna=False):  # the most specific come first
        wanted = distance > reach
        wanted &= True if pd.isna(of_year) else year == of_year
        wanted &= True if pd.isna(of_month) else month == of_month
        if wanted.any():
            away, nearest = KDTree(on_sphere(cells)).query(points[wanted])
            closer = away < distance[wanted]
            at = np.flatnonzero(wanted)[closer]
            value[at], distance[at] = cells.value.to_numpy()[nearest[closer]], away[closer]
    return pd.DataFrame({"value": value, "covered": ~np.isnan(value) & (distance <= reach)}, places.index)


def depths_from_tows(tows: pd.DataFrame, cells: pd.DataFrame) -> np.ndarray:
    """The geometric mean depth of the three nearest tows, weighted by inverse squared distance."""
    tows = tows[tows.depth_m > 0]
    away, nearest = KDTree(tows[["x_km", "y_km"]]).query(cells[["x_km", "y_km"]], k=3)
    return np.exp(np.average(np.log(tows.depth_m.to_numpy())[nearest], axis=1, weights=1 / (away**2 + 1e-6)))


def collinear(correlations: pd.DataFrame, limit: float) -> dict[str, str]:
    """Taking predictors in order, each that is too correlated with one already kept, and which one that is."""
    dropped: dict[str, str] = {}
    for at, name in enumerate(correlations.columns):
        with_kept = correlations[name].iloc[:at].drop(list(dropped)).abs()
        if (with_kept > limit).any():
            dropped[name] = with_kept.idxmax()
    return dropped


def held_within(frame: pd.DataFrame, tows: pd.DataFrame, names: list[str]) -> tuple[pd.DataFrame, pd.Series]:
    """The frame with each predictor held within the tows' range, and whether each row lay outside it."""
    held = {name: frame[name].clip(tows[name].min(), tows[name].max()) for name in names}
    return frame.assign(**held), (pd.DataFrame(held, frame.index) != frame[names]).any(axis=1)


def as_term(name: str) -> str:
    """A predictor in a formula. Depth enters as its logarithm."""
    return "log(depth_m)" if name == "depth_m" else f"`{name}`"


def quadratics(predictors: list[str]) -> list[str]:
    """The terms of a spatio-temporal model's density covariates."""
    return [f"poly({as_term(name)}, 2)" for name in predictors]
