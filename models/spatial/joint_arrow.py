"""A joint model's H as dense blocks: one for the effects that years share, and one for each year's.

Years meet only through the shared block, so H is a block arrow.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .numerics import compiled, rows_to_matrix


class Rows(NamedTuple):
    """What Z'WZ is made from."""

    years: list[slice]  # the runs of rows that share a year's block
    places: np.ndarray  # of Z's non-zeros, counted through the shared effects and then the year's
    weights: np.ndarray  # their values
    w: np.ndarray


class Covariances(NamedTuple):
    """The parts of H⁻¹ that the gradient needs."""

    with_eta: np.ndarray  # of each row's η with each effect that it meets
    shared: np.ndarray  # of the shared effects
    yearly: np.ndarray  # of a year's effects, summed over the years


class Arrow:
    """H = Q + Z'WZ, factored. Q has the block `shared`, and then `yearly` for each year."""

    def __init__(self, shared: np.ndarray, yearly: np.ndarray, rows: Rows) -> None:
        self._rows = rows
        self._split = split = len(shared)
        self._inverses: list[np.ndarray] = []  # of each year's block
        self._couplings: list[np.ndarray] = []  # that, times the year's links to the shared block
        self.log_determinant = 0.0
        schur = shared.copy()
        size = split + len(yearly)
        for year in rows.years:
            products = np.zeros((size, size))
            _add_products(products, rows.places[year], rows.weights[year], rows.w[year])
            inverse, log_determinant = _inverse(products[split:, split:] + yearly)
            coupling = inverse @ products[split:, :split]
            schur += products[:split, :split] - products[:split, split:] @ coupling
            self._inverses.append(inverse)
            self._couplings.append(coupling)
            self.log_determinant += log_determinant
        self._shared_covariance, log_determinant = _inverse(schur)
        self.log_determinant += log_determinant

    def solve(self, right: np.ndarray) -> np.ndarray:
        """H⁻¹ times a vector or a matrix."""
        pieces = np.split(right[self._split :], len(self._inverses))
        years = list(zip(self._inverses, self._couplings, pieces, strict=True))
        through_years = sum(coupling.T @ piece for _, coupling, piece in years)
        shared = self._shared_covariance @ (right[: self._split] - through_years)
        yearly = [inverse @ piece - coupling @ shared for inverse, coupling, piece in years]
        return np.concatenate([shared, *yearly])

    def covariances(self, weights: np.ndarray) -> Covariances:
        shared = self._shared_covariance
        with_eta = np.empty(weights.shape)
        summed = np.zeros_like(self._inverses[0])
        years = zip(self._rows.years, self._inverses, self._couplings, strict=True)
        for year, inverse, coupling in years:
            across = -coupling @ shared
            within = inverse - across @ coupling.T
            together = np.ascontiguousarray(np.block([[shared, across.T], [across, within]]))
            _gather(together, self._rows.places[year], weights[year], with_eta[year])
            summed += within
        return Covariances(with_eta, shared, summed)


class EventArrow:
    """H where the last of each row's weights is on an effect of its `event`, which comes last in u.

    The events' block of H is diagonal, D, and an event's rows all meet the same other `effects`.
    So eliminating them leaves an arrow of the same shape, whose weights are moved by √D / (1 + √D)
    of the way to their residuals on the event.
    """

    def __init__(
        self,
        shared: np.ndarray,
        yearly: np.ndarray,
        rows: Rows,
        event: np.ndarray,
        effects: np.ndarray,
    ) -> None:
        self._event = event
        self._split = len(shared) + len(rows.years) * len(yearly)
        first_rows = np.flatnonzero(np.diff(event, prepend=-1))
        loading = rows.weights[:, -1]
        others = rows.weights[:, :-1]
        self._diagonal = 1 + np.bincount(event, rows.w * loading**2)
        links = np.add.reduceat((rows.w * loading)[:, None] * others, first_rows)
        self._slopes = links / self._diagonal[:, None]
        self._coupling = rows_to_matrix(effects[first_rows, :-1], self._slopes, self._split)

        root = np.sqrt(self._diagonal)
        share = root / (1 + root)
        moved = others - (loading * share[event])[:, None] * self._slopes[event]
        places = np.ascontiguousarray(rows.places[:, :-1])
        self._rest = Arrow(shared, yearly, Rows(rows.years, places, moved, rows.w))
        self.log_determinant = self._rest.log_determinant + np.log(self._diagonal).sum()

    def solve(self, right: np.ndarray) -> np.ndarray:
        of_events = right[self._split :]
        rest = self._rest.solve(right[: self._split] - self._coupling.T @ of_events)
        events = (of_events.T / self._diagonal).T - self._coupling @ rest
        return np.concatenate([rest, events])

    def covariances(self, weights: np.ndarray) -> Covariances:
        loading = weights[:, -1]
        slopes = self._slopes[self._event]
        rest = self._rest.covariances(weights[:, :-1] - loading[:, None] * slopes)
        through_rest = np.einsum("nk,nk->n", slopes, rest.with_eta)
        with_event = loading / self._diagonal[self._event] - through_rest
        return Covariances(np.column_stack([rest.with_eta, with_event]), rest.shared, rest.yearly)


def _inverse(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """Of a positive-definite matrix, with its log determinant."""
    if not len(matrix):
        return matrix, 0.0
    root, failed = lapack.dpotrf(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError("H is not positive definite.")
    lower, _ = lapack.dpotri(root, lower=True)
    return lower + np.tril(lower, -1).T, float(2 * np.log(np.diag(root)).sum())


@compiled("void(f8[:, ::1], i8[:, ::1], f8[:, ::1], f8[::1])")
def _add_products(
    total: np.ndarray, places: np.ndarray, weights: np.ndarray, w: np.ndarray
) -> None:
    """Add Z'WZ to `total`."""
    for row in range(len(w)):
        for a in range(places.shape[1]):
            scaled = w[row] * weights[row, a]
            for b in range(places.shape[1]):
                total[places[row, a], places[row, b]] += scaled * weights[row, b]


@compiled("void(f8[:, ::1], i8[:, ::1], f8[:, ::1], f8[:, ::1])")
def _gather(
    covariance: np.ndarray, places: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    """Fill `out` with Z times `covariance`, at Z's own non-zeros."""
    for row in range(len(places)):
        for a in range(places.shape[1]):
            total = 0.0
            for b in range(places.shape[1]):
                total += covariance[places[row, a], places[row, b]] * weights[row, b]
            out[row, a] = total
