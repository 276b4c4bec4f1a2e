"""Spatial cross-validation: predict each block of space from a fit that saw none of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..outcomes import FitFailed, NotEnoughData
from .ladder import converge
from .mesh import coordinates
from .model import Model
from .observations import Observations


def spatial_folds(model: Model, folds: int, block: float | None, random: np.random.Generator) -> np.ndarray:
    """Each row's fold. Squares of side `block` are dealt out among the folds in a random order."""
    points = coordinates(model.data, model.settings.x, model.settings.y)
    side = np.hypot(*np.ptp(points, axis=0)) / 10 if block is None else block
    if folds < 2 or not side > 0:
        raise ValueError("Cross-validation needs at least 2 folds, and blocks with a side above 0.")
    squares, square = np.unique(np.floor((points - points.min(axis=0)) / side), axis=0, return_inverse=True)
    if len(squares) < folds:
        raise NotEnoughData(f"The data fall in {len(squares)} blocks, too few for {folds} folds. Use smaller blocks.")
    return (random.permutation(len(squares)) % folds + 1)[square.ravel()]


def held_out_predictions(model: Model, fold_of: np.ndarray) -> pd.DataFrame:
    """Each fold has the family, mesh and time steps of `model`, so that their densities can be compared."""
    settings = replace(model.settings, times=tuple(model.times) or None)
    tables = []
    for fold in np.unique(fold_of):
        held_out = fold_of == fold
        try:
            fitted = converge(settings, model.data[~held_out], fallback=True, hessian=False)
            if changes := [each.message for each in fitted.fallbacks if each.rung == "change_family"]:
                raise FitFailed(changes[0])
        except (FitFailed, NotEnoughData) as error:
            raise type(error)(f"The fit without fold {fold} failed. {error}") from error
        table = Observations(fitted.estimates, model.data[held_out]).at_mode()
        table.insert(0, "fold", fold)
        table["note"] = " ".join(each.message for each in fitted.fallbacks)
        table.loc[table["log_density"].isna(), "note"] = "The other folds do not determine this row."
        tables.append(table.set_axis(np.flatnonzero(held_out)))
    return pd.concat(tables).sort_index().set_axis(model.data.index)
