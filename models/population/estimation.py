"""Find the B0, and if asked the year-class strengths, that best explain the indices."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from tope.models.outcomes import FitFailed, NotEnoughData
from tope.models.population.descent import Surface
from tope.models.population.likelihood import Model

GRID_POINTS = 60
TIE = 1e-9  # heights that differ by less than this are taken as equal
NO_INDEX = (
    "Catches alone cannot give the size of the stock, and there is no index of abundance to fit."
)

Bounds = tuple[float, float]  # of B0, in tonnes


@dataclass(frozen=True)
class Optimum:
    """`strengths` are standardised. `b0` equals a bound exactly when the search ends there.

    Estimated strengths come with their standard normal `deviates`, the `response` of those to 1/B0,
    and the standard error of 1/B0, which together give a start for the fit at another B0.
    """

    b0: float
    strengths: np.ndarray
    objective: float
    deviates: np.ndarray = field(default_factory=lambda: np.zeros(0))
    response: np.ndarray = field(default_factory=lambda: np.zeros(0))
    se_of_inverse: float = np.inf


class _Point(NamedTuple):
    height: float
    b0: float


def search_bounds(model: Model, bounds: Bounds | None) -> Bounds:
    """By default, from a stock too small to yield the catches to one so large that they leave no
    mark on it."""
    if not model.indices:
        raise NotEnoughData(NO_INDEX)
    if bounds is not None:
        if not 0 < bounds[0] < bounds[1] < np.inf:
            raise ValueError("The bounds of B0 must be above zero, the lower first.")
        return float(bounds[0]), float(bounds[1])

    scales = []
    for i, index in enumerate(model.indices):
        if index.q is not None and index.units != "depletion":
            largest = model.observed[i].values.max()
            scales.append(largest / index.q / model.dynamics.unfished_over_b0[i])
    if model.catches.any():
        scales += [model.catches.sum(axis=1).max(), model.catches.sum()]
    if not scales:
        raise NotEnoughData(
            "A relative index cannot give the size of a stock that has no recorded catch."
        )
    return float(min(scales) / 20), float(max(scales) * 1000)


class Objective:
    """What a fit minimises. Year-class strengths are estimated if `sigma_r` is given.

    With `rng`, fresh error is added to each observation and to the prior of each strength. The
    minimum is then one draw of the estimation error (randomised maximum likelihood). Such draws are
    `of_logarithms`, on whose scale a log-uniform prior is flat and a lognormal one is normal, so
    the objective loses its terms ln q and ln Y.
    """

    def __init__(
        self,
        model: Model,
        sigma_r: float | None = None,
        rng: np.random.Generator | None = None,
        *,
        autocorrelation: float = 0.0,
        of_logarithms: bool = False,
    ) -> None:
        if sigma_r is not None and not sigma_r > 0:
            raise ValueError("Estimating year-class strengths needs a sigma_r above zero.")
        self.model = model
        self.sigma_r = sigma_r
        self.prior = rng is None and not of_logarithms
        self.values = [observed.values for observed in model.observed]
        if rng is not None:
            errors = [np.exp(rng.normal(0, sigma)) for sigma in model.sigma]
            self.values = list(map(np.multiply, self.values, errors))

        history = model.history
        if sigma_r is None:
            self.strengths = history.standardised(history.strengths[None])
            return
        if np.any(history.strengths != 1):
            raise ValueError("Year-class strengths are either given or estimated, not both.")
        n_years = len(history.years)
        # ln Y + ½·(ln Y/σ + σ/2)² differs by a constant from ½·((ln Y + 1.5·σ²)/σ)².
        self.centre = -1.5 * sigma_r**2 if self.prior else -(sigma_r**2) / 2
        self.shift = np.zeros(n_years) if rng is None else rng.standard_normal(n_years)
        self.spread = sigma_r * _autoregression(n_years, autocorrelation)
        self.strengths = self._strengths(np.zeros((1, n_years)))

    def minimum(self, bounds: Bounds) -> Optimum:
        return min(self.survey(bounds), key=lambda fit: fit.objective)

    def survey(self, bounds: Bounds) -> list[Optimum]:
        """Fits at the upper bound and at each minimum; and, if strengths are not estimated, along a
        grid of B0."""
        low, high = bounds
        grid = np.geomspace(low, high, GRID_POINTS if low < high else 1)
        heights = self.at_b0(grid)
        if not np.isfinite(heights).all():
            raise FitFailed(
                "The population model failed, because its likelihood is undefined at some stock "
                "sizes."
            )
        minima = self._search_b0(grid, heights)
        if self.sigma_r is None:
            others = map(_Point, heights[1:-1] + 2 * TIE, grid[1:-1])  # a tie goes to a minimum
            points = [*minima, *others]
            return [Optimum(float(b0), self.strengths[0], float(height)) for height, b0 in points]

        # Either fishing or recruitment may explain a trend, so start from both a fished and an
        # unlimited stock.
        average = np.zeros(len(self.shift))
        unlimited = self._search_strengths(high, average, (high, high))
        fits = [unlimited, self._search_strengths(high, unlimited.deviates, bounds)]
        fished = [point.b0 for point in minima if low < point.b0 < high]
        starts = sorted({minima[0].b0, *fished[:1]} - {high})
        return fits + [self._search_strengths(b0, average, bounds) for b0 in starts]

    def best_at(self, b0: float, near: Optimum) -> Optimum:
        """The best fit with B0 held, starting from a fit at a B0 nearby."""
        if self.sigma_r is None:
            return replace(near, b0=b0, objective=float(self.at_b0(np.array([b0]))[0]))
        return self._search_strengths(b0, self._start(b0, near), (b0, b0))

    def before_fitting(self, b0: float, near: Optimum) -> float:
        """The objective at the start of `best_at`, when strengths are estimated. It costs one
        run."""
        return self._height(b0, self._start(b0, near))

    def at_b0(self, b0: np.ndarray) -> np.ndarray:
        """With the strengths as given, or at the centre of their prior."""
        residuals, term = self._misfit(b0, self.strengths.repeat(len(b0), axis=0))
        return 0.5 * np.sum(residuals**2, axis=1) + term

    def _misfit(self, b0: np.ndarray, strengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.model.misfit(self.model.run(b0, strengths), self.values, prior=self.prior)

    def _start(self, b0: float, near: Optimum) -> np.ndarray:
        return near.deviates - self.shift + near.response * (1 / b0 - 1 / near.b0)

    @np.errstate(all="ignore")  # a wild trial step is simply rejected
    def _height(self, b0: float, deviates: np.ndarray) -> float:
        residuals, term = self._misfit(np.array([b0]), self._strengths(deviates[None]))
        return float(0.5 * (np.sum(residuals**2) + deviates @ deviates) + term[0])

    def _strengths(self, deviates: np.ndarray) -> np.ndarray:
        ln_strengths = self.centre + (deviates + self.shift) @ self.spread.T
        return self.model.history.standardised(np.exp(ln_strengths), estimated=True)

    def _search_b0(self, grid: np.ndarray, heights: np.ndarray) -> list[_Point]:
        """The bounds, and each minimum along a grid of ln B0, refined. The best is first."""
        at_upper_bound = _Point(float(heights[-1]), float(grid[-1]))
        if np.ptp(heights) < TIE:
            return [at_upper_bound]
        points = [at_upper_bound, _Point(float(heights[0]), float(grid[0]))]
        padded = np.concatenate([[np.inf], heights, [np.inf]])
        is_dip = (heights < padded[:-2] - TIE) & (heights <= padded[2:] + TIE)
        for i in np.flatnonzero(is_dip):
            is_last = i == len(grid) - 1
            if is_last and self.at_b0(grid[-1:] * 0.999)[0] >= heights[-1] - 1e-12:
                continue  # it is still falling at the upper bound
            best = minimize_scalar(
                lambda ln_b0: self.at_b0(np.exp([ln_b0]))[0],
                bounds=np.log(grid.take([i - 1, i + 1], mode="clip")),
                method="bounded",
                options={"xatol": 1e-6 if self.prior else 1e-4},
            )
            # A tie goes to a bound.
            points.append(_Point(float(best.fun + TIE), float(np.exp(best.x))))
            points.append(_Point(float(heights[i] + TIE), float(grid[i])))
        return sorted(points, key=lambda point: point.height)

    def _search_strengths(self, start: float, deviates: np.ndarray, bounds: Bounds) -> Optimum:
        """The search is in `scale`/B0, and in the standard normal deviates of the strengths."""
        scale = self.model.catches.sum() or start

        def misfit(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return self._misfit(scale / points[:, 0], self._strengths(points[:, 1:]))

        def height(point: np.ndarray) -> float:
            return self._height(scale / point[0], point[1:])

        low, high = bounds
        surface = Surface(misfit, height, lowest=scale / high, highest=scale / low)
        bottom = surface.descend(np.append(scale / start, deviates))

        inverse, deviates, curvature = bottom.point[0], bottom.point[1:], bottom.curvature
        exact_bounds = {surface.lowest: high, surface.highest: low}
        response = -np.linalg.solve(curvature[1:, 1:], curvature[1:, 0])
        se = max(curvature[0, 0] + curvature[0, 1:] @ response, 1e-12) ** -0.5
        return Optimum(
            b0=float(exact_bounds.get(inverse, scale / inverse)),
            strengths=self._strengths(deviates[None])[0],
            objective=bottom.height,
            deviates=deviates,
            response=response * scale,
            se_of_inverse=se / scale,
        )


def _autoregression(n_years: int, correlation: float) -> np.ndarray:
    """The matrix that turns independent deviates into ones of the same spread with this correlation
    between years."""
    lag = np.subtract.outer(np.arange(n_years), np.arange(n_years))
    weights = np.tril(correlation ** np.abs(lag))
    weights[:, 1:] *= np.sqrt(1 - correlation**2)
    return weights
