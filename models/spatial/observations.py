"""The distribution of each observation given its predictors: residuals, simulation, deviance and predictive density."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import expit, log_expit, ndtri

from ..outcomes import FitFailed
from .distributions import Binomial, Distribution, Shape
from .effects import Prior
from .estimation import Estimates
from .prediction import Predictors
from .separation import ALWAYS, NEVER


def log_chance(predictors: Predictors, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In a delta model, log P(y > 0) and log P(y = 0)."""
    if predictors.estimates.model.family.delta == "logit":
        return log_expit(eta[0]), log_expit(-eta[0])
    log_zero = np.where(predictors.sides == ALWAYS, -np.inf, -np.exp(eta[0]))
    return np.log(-np.expm1(log_zero)), log_zero


class Observations:
    """Rows with a response. A delta model's `distribution` is that of the positive values, with a `chance` of one."""

    def __init__(self, estimates: Estimates, frame: pd.DataFrame) -> None:
        self._estimates, model = estimates, estimates.model
        self._predictors = Predictors(estimates, frame, on_grid=False)
        self._is_delta, self._distribution = bool(model.family.delta), model.family.distribution
        self._y, self._offset = model.settings.formula.response.read(frame), model.offset(frame)
        codes = model.dispersion_codes(frame)
        shape = model.parts[-1].shape(estimates.values, codes)
        self._phi = np.where(True if codes is None else codes >= 0, shape.phi, np.full(len(frame), np.nan))
        self._power = shape.power

    def residuals(self, random: np.random.Generator, part: str) -> np.ndarray:
        """Randomised quantile residuals (Dunn & Smyth 1996), with one draw of the random effects given the data.

        At the mode the effects have absorbed some of the noise, and residuals there would be too small.
        """
        if part not in (("all", "encounter", "positive") if self._is_delta else ("all",)):
            raise ValueError(f"`part` must be 'all' or, in a delta model, 'encounter' or 'positive', not {part!r}.")
        drawn = [posterior.mean + posterior.factor().draw(random) for posterior in self._estimates.posteriors]
        log_p, _, eta = self._hurdle(drawn)
        y, chance, rows = self._y, np.exp(log_p), self._amounts(eta)
        low, high = np.zeros(len(y)), np.ones(len(y))
        if part != "encounter":
            low[rows], high[rows] = self._distribution.cdf(y[rows], eta[rows], self._shape(rows))
        if self._is_delta and part == "positive":
            low[~rows] = np.nan
        elif self._is_delta:
            low, high = np.where(rows, 1 - chance * (1 - np.array([low, high])), [0 * chance, 1 - chance])
        return ndtri(np.clip(low + random.random(len(y)) * (high - low), 1e-16, 1 - 1e-16))

    def simulate(self, random: np.random.Generator, count: int, *, new_effects: bool) -> np.ndarray:
        posteriors = self._estimates.posteriors
        factors = [posterior.factor() for posterior in posteriors]
        samples = np.empty((len(self._y), count))
        for sample in samples.T:
            drawn = [
                posterior.mean + factor.draw(random) for posterior, factor in zip(posteriors, factors, strict=True)
            ]
            for posterior, u in zip(posteriors, drawn, strict=True):
                for effect, span in zip(posterior.part.effects, posterior.part.spans, strict=True):
                    if new_effects and not effect.smooth:
                        u[span] = Prior(effect, self._estimates.values).draw(random)
            log_p, _, eta = self._hurdle(drawn)
            caught = (random.random(len(eta)) < np.exp(log_p)) & (self._predictors.sides != NEVER)
            rows = caught & ~np.isnan(eta)
            sample[:] = np.where(caught, np.nan, 0)
            try:
                sample[rows] = self._distribution.draw(random, eta[rows], self._shape(rows))
            except ValueError:
                raise FitFailed("The fitted variances are so large that a simulated count overflowed.") from None
        return samples

    def at_mode(self) -> pd.DataFrame:
        """Each row's expected response, chance of an encounter, and log density of what was observed."""
        log_p, log_zero, eta = self._hurdle([posterior.mode for posterior in self._estimates.posteriors])
        y, distribution, rows = self._y, self._distribution, self._amounts(eta)
        mean = {"identity": eta, "logit": expit(eta), "log": np.exp(eta)}[distribution.link]
        expected, chance = np.where(log_p == -np.inf, 0, np.exp(log_p) * mean), np.exp(log_p)
        if self._is_delta:
            log_density = np.where(y > 0, log_p, log_zero)
        else:
            log_density = np.where(np.isinf(eta) & ((y > 0) != (eta > 0)), -np.inf, 0)
            if self._estimates.model.family.has_zeros:
                chance = np.where(np.isinf(eta), eta > 0, np.nan)
                chance[rows] = 1 - distribution.cdf(0 * y[rows], eta[rows], self._shape(rows))[1]
        shape = self._shape(rows)
        log_density[rows] -= (
            distribution.kernel(y[rows], eta[rows], shape).value + distribution.constant(y[rows], shape)[0]
        )
        table = pd.DataFrame({"observed": y, "expected": expected, "encounter": chance, "log_density": log_density})
        return table if self._estimates.model.family.has_zeros else table.drop(columns="encounter")

    def deviance_explained(self) -> float:
        """1 − deviance / null deviance. The null has one mean (two in a delta model), the offset, and the same φ."""
        log_p, log_zero, eta = self._hurdle([posterior.mode for posterior in self._estimates.posteriors])
        y, distribution, rows = self._y, self._distribution, self._amounts(eta)
        deviance = _deviance(distribution, y[rows], eta[rows], self._shape(rows))
        rows = y > 0 if self._is_delta else ~np.isnan(self._phi)
        null = _null_deviance(distribution, y[rows], self._offset[rows], self._shape(rows))
        if self._is_delta and not rows.all():
            deviance -= 2 * np.where(rows, log_p, log_zero).sum()
            null += _null_deviance(Binomial(), rows.astype(float), np.zeros(len(y)), Shape(np.ones(1)))
        return 1 - deviance / null

    def _hurdle(self, effects: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """log P(y > 0) and log P(y = 0) of the delta model's first step, and the η of `distribution`."""
        eta = self._predictors.at(effects)
        if not self._is_delta:
            return np.zeros(eta.shape[1]), np.full(eta.shape[1], -np.inf), eta[0]
        log_p, log_zero = log_chance(self._predictors, eta)
        return log_p, log_zero, eta[1] if self._estimates.model.family.delta == "logit" else eta.sum(axis=0) - log_p

    def _amounts(self, eta: np.ndarray) -> np.ndarray:
        """The rows whose y comes from `distribution` and is not a foregone conclusion."""
        return (self._y > 0) & (self._predictors.sides != NEVER) if self._is_delta else ~np.isinf(eta)

    def _shape(self, rows: np.ndarray) -> Shape:
        return Shape(self._phi[rows], self._power)


def _deviance(distribution: Distribution, y: np.ndarray, eta: np.ndarray, shape: Shape) -> float:
    best = distribution.kernel(y, distribution.saturated(y, shape), shape).value
    return float(2 * (distribution.kernel(y, eta, shape).value - best).sum())


def _null_deviance(distribution: Distribution, y: np.ndarray, offset: np.ndarray, shape: Shape) -> float:
    start = (np.log(y.mean()) if distribution.link == "log" else y.mean()) - offset.mean()
    return minimize_scalar(lambda level: _deviance(distribution, y, level + offset, shape), (start, start + 0.1)).fun
