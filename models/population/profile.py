"""The profile likelihood of B0: what the indices allow of a stock's size, and not only what fits
them best."""

from bisect import insort

import numpy as np
from scipy.special import ndtr, ndtri

from tope.models.population.estimation import Bounds, Objective, Optimum

MOST_STEPS = 40
CLOSE_ENOUGH = 0.02  # in standard deviations
MOST_OVERSHOOT = 2.0  # likewise
GOLDEN_RATIO = (1 + 5**0.5) / 2


class Profile:
    """The best fit at each B0, for one life history. Its `distance` from the best of all is the
    root of the deviance.

    The B0 at the distance z, above the best for a positive z and below it for a negative one, is a
    limit of the likelihood-ratio interval of that level. So if z is standard normal, the
    percentiles of `at(z)` are the limits of the profile intervals, whatever the shape of the
    likelihood.
    """

    def __init__(self, objective: Objective, bounds: Bounds) -> None:
        self.objective = objective
        self.bounds = bounds
        self.fits = sorted(objective.survey(bounds), key=lambda fit: fit.b0)
        self.best = min(self.fits, key=lambda fit: fit.objective)
        self.unlimited = self.fits[-1]

    def distance(self, fit: Optimum) -> float:
        return float(np.sqrt(2 * max(fit.objective - self.best.objective, 0)))

    @property
    def share_unlimited(self) -> float:
        """The share of normal deviates that reach the upper bound. Above 2.5%, the 95% interval
        has no upper end."""
        return float(ndtr(-self.distance(self.unlimited)))

    def at(self, z: float) -> Optimum:
        """The outermost fit on that side that is within the distance |z|, so that no second
        optimum is missed."""
        outwards = self.fits if z > 0 else self.fits[::-1]
        last = max(i for i, fit in enumerate(outwards) if self.distance(fit) <= abs(z))
        inside = outwards[last]
        if last + 1 == len(outwards):
            return self._step_out(inside, self.bounds[1] if z > 0 else self.bounds[0], abs(z))
        if self.objective.sigma_r is None:
            return self._between(inside, outwards[last + 1], abs(z))
        return self._step_out(inside, outwards[last + 1].b0, abs(z))

    def _step_out(self, inside: Optimum, limit: float, wanted: float) -> Optimum:
        """Ever longer steps in 1/B0 towards `limit`, each starting from the strengths of the
        last."""
        total_catch = self.objective.model.catches.sum() or inside.b0
        for doublings in range(MOST_STEPS):
            to_go = wanted - self.distance(inside)
            if inside.b0 == limit or to_go < CLOSE_ENOUGH:
                break
            longest = max(1 / inside.b0, 1 / total_catch)
            step = min(2**doublings * to_go * inside.se_of_inverse, longest)
            fit = self._fit_at(self._short_of_cliff(inside, step, limit, wanted), inside)
            if self.distance(fit) > wanted + CLOSE_ENOUGH:
                return self._between(inside, fit, wanted)
            inside = fit
        return inside

    def _short_of_cliff(self, inside: Optimum, step: float, limit: float, wanted: float) -> float:
        """The B0 after a step in 1/B0, which is halved while it would leave a stock too small
        to yield its catches."""
        room = 1 / limit - 1 / inside.b0
        highest = self.best.objective + (wanted + MOST_OVERSHOOT) ** 2 / 2
        step = min(step, abs(room))
        for _ in range(MOST_STEPS):
            b0 = limit if step == abs(room) else 1 / (1 / inside.b0 + np.copysign(step, room))
            if self.objective.before_fitting(b0, inside) <= highest:
                break
            step /= 2
        return b0

    def _fit_at(self, b0: float, near: Optimum) -> Optimum:
        """Each fit is kept, for later draws of the same life history."""
        fit = self.objective.best_at(b0, near)
        insort(self.fits, fit, key=lambda kept: kept.b0)
        return fit

    def _between(self, inside: Optimum, outside: Optimum, wanted: float) -> Optimum:
        """Interpolates in 1/B0. Every third step halves the gap, since the likelihood ends in a
        cliff."""
        for step in range(MOST_STEPS):
            near, far = self.distance(inside), self.distance(outside)
            if wanted - near < CLOSE_ENOUGH:
                break
            share = 0.5 if step % 3 == 2 else np.clip((wanted - near) / (far - near), 0.05, 0.95)
            fit = self._fit_at(1 / ((1 - share) / inside.b0 + share / outside.b0), inside)
            if self.distance(fit) > wanted + CLOSE_ENOUGH:
                outside = fit
            else:
                inside = fit
        return inside


def even_deviates(n: int, rng: np.random.Generator) -> np.ndarray:
    """Standard normal deviates that fill both tails evenly, however few they are."""
    return ndtri((rng.random() + GOLDEN_RATIO * np.arange(n)) % 1)
