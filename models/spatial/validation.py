"""Spatial cross-validation: predict each block of space from a fit that saw none of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..outcomes import FitFailed, NotEnoughData
from .ladder import Converged, converge
from .mesh import coordinates, extent_of
from .model import Model
from .observations import Observations


def spatial_folds(
    model: Model, folds: int, block: float | None, random: np.random.Generator
) -> np.ndarray:
    """Each row's fold. Squares of side `block` are dealt out among the folds in a random order."""
    points = coordinates(model.data, model.settings.x, model.settings.y)
    side = extent_of(points) / 10 if block is None else block
    if folds < 2 or not side > 0:
        raise ValueError("Cross-validation needs at least 2 folds, and blocks with a side above 0.")
    corners = np.floor((points - points.min(axis=0)) / side)
    squares, square_of = np.unique(corners, axis=0, return_inverse=True)
    if len(squares) < folds:
        raise NotEnoughData(
            f"The data fall in {len(squares)} blocks, too few for {folds} folds. "
            "Use smaller blocks."
        )
    fold_of_square = random.permutation(len(squares)) % folds + 1
    return fold_of_square[square_of.ravel()]


def held_out_predictions(model: Model, fold_of: np.ndarray) -> pd.DataFrame:
    tables = []
    for fold in np.unique(fold_of):
        held_out = fold_of == fold
        try:
            fitted = _refit(model, model.data[~held_out])
        except (FitFailed, NotEnoughData) as error:
            raise type(error)(f"The fit without fold {fold} failed. {error}") from error
        table = Observations(fitted.estimates, model.data[held_out]).at_mode()
        table.insert(0, "fold", fold)
        table["note"] = " ".join(fallback.message for fallback in fitted.fallbacks)
        undetermined = table["log_density"].isna()
        table.loc[undetermined, "note"] = "The other folds do not determine this row."
        tables.append(table.set_axis(np.flatnonzero(held_out)))
    return pd.concat(tables).sort_index().set_axis(model.data.index)


def _refit(model: Model, data: pd.DataFrame) -> Converged:
    """With the family, mesh and time steps of `model`, so that densities can be compared."""
    settings = replace(model.settings, times=tuple(model.times) or None)
    fitted = converge(settings, data, fallback=True, hessian=False)
    for fallback in fitted.fallbacks:
        if fallback.rung == "change_family":
            raise FitFailed(fallback.message)
    return fitted
