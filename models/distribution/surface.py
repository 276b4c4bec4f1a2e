"""A fitted model's density on map cells, at the mode and in draws that carry its uncertainty."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from ..spatial import Fit
from ..spatial.observations import log_chance
from ..spatial.prediction import Predictors


class Surface:
    """`frame` has the same points, with `cell` and `area_km2`, for each `year` in turn.

    Draws are from the normal approximation to the parameters, and to the random effects given those.
    """

    def __init__(self, fit: Fit, frame: pd.DataFrame, draws: int, seed: int) -> None:
        self._estimates = estimates = fit._estimates
        self._predictors = Predictors(estimates, frame, on_grid=True)
        self._eta = self._predictors.at([posterior.mode for posterior in estimates.posteriors])
        self.years = frame.year.unique()
        points = frame.iloc[: len(frame) // len(self.years)]
        self.cells, cell = np.unique(points.cell, return_inverse=True)
        self.area = np.bincount(cell, points.area_km2)
        self._to_cells = sparse.csr_array((points.area_km2 / self.area[cell], (cell, np.arange(len(points)))))

        random = np.random.default_rng(seed)
        covariance = estimates.covariance()
        moves = random.multivariate_normal(np.zeros(len(covariance)), covariance, draws, method="eigh").T
        self._moves: list[tuple[int, sparse.csr_array, np.ndarray]] = []
        for posterior, design, owned in zip(
            estimates.posteriors, self._predictors.designs, self._predictors.owned, strict=True
        ):
            factor, part = posterior.factor(), posterior.part
            u = posterior.slope @ moves[estimates.places(part.parameters)]
            u += np.reshape([factor.draw(random) for _ in range(draws)], (draws, len(u))).T
            b = np.split(moves[estimates.places(part.fixed)], np.cumsum([each.shape[1] for each in design.bases])[:-1])
            for predictor, z, basis, own in zip(owned, design.z, design.bases, b, strict=True):
                both = sparse.hstack([design.x, z], format="csr", dtype=np.float32)
                self._moves.append((predictor, both, np.vstack([basis @ own, u]).astype(np.float32)))

    def on_cells(self, by_point: np.ndarray) -> np.ndarray:
        """Means by area of a value for each row of the frame: a row for each year and a column for each cell."""
        return (self._to_cells @ by_point.reshape(len(self.years), -1).T).T

    def at_points(self) -> np.ndarray:
        """The expected response, with a row for each year and a column for each point."""
        return self._response(self._eta).reshape(len(self.years), -1)

    def estimate(self) -> np.ndarray:
        return self.on_cells(self.at_points())

    def encounter(self) -> np.ndarray:
        if not self._estimates.model.family.delta:
            return self.estimate()
        return self.on_cells(np.exp(log_chance(self._predictors, self._eta)[0]))

    def draws(self) -> Iterator[np.ndarray]:
        """For each year, a row for each draw and a column for each cell. A draw is of all the years together."""
        points = self._to_cells.shape[1]
        for start in range(0, self._eta.shape[1], points):
            rows = slice(start, start + points)
            eta = list(self._eta[:, rows, None].astype(np.float32))
            for predictor, design, moves in self._moves:
                eta[predictor] = eta[predictor] + design[rows] @ moves
            yield np.ascontiguousarray((self._to_cells @ self._response(eta)).T)

    def _response(self, eta: np.ndarray | list[np.ndarray]) -> np.ndarray:
        response = np.ones((), eta[0].dtype)
        with np.errstate(over="ignore"):
            for link, each in zip(self._estimates.model.family.links, eta, strict=True):
                response = response / (1 + np.exp(-each)) if link == "logit" else response * np.exp(each)
        return response
