"""Penalised cubic splines, as a fixed slope and a random wiggly part."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import null_space

from .formula import Variable


class Smooth:
    """The wiggly part of a natural cubic spline, which is straight beyond its end knots.

    Its values b at the knots are confined so that the curve sums to zero over the data and b is orthogonal to the
    slope. The basis is scaled so that the penalty ∫f″² is the sum of squares of its coefficients, up to a constant
    that makes their standard deviation the typical size of the wiggles.
    """

    def __init__(self, variable: Variable, x: np.ndarray) -> None:
        self.variable = variable
        distinct = np.unique(x)
        count = len(variable.knots) or variable.size
        if len(distinct) < count:
            raise ValueError(
                f"{variable.label} has {count} knots but only {len(distinct)} distinct values. "
                "Give it a smaller k, or use a straight line or a factor."
            )
        knots = np.array(variable.knots) if variable.knots else np.quantile(distinct, np.linspace(0, 1, count))
        self.width = count - 2
        self._spline = CubicSpline(knots, np.eye(count), bc_type="natural")

        gaps, curvature = np.diff(knots), self._spline(knots, 2)
        overlap = np.diag(np.r_[gaps, 0] + np.r_[0, gaps]) / 3 + (np.diag(gaps, 1) + np.diag(gaps, -1)) / 6
        penalty = curvature.T @ overlap @ curvature
        cardinal = self._cardinal(x)
        allowed = null_space(np.array([cardinal.mean(axis=0), (knots - x.mean()) / np.ptp(knots)]))
        sizes, directions = np.linalg.eigh(allowed.T @ penalty @ allowed)
        to_knots = allowed @ directions / np.sqrt(sizes)
        self._to_knots = to_knots / np.sqrt(np.square(cardinal @ to_knots).sum(axis=1).mean())

    def basis(self, x: np.ndarray) -> np.ndarray:
        return self._cardinal(x) @ self._to_knots

    def _cardinal(self, x: np.ndarray) -> np.ndarray:
        """For each knot, the spline that is 1 there and 0 at the others."""
        inside = np.clip(x, self._spline.x[0], self._spline.x[-1])
        return self._spline(inside) + (x - inside)[:, None] * self._spline(inside, 1)
