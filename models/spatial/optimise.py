"""Minimise L over the parameters, within their limits.

Each step is Newton's, with `Laplace.information` standing in for the Hessian and corrected by BFGS updates.
If that stalls, the Hessian itself takes over.
"""

from dataclasses import dataclass

import numpy as np

from ..outcomes import FitFailed
from .laplace import Laplace, NoMode, Point
from .parameters import Parameter, Values

GRADIENT_TOLERANCE = 1e-4
MAX_STEPS = 150
MAX_MOVE = 1.0  # in any one working parameter, in one step
LONG_MOVE = 0.2  # after which the old curvature is not worth updating
EXACT_AFTER = 30  # steps


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where the search ended, whether or not that is a minimum."""

    parameters: list[Parameter]
    vector: np.ndarray
    gradient: np.ndarray
    free: np.ndarray  # neither held nor pressing on a limit
    curvature: np.ndarray
    has_hessian: bool  # whether `curvature` is the Hessian, or its stand-in
    points: list[Point]
    slopes: list[np.ndarray]

    @property
    def values(self) -> Values:
        return dict(zip(self.parameters, self.vector.tolist(), strict=True))


class Search:
    """The search for the minimum of a sum of parts that share parameters."""

    def __init__(self, parts: list[Laplace], held: Values) -> None:
        self._parts, self._held = parts, held
        self._parameters = list(dict.fromkeys(parameter for part in parts for parameter in part.parameters))
        places = {parameter: place for place, parameter in enumerate(self._parameters)}
        self._places = [np.array([places[parameter] for parameter in part.parameters]) for part in parts]
        self._lower = np.array([held.get(parameter, parameter.lower) for parameter in self._parameters])
        self._upper = np.array([held.get(parameter, parameter.upper) for parameter in self._parameters])

    def run(self, starts: Values, *, hessian: bool) -> Optimum:
        vector = np.clip([starts.get(p, p.start) for p in self._parameters], self._lower, self._upper)
        try:
            points = [
                part.at(vector[places], [np.zeros(part.design.size)])
                for part, places in zip(self._parts, self._places, strict=True)
            ]
        except (NoMode, np.linalg.LinAlgError):
            raise FitFailed(
                "The likelihood cannot be computed at the starting values. "
                "Look for extreme responses, and check that any offset is on the link's scale."
            ) from None

        gradient = self._gradient(points)
        curvature, slopes = self._curvature(points, exact=False)
        stalled = False
        for count in range(1, MAX_STEPS + 1):
            free = self._free(vector, gradient)
            if np.abs(gradient[free]).max(initial=0) < GRADIENT_TOLERANCE:
                break
            moved = self._advance(vector, points, slopes, self._step(vector, gradient, curvature, free))
            if moved is None:
                if stalled:
                    break
                stalled = True
                curvature, slopes = self._curvature(points, exact=True)
                continue
            stalled = False
            step, change = moved[0] - vector, self._gradient(moved[1]) - gradient
            (vector, points), gradient = moved, gradient + change
            if count >= EXACT_AFTER and count % 10 == 0:
                curvature, slopes = self._curvature(points, exact=True)
            elif count < EXACT_AFTER and np.abs(step).max() > LONG_MOVE:
                curvature, slopes = self._curvature(points, exact=False)
            else:
                curvature = _bfgs(curvature, step, change)

        free = self._free(vector, gradient)
        exact = hessian and all(free[place] or p in self._held for place, p in enumerate(self._parameters))
        if exact:
            curvature, slopes = self._curvature(points, exact=True)
        return Optimum(self._parameters, vector, gradient, free, curvature, exact, points, slopes)

    def _free(self, vector: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        return ~(((vector <= self._lower) & (gradient >= 0)) | ((vector >= self._upper) & (gradient <= 0)))

    def _gradient(self, points: list[Point]) -> np.ndarray:
        total = np.zeros(len(self._parameters))
        for point, places in zip(points, self._places, strict=True):
            total[places] += point.gradient
        return total

    def _curvature(self, points: list[Point], *, exact: bool) -> tuple[np.ndarray, list[np.ndarray]]:
        total, slopes = np.zeros((len(self._parameters),) * 2), []
        for part, point, places in zip(self._parts, points, self._places, strict=True):
            information, slope = part.information(point)
            try:
                total[np.ix_(places, places)] += (
                    part.hessian(point, information, slope) if exact else _positive(information)
                )
            except (NoMode, np.linalg.LinAlgError):
                raise FitFailed("The likelihood is not smooth where the search ended, so it has no Hessian.") from None
            slopes.append(slope)
        return total, slopes

    def _step(self, vector: np.ndarray, gradient: np.ndarray, curvature: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Newton's step in the free parameters, damped until it is short enough, and not pushing any past its limit."""
        sizes, directions = np.linalg.eigh(curvature[np.ix_(free, free)])
        along, step = directions.T @ gradient[free], np.zeros(len(vector))
        damping = 1e-9
        while True:
            step[free] = -directions @ (along / (np.abs(sizes) + damping))
            if np.abs(step).max() <= MAX_MOVE:
                break
            damping = max(1.5 * damping, 0.1 * np.abs(sizes).min())
        blocked = free & ~self._free(vector, -step)
        return self._step(vector, gradient, curvature, free & ~blocked) if blocked.any() else step

    def _advance(
        self, vector: np.ndarray, points: list[Point], slopes: list[np.ndarray], step: np.ndarray
    ) -> tuple[np.ndarray, list[Point]] | None:
        """The first of ever shorter moves along `step` that lowers L, or leaves it the same within rounding."""
        value = sum(point.value for point in points)
        for length in 0.35 ** np.arange(12):
            target = np.clip(vector + length * step, self._lower, self._upper)
            try:
                reached = [
                    part.at(target[at], [near.mode.u + slope @ (target - vector)[at], near.mode.u], near.factor)
                    for part, near, slope, at in zip(self._parts, points, slopes, self._places, strict=True)
                ]
            except (NoMode, np.linalg.LinAlgError):
                continue
            if sum(point.value for point in reached) <= value + 1e-8 + 1e-13 * abs(value):
                return target, reached
        return None


def _positive(matrix: np.ndarray) -> np.ndarray:
    sizes, directions = np.linalg.eigh(matrix)
    return directions * np.abs(sizes) @ directions.T


def _bfgs(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """The update that makes the curvature match the gradient's change over a step, with Powell's damping."""
    expected = curvature @ step
    bend = step @ expected
    if not bend > 0:
        return curvature
    if step @ change < 0.2 * bend:
        share = 0.8 * bend / (bend - step @ change)
        change = share * change + (1 - share) * expected
    return curvature + np.outer(change, change) / (step @ change) - np.outer(expected, expected) / bend
