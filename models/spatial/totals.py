"""Sums over a grid, by time step and area: the index, the centre of gravity and the effective area occupied."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtri

from ..outcomes import FitFailed
from .columns import codes_of, column, known_codes, numbers
from .estimation import Estimates
from .mesh import coordinates
from .model import Model
from .prediction import Prediction

Z95 = float(ndtri(0.975))
MAX_GRID_ROWS = 5_000_000
MAX_TOTALS = 2_000


def expand(model: Model, grid: pd.DataFrame, at: Mapping[str, Any] | None) -> pd.DataFrame:
    """The grid with the covariates of `at` held fixed, and repeated for each time step unless it has its own."""
    settings, at = model.settings, at or {}
    time = settings.time
    needed = [*(variable.column for term in settings.formula.terms for variable in term), *settings.spatial_by]
    if unused := [name for name in at if name not in (*needed, time)]:
        raise ValueError(
            f"`at` sets {unused[0]!r}, which is not a covariate of the model. Offsets and random intercepts are "
            "always 0 on a grid."
        )
    if grid.empty:
        raise ValueError("The grid has no rows.")
    frame = grid.assign(**at).reset_index(drop=True)
    if lacking := [name for name in needed if name not in (*frame.columns, time)]:
        raise ValueError(
            f"The grid has no column {lacking[0]!r}. Add it, or hold it fixed: at={{{lacking[0]!r}: ...}}."
        )
    repeats = 1 if time is None or time in frame else len(model.times)
    if len(frame) * repeats > MAX_GRID_ROWS:
        raise ValueError(
            f"The grid has {len(frame) * repeats:,} rows over all time steps, and the limit is {MAX_GRID_ROWS:,}. "
            "Use larger cells, or predict a few time steps at once."
        )
    for name, levels in model.fixed.levels.items():
        if name != time:
            known_codes(frame, name, levels)
    if time in frame:
        known_codes(frame, str(time), model.times)
    elif time:
        steps = pd.Index(model.times).repeat(len(frame))
        frame = frame.take(np.tile(np.arange(len(frame)), repeats)).reset_index(drop=True)
        frame.insert(0, time, steps)
    return frame


def interval(estimate: np.ndarray, se: np.ndarray, *, log: bool) -> dict[str, np.ndarray]:
    """The columns of a 95% interval, which is symmetric on the log scale if `log`."""
    if not log:
        return {"estimate": estimate, "se": se, "lower": estimate - Z95 * se, "upper": estimate + Z95 * se}
    se = np.where(estimate > 0, se, np.nan)
    spread = np.exp(Z95 * se / estimate)
    return {"estimate": estimate, "se": se, "lower": estimate / spread, "upper": estimate * spread}


class Totals:
    """A prediction on a grid, whose cells are grouped by time step and, if asked, by a column."""

    def __init__(
        self, estimates: Estimates, grid: pd.DataFrame, area: str | float, by: str | None, at: Mapping[str, Any] | None
    ) -> None:
        self._model = model = estimates.model
        self._frame = frame = expand(model, grid, at)
        self._area = numbers(frame, area) if isinstance(area, str) else np.full(len(frame), float(area))
        if not (np.isfinite(self._area) & (self._area >= 0)).all() or not self._area.any():
            raise ValueError("`area` must give each cell an area of 0 or more, and some cell more than 0.")

        time = model.settings.time
        keys = {time: codes_of(frame, time, model.times)} if time else {}
        if by is not None and by != time:
            keys[by] = pd.factorize(column(frame, by), sort=True)[0]
        code = np.zeros(len(frame), dtype=np.int64)
        for codes in keys.values():
            code = code * (codes.max() + 1) + codes
        _, first, self._group = np.unique(code, return_index=True, return_inverse=True)
        if len(first) > MAX_TOTALS:
            raise ValueError(f"That asks for {len(first):,} totals, and the limit is {MAX_TOTALS:,}. Use fewer areas.")
        self._labels = frame.loc[first, list(keys)].reset_index(drop=True)
        self._prediction = Prediction(estimates, frame)
        self._density = self._prediction.mean
        self._total = self._sum(self._density)

    def index(self) -> pd.DataFrame:
        """I = Σ area × density."""
        corrected, is_positive = self._sum(self._prediction.corrected()), self._model.family.links != ["identity"]
        if is_positive and ((corrected <= 0) & (self._total > 0) | np.isinf(corrected)).any():
            raise FitFailed("The index cannot be bias-corrected, as the random effects are too poorly determined.")
        se = self._errors(np.ones(len(self._area)))
        log_se = se / np.abs(self._total)
        columns = interval(corrected, corrected * log_se if is_positive else se, log=is_positive)
        size = np.abs(self._density)
        extrapolated = self._sum(size * self._model.is_extrapolated(self._frame)) / self._sum(size)
        columns |= {"log_se": log_se, "uncorrected": self._total, "extrapolated_share": extrapolated}
        table = self._table(columns)
        table.loc[(corrected / self._total > 2) & (table["note"] == ""), "note"] = "bias correction over twofold"
        return table

    def log_index_covariance(self) -> pd.DataFrame:
        covariance = self._prediction.covariance(self._weights(np.ones(len(self._area))))
        labels = self._labels.set_index(list(self._labels.columns)).index if self._labels.shape[1] else None
        return pd.DataFrame(covariance / np.outer(self._total, self._total), index=labels, columns=labels)

    def centre_of_gravity(self) -> pd.DataFrame:
        """Σ area × density × position / I."""
        self._require_density()
        columns = {}
        positions = coordinates(self._frame, self._model.settings.x, self._model.settings.y)
        for axis, position in zip("xy", positions.T, strict=True):
            centre = self._sum(self._density * position) / self._total
            se = self._errors(position - centre[self._group]) / self._total
            for name, values in interval(centre, se, log=False).items():
                columns[axis if name == "estimate" else f"{axis}_{name}"] = values
        return self._table(columns)

    def effective_area(self) -> pd.DataFrame:
        """I² / Σ area × density²: the area that would hold the stock at the density in which its average fish lives."""
        self._require_density()
        squares = self._sum(self._density**2)
        log_se = self._errors(2 / self._total[self._group] - 2 * self._density / squares[self._group])
        area = self._total**2 / squares
        return self._table(interval(area, area * log_se, log=True))

    def _require_density(self) -> None:
        if self._model.family.links == ["identity"]:
            raise ValueError("The gaussian family does not predict a density. Fit one with a log or logit link.")

    def _weights(self, multiplier: np.ndarray) -> sparse.csr_array:
        cells = np.flatnonzero(self._area)
        entries = np.nan_to_num((self._area * multiplier)[cells], posinf=0, neginf=0), (self._group[cells], cells)
        return sparse.csr_array(entries, shape=(len(self._labels), len(self._area)))

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._group, np.where(self._area > 0, self._area * values, 0))

    def _errors(self, multiplier: np.ndarray) -> np.ndarray:
        """Of each group's Σ area × multiplier × density."""
        variance = np.diag(self._prediction.covariance(self._weights(multiplier)))
        return np.where(np.isnan(self._total) | (self._total == 0), np.nan, np.sqrt(variance))

    def _table(self, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        time, unsampled = self._model.settings.time, np.zeros(len(self._labels), dtype=bool)
        if time:
            unsampled = ~self._labels[time].isin(self._model.data[time].unique()).to_numpy()
        undetermined, is_empty = np.isnan(self._total), self._sum(np.abs(self._density)) == 0
        notes = np.select(
            [unsampled & undetermined, undetermined, self._sum(np.ones(len(self._area))) == 0, is_empty, unsampled],
            ["no data", "not determined", "no area", "no encounters", "no data; from other time steps"],
            "",
        )
        if clash := set(self._labels.columns) & {*columns, "note"}:
            raise ValueError(f"The result has its own column {clash.pop()!r}. Rename the grid's.")
        return self._labels.assign(**columns, note=notes)
