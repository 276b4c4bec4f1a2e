"""Random effects. Each is a table of steps × elements, with precision R ⊗ S / σ².

R links the steps (years, sexes, seasons): independent, AR1 or a random walk. S is the Matérn precision for a field,
and the identity for random intercepts and for the wiggly part of a smooth.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from .matern import Matern
from .parameters import Parameter, Values
from .smooths import Smooth

Process = Literal["iid", "ar1", "rw"]


@dataclass(frozen=True, eq=False)
class Effect:
    description: str
    sigma: Parameter
    by: str | None = None  # the column that gives a row's step
    levels: tuple = (None,)  # its value at each step
    process: Process = "iid"
    rho: Parameter | None = None
    matern: Matern | None = None
    shape: tuple[Parameter, ...] = ()  # a field's range and anisotropy
    smooth: Smooth | None = None
    in_time: bool = False  # its steps are the time steps
    grouping: bool = False  # random intercepts, which are 0 on a grid

    @property
    def width(self) -> int:
        return len(self.matern.order) if self.matern else self.smooth.width if self.smooth else 1

    @property
    def size(self) -> int:
        return len(self.levels) * self.width

    @property
    def parameters(self) -> list[Parameter]:
        return [self.sigma, *([self.rho] if self.rho else []), *self.shape]

    def nonzeros(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of the precision's entries: one row of each for every entry of R."""
        steps = np.arange(len(self.levels))
        first, second = steps, steps
        if self.process != "iid":
            first, second = np.r_[steps, steps[1:], steps[:-1]], np.r_[steps, steps[:-1], steps[1:]]
        rows, columns = self.matern.pattern.nonzero() if self.matern else (np.arange(self.width),) * 2
        return np.add.outer(first * self.width, rows), np.add.outer(second * self.width, columns)


class Prior:
    """An effect's distribution at given parameter values. Derivatives follow the order of `effect.parameters`."""

    def __init__(self, effect: Effect, values: Values) -> None:
        self._effect = effect
        steps, width = len(effect.levels), effect.width
        self._variance = np.exp(2 * values[effect.sigma])
        self._rho = np.tanh(values[effect.rho]) if effect.rho else float(effect.process == "rw")
        self._innovation = 1 - self._rho**2 if effect.rho else 1.0  # a step's new variance, as a share of σ²
        self._field = effect.matern.at(*(values[p] for p in effect.shape)) if effect.matern else None

        # R is stored as its diagonal, then the entries below it, then those above it.
        rho, inner = self._rho, np.arange(steps) < steps - 1
        diagonal = np.r_[1, np.full(steps - 1, 1 / self._innovation)] + inner * rho**2 / self._innovation
        beside = np.full(0 if effect.process == "iid" else 2 * (steps - 1), -rho / self._innovation)
        self._r = np.r_[diagonal, beside] / self._variance
        self._s = self._field.entries if self._field else np.ones(width)
        self._matrix = self._as_matrix(self._s)
        self.log_determinant = -width * (steps * np.log(self._variance) + (steps - 1) * np.log(self._innovation))

        self._derivatives = [(-2 * self._r, self._s)]
        self.d_log_determinant = [-2.0 * effect.size]
        if effect.rho:
            d_diagonal = 2 * rho * (inner.astype(float) + inner[::-1])
            d_r = np.r_[d_diagonal, np.full(len(beside), -1 - rho**2)] / (self._innovation * self._variance)
            self._derivatives.append((d_r, self._s))
            self.d_log_determinant.append(2 * rho * width * (steps - 1))
        if self._field:
            self.log_determinant += steps * self._field.log_determinant
            self._derivatives += [(self._r, d_entries) for d_entries in self._field.d_entries]
            self.d_log_determinant += list(steps * self._field.d_log_determinant)

    def entries(self) -> np.ndarray:
        """Q at `effect.nonzeros()`."""
        return np.outer(self._r, self._s)

    def times(self, u: np.ndarray) -> np.ndarray:
        """Qu."""
        return self._product(self._r, self._matrix, u)

    def derivatives_times(self, u: np.ndarray) -> np.ndarray:
        """Qₖu, a row for each parameter."""
        return np.array(
            [self._product(r, self._matrix if s is self._s else self._as_matrix(s), u) for r, s in self._derivatives]
        )

    def traces(self, covariance: np.ndarray) -> np.ndarray:
        """tr(ΣQₖ), given Σ at `effect.nonzeros()`."""
        return np.array([r @ covariance @ s for r, s in self._derivatives])

    def solve(self, right: np.ndarray) -> np.ndarray:
        """Q⁻¹ times each row of `right`."""
        table = right.reshape(-1, self._effect.width)
        if self._field:
            table = self._field.solve(table.T).T
        if self._effect.process != "iid":
            root = self._root()
            table = root @ root.T @ table.reshape(len(right), -1, self._effect.width)
        return self._variance * table.reshape(right.shape)

    def draw(self, random: np.random.Generator) -> np.ndarray:
        steps = len(self._effect.levels)
        table = self._field.draw(random, steps).T if self._field else random.normal(size=(steps, self._effect.width))
        return np.sqrt(self._variance) * (table if self._effect.process == "iid" else self._root() @ table).ravel()

    def _root(self) -> np.ndarray:
        """The matrix that turns independent draws δ into the process εₜ = ρ εₜ₋₁ + √innovation δₜ."""
        steps = np.arange(len(self._effect.levels))
        return np.tril(self._rho ** np.abs(steps[:, None] - steps)) * np.where(steps, np.sqrt(self._innovation), 1)

    def _as_matrix(self, entries: np.ndarray) -> sparse.csr_array | None:
        if self._effect.matern is None:
            return None
        pattern = self._effect.matern.pattern
        return sparse.csr_array((entries, pattern.indices, pattern.indptr), shape=pattern.shape)

    def _product(self, r: np.ndarray, s: sparse.csr_array | None, u: np.ndarray) -> np.ndarray:
        steps = len(self._effect.levels)
        table = u.reshape(steps, -1) if s is None else (s @ u.reshape(steps, -1).T).T
        product = r[:steps, None] * table
        if len(r) > steps:
            product[1:] += r[steps] * table[:-1]
            product[:-1] += r[steps] * table[1:]
        return product.ravel()
