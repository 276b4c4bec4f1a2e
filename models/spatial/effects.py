"""Random effects. Each is a table of steps × elements, with precision Q = R ⊗ S / σ².

R links the steps (years, sexes, seasons): independent, AR1 or a random walk. S is the Matérn
precision for a field, and the identity for random intercepts and for the wiggly part of a smooth.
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
        """The number of elements in one step."""
        if self.matern:
            return len(self.matern.order)
        return self.smooth.width if self.smooth else 1

    @property
    def size(self) -> int:
        return len(self.levels) * self.width

    @property
    def parameters(self) -> list[Parameter]:
        if self.rho:
            return [self.sigma, self.rho, *self.shape]
        return [self.sigma, *self.shape]

    def nonzeros(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of Q's entries: one row of each for every entry of R."""
        steps = np.arange(len(self.levels))
        r_rows = r_columns = steps
        if self.process != "iid":
            r_rows = np.r_[steps, steps[1:], steps[:-1]]
            r_columns = np.r_[steps, steps[:-1], steps[1:]]
        if self.matern:
            s_rows, s_columns = self.matern.pattern.nonzero()
        else:
            s_rows = s_columns = np.arange(self.width)
        rows = np.add.outer(r_rows * self.width, s_rows)
        columns = np.add.outer(r_columns * self.width, s_columns)
        return rows, columns


class Prior:
    """An effect's distribution at given parameter values.

    Derivatives are in the order of `effect.parameters`: by log σ, by atanh ρ, and by the shape.
    R / σ² is stored as its diagonal, then the entries below it, then those above it.
    """

    def __init__(self, effect: Effect, values: Values) -> None:
        self._effect = effect
        steps, width = len(effect.levels), effect.width
        self._variance = np.exp(2 * values[effect.sigma])
        # The innovation is a step's new variance, as a share of σ².
        if effect.rho:
            self._rho = np.tanh(values[effect.rho])
            self._innovation = 1 - self._rho**2
        else:
            self._rho = 1.0 if effect.process == "rw" else 0.0
            self._innovation = 1.0
        self._field = None
        if effect.matern:
            self._field = effect.matern.at(*(values[parameter] for parameter in effect.shape))

        self._r = self._between_steps()
        self._s = self._field.entries if self._field else np.ones(width)
        self._s_matrix = self._as_matrix(self._s)
        log_variances = steps * np.log(self._variance) + (steps - 1) * np.log(self._innovation)
        self.log_determinant = -width * log_variances

        # Each Qₖ is a Kronecker product too, kept as its pair of factors.
        self._derivatives = [(-2 * self._r, self._s)]
        self.d_log_determinant = [-2.0 * effect.size]
        if effect.rho:
            self._derivatives.append((self._between_steps_by_rho(), self._s))
            self.d_log_determinant.append(2 * self._rho * width * (steps - 1))
        if self._field:
            self.log_determinant += steps * self._field.log_determinant
            self._derivatives += [(self._r, d_entries) for d_entries in self._field.d_entries]
            self.d_log_determinant += list(steps * self._field.d_log_determinant)

    def entries(self) -> np.ndarray:
        """Q at `effect.nonzeros()`."""
        return np.outer(self._r, self._s)

    def times(self, u: np.ndarray) -> np.ndarray:
        """Qu."""
        return self._product(self._r, self._s_matrix, u)

    def derivatives_times(self, u: np.ndarray) -> np.ndarray:
        """Qₖu, a row for each parameter."""
        products = []
        for r, s in self._derivatives:
            s_matrix = self._s_matrix if s is self._s else self._as_matrix(s)
            products.append(self._product(r, s_matrix, u))
        return np.array(products)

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
        if self._field:
            table = self._field.draw(random, steps).T
        else:
            table = random.normal(size=(steps, self._effect.width))
        if self._effect.process != "iid":
            table = self._root() @ table
        return np.sqrt(self._variance) * table.ravel()

    def _between_steps(self) -> np.ndarray:
        """R / σ²."""
        steps = len(self._effect.levels)
        has_next = np.arange(steps) < steps - 1
        given_last = np.r_[1, np.full(steps - 1, 1 / self._innovation)]
        diagonal = given_last + has_next * self._rho**2 / self._innovation
        links = 0 if self._effect.process == "iid" else 2 * (steps - 1)
        beside = np.full(links, -self._rho / self._innovation)
        return np.r_[diagonal, beside] / self._variance

    def _between_steps_by_rho(self) -> np.ndarray:
        """The derivative of an AR1's R / σ² by atanh ρ."""
        steps = len(self._effect.levels)
        has_next = np.arange(steps) < steps - 1
        neighbours = has_next.astype(float) + has_next[::-1]
        diagonal = 2 * self._rho * neighbours
        beside = np.full(2 * (steps - 1), -1 - self._rho**2)
        return np.r_[diagonal, beside] / (self._innovation * self._variance)

    def _root(self) -> np.ndarray:
        """The matrix that turns independent draws δ into εₜ = ρ εₜ₋₁ + √innovation δₜ."""
        steps = np.arange(len(self._effect.levels))
        lags = np.abs(steps[:, None] - steps)
        sizes = np.where(steps > 0, np.sqrt(self._innovation), 1)
        return np.tril(self._rho**lags) * sizes

    def _as_matrix(self, entries: np.ndarray) -> sparse.csr_array | None:
        """S, or None for the identity."""
        if self._effect.matern is None:
            return None
        pattern = self._effect.matern.pattern
        return sparse.csr_array((entries, pattern.indices, pattern.indptr), shape=pattern.shape)

    def _product(self, r: np.ndarray, s: sparse.csr_array | None, u: np.ndarray) -> np.ndarray:
        """(R ⊗ S) u."""
        steps = len(self._effect.levels)
        table = u.reshape(steps, -1)
        if s is not None:
            table = (s @ table.T).T
        product = r[:steps, None] * table
        if len(r) > steps:
            beside = r[steps]  # the entries beside the diagonal are all alike
            product[1:] += beside * table[:-1]
            product[:-1] += beside * table[1:]
        return product.ravel()
