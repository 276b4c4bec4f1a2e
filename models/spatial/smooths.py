"""Penalised cubic splines, as a fixed slope and a random wiggly part."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import null_space

from .formula import Variable


class Smooth:
    """The wiggly part of a natural cubic spline, which is straight beyond its end knots.

    Its values b at the knots are confined so that the curve sums to zero over the data and b is
    orthogonal to the slope. The basis is scaled so that the penalty ∫f″² is the sum of squares of
    its coefficients, up to a constant that makes their standard deviation the typical size of the
    wiggles.
    """

    def __init__(self, variable: Variable, x: np.ndarray) -> None:
        self.variable = variable
        knots = _knots(variable, x)
        self.width = len(knots) - 2
        self._spline = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")

        curvature = self._spline(knots, 2)
        penalty = curvature.T @ _overlaps(knots) @ curvature
        cardinal = self._cardinal(x)
        slope = (knots - x.mean()) / np.ptp(knots)
        allowed = null_space(np.array([cardinal.mean(axis=0), slope]))
        sizes, directions = np.linalg.eigh(allowed.T @ penalty @ allowed)
        to_knots = allowed @ directions / np.sqrt(sizes)
        typical_size = np.sqrt(np.square(cardinal @ to_knots).sum(axis=1).mean())
        self._to_knots = to_knots / typical_size

    def basis(self, x: np.ndarray) -> np.ndarray:
        return self._cardinal(x) @ self._to_knots

    def _cardinal(self, x: np.ndarray) -> np.ndarray:
        """For each knot, the spline that is 1 there and 0 at the others."""
        inside = np.clip(x, self._spline.x[0], self._spline.x[-1])
        return self._spline(inside) + (x - inside)[:, None] * self._spline(inside, 1)


def _knots(variable: Variable, x: np.ndarray) -> np.ndarray:
    """Those that the formula gives, or else quantiles of the distinct values."""
    distinct = np.unique(x)
    if len(distinct) < variable.size:
        raise ValueError(
            f"{variable.label} has {variable.size} knots but only {len(distinct)} distinct values. "
            "Give it a smaller k, or use a straight line or a factor."
        )
    if variable.knots:
        return np.array(variable.knots)
    return np.quantile(distinct, np.linspace(0, 1, variable.size))


def _overlaps(knots: np.ndarray) -> np.ndarray:
    """The matrix B with ∫f″² = c'Bc, where f″ is c at the knots and linear between them."""
    gaps = np.diff(knots)
    on_diagonal = np.diag(np.r_[gaps, 0] + np.r_[0, gaps]) / 3
    beside = (np.diag(gaps, 1) + np.diag(gaps, -1)) / 6
    return on_diagonal + beside
