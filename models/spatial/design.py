"""Rows of data or of a grid as matrices: η = offset + Xβ + Zu, for one predictor or two."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .elimination import Plan
from .fixed import rows_to_matrix
from .numerics import compiled

MAX_PAIRS = 500_000_000


@dataclass(frozen=True, eq=False)
class Design:
    """Every row of Z has the same number of non-zeros, so Z is kept as two tables with a column for each."""

    offset: np.ndarray  # predictors × rows
    x: sparse.csr_array  # the same for each predictor
    bases: list[np.ndarray]  # for each predictor, β = basis · b
    places: np.ndarray  # which random effect
    weights: np.ndarray  # its multiplier
    owners: np.ndarray  # the predictor that each column of those tables adds to
    size: int  # the length of u

    def __post_init__(self) -> None:
        rows, width = self.places.shape
        if rows * width * (width + 1) // 2 > MAX_PAIRS:
            raise ValueError(
                f"{rows:,} rows that each meet {width} random effects make over {MAX_PAIRS:,} pairs, which is the "
                "limit. Use fewer rows, or smooths with fewer knots."
            )

    @cached_property
    def z(self) -> list[sparse.csr_array]:
        owned = [self.owners == a for a in range(len(self.bases))]
        return [rows_to_matrix(self.places[:, own], self.weights[:, own], self.size) for own in owned]

    @cached_property
    def _transposes(self) -> list[sparse.csc_array]:
        return [matrix.T for matrix in (self.x, *self.z)]

    def fixed(self, b: np.ndarray) -> np.ndarray:
        """offset + Xβ."""
        pieces = np.split(b, np.cumsum([basis.shape[1] for basis in self.bases])[:-1])
        return self.offset + [self.x @ (basis @ piece) for basis, piece in zip(self.bases, pieces, strict=True)]

    def random(self, u: np.ndarray) -> np.ndarray:
        """Zu."""
        return np.array([z @ u for z in self.z])

    def to_fixed(self, by_eta: np.ndarray) -> np.ndarray:
        """Derivatives by η as derivatives by b."""
        return np.concatenate(
            [self._transposes[0] @ row @ basis for row, basis in zip(by_eta, self.bases, strict=True)]
        )

    def to_random(self, by_eta: np.ndarray) -> np.ndarray:
        """Derivatives by η as derivatives by u."""
        return np.sum([z_t @ row for z_t, row in zip(self._transposes[1:], by_eta, strict=True)], axis=0)

    def pattern(self) -> sparse.csr_array:
        """Non-zero for each pair of random effects that meet in a row."""
        incidence = rows_to_matrix(self.places, np.ones(self.places.shape, dtype=bool), self.size)
        return (incidence.T @ incidence).tocsr()


class Pairs:
    """Where a plan stores each pair of random effects that meet in a row of a design."""

    def __init__(self, design: Design, plan: Plan) -> None:
        self._design = design
        columns = np.ascontiguousarray(design.places.T)
        self._positions = np.empty((len(columns) * (len(columns) + 1) // 2, columns.shape[1]), dtype=np.uint32)
        for pair, (a, b) in enumerate(zip(*np.tril_indices(len(columns)), strict=True)):
            self._positions[pair] = plan.positions(columns[a], columns[b])
        self._weights = np.ascontiguousarray(design.weights.T)

    def add(self, entries: np.ndarray, w: np.ndarray) -> None:
        """Add Z'WZ to a stored matrix."""
        _add(entries, self._positions, self._weights, self._design.owners, np.ascontiguousarray(w))

    def variances(self, covariance: np.ndarray) -> np.ndarray:
        """The covariance of each row's predictors, from the stored covariance of u."""
        predictors, rows = self._design.offset.shape
        halves = np.zeros((predictors, predictors, rows))
        _gather(covariance, self._positions, self._weights, self._design.owners, halves)
        return halves + halves.transpose(1, 0, 2)


_SIGNATURE = "void(f8[::1], u4[:, ::1], f8[:, ::1], i8[::1], f8[:, :, ::1])"


@compiled(_SIGNATURE)
def _add(entries: np.ndarray, positions: np.ndarray, weights: np.ndarray, owners: np.ndarray, w: np.ndarray) -> None:
    for a in range(len(owners)):
        for b in range(a + 1):
            where, left, right, middle = (
                positions[a * (a + 1) // 2 + b],
                weights[a],
                weights[b],
                w[owners[a], owners[b]],
            )
            for i in range(len(where)):
                entries[where[i]] += left[i] * middle[i] * right[i]


@compiled(_SIGNATURE)
def _gather(entries: np.ndarray, positions: np.ndarray, weights: np.ndarray, owners: np.ndarray, s: np.ndarray) -> None:
    for a in range(len(owners)):
        for b in range(a + 1):
            where, left, right, total = positions[a * (a + 1) // 2 + b], weights[a], weights[b], s[owners[a], owners[b]]
            share = 0.5 if a == b else 1.0
            for i in range(len(where)):
                total[i] += share * left[i] * entries[where[i]] * right[i]
