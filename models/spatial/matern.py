"""The precision of a Matérn field on a mesh (Lindgren, Rue & Lindström 2011), with unit marginal variance.

    Q = τ² K C⁻¹ K        K = κ² C + G        range = √8 / κ        τ² = 1 / (4π κ²)

C is the lumped mass matrix and G the stiffness matrix. Anisotropy weights the three directional parts of G.
A barrier (Bakka et al. 2019) weights C and G triangle by triangle, and K then has the unlumped mass matrix.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .cholesky import Cholesky
from .elimination import Plan, minimum_degree_order
from .mesh import Mesh, areas, opposite_edges


@dataclass(frozen=True)
class MaternPrecision:
    """Q at one range and anisotropy. Derivatives are by log range, then h₁ and h₂."""

    entries: np.ndarray
    log_determinant: float
    d_entries: np.ndarray
    d_log_determinant: np.ndarray
    operator: Cholesky  # of K
    noise_variance: np.ndarray  # C / τ², so that Q⁻¹ = K⁻¹ (C / τ²) K⁻¹

    def solve(self, right: np.ndarray) -> np.ndarray:
        return self.operator.solve(self.noise_variance[:, None] * self.operator.solve(right))

    def draw(self, random: np.random.Generator, count: int) -> np.ndarray:
        noise = random.standard_normal((len(self.noise_variance), count))
        return self.operator.solve(np.sqrt(self.noise_variance)[:, None] * noise)


class Matern:
    """The finite-element matrices of a mesh, from which `at` builds Q on the non-zeros of `pattern`."""

    def __init__(self, mesh: Mesh, anisotropy: bool) -> None:
        size, corners = len(mesh.vertices), mesh.vertices[mesh.triangles]
        edges, area = opposite_edges(corners), areas(corners)
        weight = np.ones(len(area)) if mesh.land is None else np.where(mesh.land, mesh.land_range_fraction**2, 1)
        rows, columns = np.repeat(mesh.triangles, 3, axis=1).ravel(), np.tile(mesh.triangles, 3).ravel()

        def assemble(by_triangle: np.ndarray) -> sparse.csr_array:
            return sparse.csr_array((by_triangle.ravel(), (rows, columns)), shape=(size, size))

        def stiffness(a: int, b: int) -> sparse.csr_array:
            return assemble(np.einsum("t,ti,tj->tij", weight / (4 * area), edges[:, :, a], edges[:, :, b]))

        self.anisotropy = anisotropy
        self.edge = float(np.median(np.hypot(*edges.T)))
        self.extent = float(np.hypot(*np.ptp(mesh.vertices, axis=0)))
        self._lumped = np.bincount(mesh.triangles.ravel(), np.repeat(weight * area / 3, 3))
        mass = assemble(area[:, None, None] * (np.eye(3) / 3 if mesh.land is None else (1 + np.eye(3)) / 12))
        if anisotropy:
            pieces = [mass, stiffness(0, 0), stiffness(0, 1) + stiffness(1, 0), stiffness(1, 1)]
        else:
            pieces = [mass, stiffness(0, 0) + stiffness(1, 1)]

        neighbours = assemble(np.ones((len(area), 3, 3)))
        self.pattern = (neighbours @ neighbours).sorted_indices()
        self.order = minimum_degree_order(self.pattern)
        self._plan = Plan(neighbours, [self.order])
        self._positions = self._plan.positions(*neighbours.nonzero())
        self._pieces = np.array([piece[neighbours.nonzero()] for piece in pieces])
        inverse_mass, wanted = sparse.diags_array(1 / self._lumped), self.pattern.nonzero()
        self._products = np.array([[(a @ inverse_mass @ b)[wanted] for b in pieces] for a in pieces])
        self._recent: dict[tuple[float, ...], MaternPrecision] = {}

    def at(self, *shape: float) -> MaternPrecision:
        """Q at a log range and, with anisotropy, h₁ and h₂. Fields that share these share the work."""
        if shape not in self._recent:
            self._recent = dict(list(self._recent.items())[-5:]) | {shape: self._build(*shape)}
        return self._recent[shape]

    def _build(self, log_range: float, h1: float = 0.0, h2: float = 0.0) -> MaternPrecision:
        kappa2 = 8 * np.exp(-2 * log_range)
        tau2 = 1 / (4 * np.pi * kappa2)
        if self.anisotropy:
            xx, yy = (1 + h2**2) * np.exp(-h1), np.exp(h1)
            weights = np.array([kappa2, xx, -h2, yy])
            d_weights = np.array([[-2 * kappa2, 0, 0, 0], [0, -xx, 0, yy], [0, 2 * h2 / yy, -1, 0]])
        else:
            weights, d_weights = np.array([kappa2, 1]), np.array([[-2 * kappa2, 0]])

        stored = np.zeros(self._plan.entries)
        stored[self._positions] = weights @ self._pieces
        operator = Cholesky(self._plan, stored)
        size = len(self._lumped)
        log_determinant = size * np.log(tau2) + 2 * operator.log_determinant - np.log(self._lumped).sum()
        d_log_determinant = 2 * d_weights @ (self._pieces @ operator.selected_inverse()[self._positions])

        left, right = tau2 * np.tensordot(weights, self._products, 1), tau2 * weights @ self._products
        entries, d_entries = weights @ left, d_weights @ (left + right)
        d_entries[0] += 2 * entries  # τ² grows as range²
        d_log_determinant[0] += 2 * size
        return MaternPrecision(entries, log_determinant, d_entries, d_log_determinant, operator, self._lumped / tau2)
