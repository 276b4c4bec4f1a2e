"""Environmental predictors: their values at places, and the screen for collinearity."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree


def on_sphere(places: pd.DataFrame) -> np.ndarray:
    east = np.radians(places.longitude.to_numpy(float))
    north = np.radians(places.latitude.to_numpy(float))
    x = np.cos(north) * np.cos(east)
    y = np.cos(north) * np.sin(east)
    return np.column_stack([x, y, np.sin(north)])


def values_at(layer: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """One variable's `value` in the nearest cell that has one for the place's year and month.

    `covered` is false where that cell is too far off to hold the place, or there is none. A
    layer's null year or month matches any.
    """
    reach = _reach(layer)
    points = on_sphere(places)
    year = places.year.to_numpy(float, na_value=np.nan)
    month = places.month.to_numpy(float, na_value=np.nan)
    value = np.full(len(places), np.nan)
    distance = np.full(len(places), np.inf)

    # The most specific dates come first.
    for (of_year, of_month), cells in layer.groupby(["year", "month"], dropna=False):
        wanted = distance > reach
        if pd.notna(of_year):
            wanted &= year == of_year
        if pd.notna(of_month):
            wanted &= month == of_month
        if not wanted.any():
            continue
        away, nearest = KDTree(on_sphere(cells)).query(points[wanted])
        is_closer = away < distance[wanted]
        rows = np.flatnonzero(wanted)[is_closer]
        value[rows] = cells.value.to_numpy()[nearest[is_closer]]
        distance[rows] = away[is_closer]

    covered = ~np.isnan(value) & (distance <= reach)
    return pd.DataFrame({"value": value, "covered": covered}, places.index)


def _reach(layer: pd.DataFrame) -> float:
    """How far from its centre, on the unit sphere, a cell of the layer can hold a place."""
    centres = np.unique(on_sphere(layer), axis=0)
    if len(centres) <= 4:
        return np.inf
    # The fourth neighbour of a cell lies along its longer side.
    to_neighbours, _ = KDTree(centres).query(centres, k=[2, 4])
    shorter, longer = np.median(to_neighbours, axis=0)
    return 0.55 * np.hypot(shorter, longer)


def depths_from_tows(tows: pd.DataFrame, cells: pd.DataFrame) -> np.ndarray:
    """The geometric mean depth of the three nearest tows, weighted by inverse squared distance."""
    tows = tows[tows.depth_m > 0]
    away, nearest = KDTree(tows[["x_km", "y_km"]]).query(cells[["x_km", "y_km"]], k=3)
    log_depths = np.log(tows.depth_m.to_numpy())[nearest]
    return np.exp(np.average(log_depths, axis=1, weights=1 / (away**2 + 1e-6)))


def collinear(correlations: pd.DataFrame, limit: float) -> dict[str, str]:
    """Taking predictors in order, each that is too correlated with one already kept, and which."""
    dropped: dict[str, str] = {}
    for place, name in enumerate(correlations.columns):
        with_earlier = correlations[name].iloc[:place]
        with_kept = with_earlier.drop(list(dropped)).abs()
        if (with_kept > limit).any():
            dropped[name] = with_kept.idxmax()
    return dropped


def held_within(
    frame: pd.DataFrame, tows: pd.DataFrame, names: list[str]
) -> tuple[pd.DataFrame, pd.Series]:
    """The frame with each predictor held within the tows' range, and which rows lay outside it."""
    held = {name: frame[name].clip(tows[name].min(), tows[name].max()) for name in names}
    was_moved = pd.DataFrame(held, frame.index) != frame[names]
    return frame.assign(**held), was_moved.any(axis=1)


def as_term(name: str) -> str:
    """A predictor in a formula. Depth enters as its logarithm."""
    return "log(depth_m)" if name == "depth_m" else f"`{name}`"


def quadratics(predictors: list[str]) -> list[str]:
    """The terms of a spatio-temporal model's density covariates."""
    return [f"poly({as_term(name)}, 2)" for name in predictors]
