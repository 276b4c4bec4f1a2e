"""A joint model's H as dense blocks: one for the effects that all years share, and one for each year's own.

Years meet only through the shared block, so H is a block arrow. A row's `places` count through the shared effects and
then through those of its own year.
"""

import numpy as np
from scipy.linalg import lapack

from .fixed import rows_to_matrix
from .numerics import compiled


class Arrow:
    """H = Q + Z'WZ, factored. `years` are the runs of rows that share a year's block, whose prior is `own`."""

    def __init__(
        self,
        shared: np.ndarray,
        own: np.ndarray,
        years: list[slice],
        places: np.ndarray,
        weights: np.ndarray,
        w: np.ndarray,
    ) -> None:
        self._years, self._places = years, places
        self._split = split = len(shared)
        self._own: list[tuple[np.ndarray, np.ndarray]] = []  # each block's inverse, and that times its coupling
        schur, self.log_determinant = shared.copy(), 0.0
        for rows in years:
            local = np.zeros((split + len(own),) * 2)
            _add_products(local, places[rows], weights[rows], w[rows])
            inverse, log_determinant = _inverse(local[split:, split:] + own)
            coupling = inverse @ local[split:, :split]
            schur += local[:split, :split] - local[:split, split:] @ coupling
            self._own.append((inverse, coupling))
            self.log_determinant += log_determinant
        self._shared, log_determinant = _inverse(schur)
        self.log_determinant += log_determinant

    def solve(self, right: np.ndarray) -> np.ndarray:
        by_year = list(zip(self._own, np.split(right[self._split :], len(self._years)), strict=True))
        shared = self._shared @ (right[: self._split] - sum(coupling.T @ r for (_, coupling), r in by_year))
        return np.concatenate([shared, *(inverse @ r - coupling @ shared for (inverse, coupling), r in by_year)])

    def covariances(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of each row's η with each effect that it meets; of the shared effects; and of each year's own, summed."""
        with_eta, summed = np.empty(weights.shape), np.zeros_like(self._own[0][0])
        for rows, (inverse, coupling) in zip(self._years, self._own, strict=True):
            across = -coupling @ self._shared
            own = inverse - across @ coupling.T
            local = np.ascontiguousarray(np.block([[self._shared, across.T], [across, own]]))
            _gather(local, self._places[rows], weights[rows], with_eta[rows])
            summed += own
        return with_eta, self._shared, summed


class EventArrow:
    """H where the last of each row's `weights` is on an effect of its `event`. Those effects come last in u.

    Their block of H is diagonal, D, and an event's rows all meet the same other `effects`. So eliminating them leaves
    an arrow of the same shape, whose weights are moved by √D / (1 + √D) of the way to their residuals on the event.
    """

    def __init__(
        self,
        shared: np.ndarray,
        own: np.ndarray,
        years: list[slice],
        places: np.ndarray,
        weights: np.ndarray,
        w: np.ndarray,
        event: np.ndarray,
        effects: np.ndarray,
    ) -> None:
        firsts, loading = np.flatnonzero(np.diff(event, prepend=-1)), weights[:, -1]
        self._event, self._split = event, len(shared) + len(years) * len(own)
        self._diagonal = 1 + np.bincount(event, w * loading**2)
        self._slopes = np.add.reduceat((w * loading)[:, None] * weights[:, :-1], firsts) / self._diagonal[:, None]
        self._coupling = rows_to_matrix(effects[firsts, :-1], self._slopes, self._split)
        root = np.sqrt(self._diagonal)
        moved = weights[:, :-1] - (loading * (root / (1 + root))[event])[:, None] * self._slopes[event]
        self._rest = Arrow(shared, own, years, np.ascontiguousarray(places[:, :-1]), moved, w)
        self.log_determinant = self._rest.log_determinant + np.log(self._diagonal).sum()

    def solve(self, right: np.ndarray) -> np.ndarray:
        of_events = right[self._split :]
        rest = self._rest.solve(right[: self._split] - self._coupling.T @ of_events)
        return np.concatenate([rest, (of_events.T / self._diagonal).T - self._coupling @ rest])

    def covariances(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        loading, slopes = weights[:, -1], self._slopes[self._event]
        with_eta, shared, own = self._rest.covariances(weights[:, :-1] - loading[:, None] * slopes)
        with_event = loading / self._diagonal[self._event] - np.einsum("nk,nk->n", slopes, with_eta)
        return np.column_stack([with_eta, with_event]), shared, own


def _inverse(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """Of a positive-definite matrix, with its log determinant."""
    if not len(matrix):
        return matrix, 0.0
    root, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError("H is not positive definite.")
    lower = lapack.dpotri(root, lower=True)[0]
    return lower + np.tril(lower, -1).T, float(2 * np.log(np.diag(root)).sum())


@compiled("void(f8[:, ::1], i8[:, ::1], f8[:, ::1], f8[::1])")
def _add_products(total: np.ndarray, places: np.ndarray, weights: np.ndarray, w: np.ndarray) -> None:
    for row in range(len(w)):
        for a in range(places.shape[1]):
            scaled = w[row] * weights[row, a]
            for b in range(places.shape[1]):
                total[places[row, a], places[row, b]] += scaled * weights[row, b]


@compiled("void(f8[:, ::1], i8[:, ::1], f8[:, ::1], f8[:, ::1])")
def _gather(covariance: np.ndarray, places: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(places)):
        for a in range(places.shape[1]):
            total = 0.0
            for b in range(places.shape[1]):
                total += covariance[places[row, a], places[row, b]] * weights[row, b]
            out[row, a] = total
