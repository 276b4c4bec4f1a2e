"""Levenberg-Marquardt steps for the population model's fit of B0 and year-class strengths.

A point is 1/B0, scaled, and then the standard normal deviates of the strengths. The effect of
fishing is nearly linear in 1/B0, so a stock of unlimited size reaches its bound in a few steps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from tope.models.outcomes import FitFailed

MOST_ITERATIONS = 200
MOST_DAMPING = 1e12
SMALL_GAIN = 1e-4  # in negative log-likelihood


@dataclass(frozen=True)
class Bottom:
    point: np.ndarray
    height: float
    curvature: np.ndarray


@dataclass(frozen=True)
class Surface:
    """The objective ½·Σr² + t + ½·Σ deviate², with the first coordinate from `lowest` to `highest`.

    Attributes:
        misfit: Gives the residuals r and the term t for each row of points.
        height: Gives the objective at one point.
    """

    misfit: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    height: Callable[[np.ndarray], float]
    lowest: float
    highest: float

    def descend(self, point: np.ndarray) -> Bottom:
        height = self.height(point)
        damping = 0.01
        for _ in range(MOST_ITERATIONS):
            gradient, curvature = self._derivatives(point)
            while damping < MOST_DAMPING:
                damped = curvature + damping * np.eye(len(point))
                trial = self._bounded_step(point, gradient, damped)
                gain = height - self.height(trial)
                if gain >= 0:
                    break
                damping = max(10 * damping, 0.5)
            else:  # no step, however short, goes downhill
                return Bottom(point, height, curvature)

            step = trial - point
            expected_gain = -step @ (gradient + 0.5 * curvature @ step)
            point, height = trial, height - gain
            if _has_converged(gain, expected_gain, damping):
                return Bottom(point, height, curvature)
            damping = _next_damping(gain, expected_gain, damping)
        raise FitFailed(
            f"The year-class strengths did not converge in {MOST_ITERATIONS} iterations."
        )

    def _derivatives(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient, and the Gauss-Newton curvature, from forward differences."""
        has_prior = np.append(0.0, np.ones(len(point) - 1))
        nudge = 1e-6 * np.append(point[0], has_prior[1:])
        residuals, term = self.misfit(np.vstack([point, point + np.diag(nudge)]))
        jacobian = (residuals[1:] - residuals[0]) / nudge[:, None]
        gradient = jacobian @ residuals[0] + (term[1:] - term[0]) / nudge + has_prior * point
        return gradient, jacobian @ jacobian.T + np.diag(has_prior)

    def _bounded_step(
        self, point: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
    ) -> np.ndarray:
        """The minimum of a quadratic about the point, with the first coordinate kept in bounds."""
        factor = cho_factor(curvature + 1e-12 * np.diag(np.diag(curvature)), check_finite=False)
        trial = point - cho_solve(factor, gradient, check_finite=False)
        if not self.lowest <= trial[0] <= self.highest:
            bound = np.clip(trial[0], self.lowest, self.highest)
            response = cho_solve(factor, np.eye(len(point))[0], check_finite=False)
            trial += response * (bound - trial[0]) / response[0]
            trial[0] = bound
        return trial


def _has_converged(gain: float, expected_gain: float, damping: float) -> bool:
    gained_little = gain < SMALL_GAIN * max(1, damping) ** -0.5
    expected_little = damping < 1 and expected_gain < 30 * SMALL_GAIN
    return gained_little or expected_little


def _next_damping(gain: float, expected_gain: float, damping: float) -> float:
    """Less while the quadratic foretells the gain well, and more when it does not."""
    if gain > 0.5 * expected_gain:
        return damping / 4
    if gain > 0.2 * expected_gain:
        return damping
    return 2 * damping + 0.2
