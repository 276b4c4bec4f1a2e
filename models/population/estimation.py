"""Find the B0, and if asked the year-class strengths, that best explain the indices."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize_scalar

from tope.models.outcomes import FitFailed, NotEnoughData
from tope.models.population.likelihood import Model

GRID_POINTS = 60
MOST_ITERATIONS = 200
SMALL_GAIN = 1e-4  # in negative log-likelihood
NO_INDEX = "Catches alone cannot give the size of the stock, and there is no index of abundance to fit."


@dataclass(frozen=True)
class Optimum:
    """`strengths` are standardised. `b0` equals a bound exactly when the search ends there.

    Estimated strengths come with their standard normal `deviates`, the `response` of those to 1/B0, and the standard
    error of 1/B0, which together give a start for the fit at another B0.
    """

    b0: float
    strengths: np.ndarray
    objective: float
    deviates: np.ndarray = field(default_factory=lambda: np.zeros(0))
    response: np.ndarray = field(default_factory=lambda: np.zeros(0))
    se_of_inverse: float = np.inf


def search_bounds(model: Model, bounds: tuple[float, float] | None) -> tuple[float, float]:
    """By default, from a stock too small to yield the catches to one so large that they leave no mark on it."""
    if not model.indices:
        raise NotEnoughData(NO_INDEX)
    if bounds is not None:
        if not 0 < bounds[0] < bounds[1] < np.inf:
            raise ValueError("The bounds of B0 must be above zero, the lower first.")
        return float(bounds[0]), float(bounds[1])
    scales = [
        observed.values.max() / index.q / unfished
        for index, observed, unfished in zip(
            model.indices, model.observed, model.dynamics.unfished_over_b0, strict=True
        )
        if index.q is not None and index.units != "depletion"
    ]
    if model.catches.any():
        scales += [model.catches.sum(axis=1).max(), model.catches.sum()]
    if not scales:
        raise NotEnoughData("A relative index cannot give the size of a stock that has no recorded catch.")
    return float(min(scales) / 20), float(max(scales) * 1000)


class Objective:
    """What a fit minimises. Year-class strengths are estimated if `sigma_r` is given.

    With `rng`, fresh error is added to each observation and to the prior of each strength. The minimum is then one
    draw of the estimation error (randomised maximum likelihood). Such draws are `of_logarithms`, on whose scale a
    log-uniform prior is flat and a lognormal one is normal, so the objective loses its terms ln q and ln Y.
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
        self.model, self.sigma_r, self.prior = model, sigma_r, rng is None and not of_logarithms
        self.values = [
            observed.values * (1 if rng is None else np.exp(rng.normal(0, sigma)))
            for observed, sigma in zip(model.observed, model.sigma, strict=True)
        ]
        years = len(model.history.years)
        if sigma_r is None:
            self.strengths = model.history.standardised(model.history.strengths[None])
            return
        if np.any(model.history.strengths != 1):
            raise ValueError("Year-class strengths are either given or estimated, not both.")
        # ln Y + ½·(ln Y/σ + σ/2)² differs by a constant from ½·((ln Y + 1.5·σ²)/σ)².
        self.centre = -1.5 * sigma_r**2 if self.prior else -(sigma_r**2) / 2
        self.shift = np.zeros(years) if rng is None else rng.standard_normal(years)
        self.spread = sigma_r * _autoregression(years, autocorrelation)
        self.strengths = self._strengths(np.zeros((1, years)))

    def minimum(self, bounds: tuple[float, float]) -> Optimum:
        return min(self.survey(bounds), key=lambda fit: fit.objective)

    def survey(self, bounds: tuple[float, float]) -> list[Optimum]:
        """Fits at the upper bound and at each minimum; and, if strengths are not estimated, along a grid of B0."""
        grid = np.geomspace(*bounds, GRID_POINTS if bounds[0] < bounds[1] else 1)
        heights = self.at_b0(grid)
        if not np.isfinite(heights).all():
            raise FitFailed("The population model failed, because its likelihood is undefined at some stock sizes.")
        minima = self._search_b0(grid, heights)
        if self.sigma_r is None:
            others = list(zip(heights[1:-1] + 2e-9, grid[1:-1], strict=True))  # a tie goes to a minimum
            return [Optimum(float(b0), self.strengths[0], float(height)) for height, b0 in minima + others]

        # Either fishing or recruitment may explain a trend, so start from both a fished and an unlimited stock.
        average = np.zeros(len(self.shift))
        unlimited = self._search_strengths(bounds[1], average, (bounds[1], bounds[1]))
        fits = [unlimited, self._search_strengths(bounds[1], unlimited.deviates, bounds)]
        fished = [b0 for _, b0 in minima if bounds[0] < b0 < bounds[1]][:1]
        starts = sorted({minima[0][1], *fished} - {bounds[1]})
        return fits + [self._search_strengths(b0, average, bounds) for b0 in starts]

    def best_at(self, b0: float, near: Optimum) -> Optimum:
        """The best fit with B0 held, starting from a fit at a B0 nearby."""
        if self.sigma_r is None:
            return replace(near, b0=b0, objective=float(self.at_b0(np.array([b0]))[0]))
        return self._search_strengths(b0, self._start(b0, near), (b0, b0))

    def before_fitting(self, b0: float, near: Optimum) -> float:
        """The objective at the start of `best_at`, when strengths are estimated. It costs one run."""
        return self._height(b0, self._start(b0, near))

    def _start(self, b0: float, near: Optimum) -> np.ndarray:
        return near.deviates - self.shift + near.response * (1 / b0 - 1 / near.b0)

    @np.errstate(all="ignore")  # a wild trial step is simply rejected
    def _height(self, b0: float, deviates: np.ndarray) -> float:
        runs = self.model.run(np.array([b0]), self._strengths(deviates[None]))
        residuals, term = self.model.misfit(runs, self.values, prior=self.prior)
        return float(0.5 * (np.sum(residuals**2) + deviates @ deviates) + term[0])

    def at_b0(self, b0: np.ndarray) -> np.ndarray:
        """With the strengths as given, or at the centre of their prior."""
        runs = self.model.run(b0, self.strengths.repeat(len(b0), axis=0))
        residuals, term = self.model.misfit(runs, self.values, prior=self.prior)
        return 0.5 * np.sum(residuals**2, axis=1) + term

    def _search_b0(self, grid: np.ndarray, heights: np.ndarray) -> list[tuple[float, float]]:
        """The objective and B0 at the bounds and at each minimum along a grid of ln B0, refined. The best is first."""
        bounds = float(grid[0]), float(grid[-1])
        if np.ptp(heights) < 1e-9:
            return [(float(heights[-1]), bounds[1])]
        found = [(heights[-1], bounds[1]), (heights[0], bounds[0])]
        padded = np.concatenate([[np.inf], heights, [np.inf]])
        for i in np.flatnonzero((heights < padded[:-2] - 1e-9) & (heights <= padded[2:] + 1e-9)):
            if i == len(grid) - 1 and self.at_b0(grid[-1:] * 0.999)[0] >= heights[-1] - 1e-12:
                continue
            best = minimize_scalar(
                lambda ln_b0: self.at_b0(np.exp([ln_b0]))[0],
                bounds=np.log(grid.take([i - 1, i + 1], mode="clip")),
                method="bounded",
                options={"xatol": 1e-6 if self.prior else 1e-4},
            )
            found += [(best.fun + 1e-9, np.exp(best.x)), (heights[i] + 1e-9, grid[i])]  # a tie goes to a bound
        return sorted(((float(height), float(b0)) for height, b0 in found), key=lambda pair: pair[0])

    def _strengths(self, deviates: np.ndarray) -> np.ndarray:
        ln_strengths = self.centre + (deviates + self.shift) @ self.spread.T
        return self.model.history.standardised(np.exp(ln_strengths), estimated=True)

    def _search_strengths(self, start: float, deviates: np.ndarray, bounds: tuple[float, float]) -> Optimum:
        """Levenberg-Marquardt steps in the standard normal deviates of the strengths, and in 1/B0.

        The effect of fishing is nearly linear in 1/B0, so a stock of unlimited size reaches its bound in a few steps.
        """
        scale = self.model.catches.sum() or start
        lowest, highest = scale / bounds[1], scale / bounds[0]
        x = np.append(scale / start, deviates)
        has_prior = np.append(0.0, np.ones(len(deviates)))

        def evaluate(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            runs = self.model.run(scale / points[:, 0], self._strengths(points[:, 1:]))
            return self.model.misfit(runs, self.values, prior=self.prior)

        def height(point: np.ndarray) -> float:
            return self._height(scale / point[0], point[1:])

        current, damping = height(x), 0.01
        for _ in range(MOST_ITERATIONS):
            nudge = 1e-6 * np.append(x[0], has_prior[1:])
            residuals, term = evaluate(np.vstack([x, x + np.diag(nudge)]))
            jacobian = (residuals[1:] - residuals[0]) / nudge[:, None]
            gradient = jacobian @ residuals[0] + (term[1:] - term[0]) / nudge + has_prior * x
            curvature = jacobian @ jacobian.T + np.diag(has_prior)
            while damping < 1e12:
                trial = _bounded_step(x, gradient, curvature + damping * np.eye(len(x)), lowest, highest)
                step, gain = trial - x, current - height(trial)
                if gain >= 0:
                    break
                damping = max(10 * damping, 0.5)
            else:
                break  # no step, however short, goes downhill
            expected = -step @ (gradient + 0.5 * curvature @ step)
            x, current = trial, current - gain
            if gain < SMALL_GAIN * max(1, damping) ** -0.5 or (damping < 1 and expected < 30 * SMALL_GAIN):
                break
            damping = damping / 4 if gain > 0.5 * expected else damping if gain > 0.2 * expected else 2 * damping + 0.2
        else:
            raise FitFailed(f"The year-class strengths did not converge in {MOST_ITERATIONS} iterations.")
        b0 = {lowest: bounds[1], highest: bounds[0]}.get(x[0], scale / x[0])
        response = -np.linalg.solve(curvature[1:, 1:], curvature[1:, 0])
        se = max(curvature[0, 0] + curvature[0, 1:] @ response, 1e-12) ** -0.5
        return Optimum(float(b0), self._strengths(x[None, 1:])[0], current, x[1:], response * scale, se / scale)


def _autoregression(years: int, correlation: float) -> np.ndarray:
    """The matrix that turns independent deviates into ones of the same spread with this correlation between years."""
    lag = np.subtract.outer(np.arange(years), np.arange(years))
    weights = np.tril(correlation ** np.abs(lag))
    weights[:, 1:] *= np.sqrt(1 - correlation**2)
    return weights


def _bounded_step(x: np.ndarray, gradient: np.ndarray, curvature: np.ndarray, low: float, high: float) -> np.ndarray:
    """The minimum of a quadratic about x, with the first coordinate kept from `low` to `high`."""
    factor = cho_factor(curvature + 1e-12 * np.diag(np.diag(curvature)), check_finite=False)
    trial = x - cho_solve(factor, gradient, check_finite=False)
    if not low <= trial[0] <= high:
        bound = np.clip(trial[0], low, high)
        response = cho_solve(factor, np.eye(len(x))[0], check_finite=False)
        trial += response * (bound - trial[0]) / response[0]
        trial[0] = bound
    return trial
