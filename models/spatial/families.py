"""Families, and the likelihood of rows of data given one linear predictor or two.

Arrays have an axis for the predictor before that for the row: η is k × n, ℓ″ is k × k × n, ℓ‴ is k × k × k × n.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .distributions import (
    Binomial,
    ByShape,
    Distribution,
    Gamma,
    Gaussian,
    Kernel,
    Lognormal,
    NegativeBinomial,
    Poisson,
    Shape,
    Tweedie,
)


@dataclass(frozen=True)
class Family:
    distribution: Distribution  # in a delta model, that of the positive values
    delta: Literal["logit", "poisson_link"] | None = None
    alternative: str | None = None  # the family to try when this one cannot be fitted

    @property
    def links(self) -> list[str]:
        """The expected response is the product of the inverse links of the predictors."""
        return [*{None: [], "logit": ["logit"], "poisson_link": ["log"]}[self.delta], self.distribution.link]

    @property
    def has_zeros(self) -> bool:
        """Whether a zero means that nothing was encountered."""
        return bool(self.delta) or not isinstance(self.distribution, Gaussian | Gamma)


FAMILIES = {
    "gaussian": Family(Gaussian()),
    "binomial": Family(Binomial()),
    "poisson": Family(Poisson()),
    "nbinom2": Family(NegativeBinomial()),
    "gamma": Family(Gamma(), alternative="lognormal"),
    "lognormal": Family(Lognormal()),
    "tweedie": Family(Tweedie(), alternative="delta_gamma"),
    "delta_gamma": Family(Gamma(), "logit", alternative="delta_lognormal"),
    "delta_lognormal": Family(Lognormal(), "logit"),
    "poisson_link_gamma": Family(Gamma(), "poisson_link", alternative="delta_gamma"),
    "poisson_link_lognormal": Family(Lognormal(), "poisson_link", alternative="delta_lognormal"),
}


class Likelihood:
    """Observations `y` of one distribution, with one predictor."""

    def __init__(self, distribution: Distribution, y: np.ndarray) -> None:
        self.distribution, self.y = distribution, y

    def kernel(self, eta: np.ndarray, shape: Shape) -> Kernel:
        value, first, second, third = self.distribution.kernel(self.y, eta[0], shape)
        return Kernel(value, first[None], second[None, None], third[None, None, None])

    def by_shape(self, eta: np.ndarray, shape: Shape, kernel: Kernel) -> list[ByShape]:
        flat = Kernel(*(array.ravel() for array in kernel))
        derivatives = self.distribution.by_shape(self.y, eta[0], shape, flat)
        return [ByShape(value, first[None], second[None, None]) for value, first, second in derivatives]

    def constant(self, shape: Shape) -> tuple[np.ndarray, list[np.ndarray]]:
        return self.distribution.constant(self.y, shape)


class PoissonLink(Likelihood):
    """Thorson's (2018) delta model: P(y > 0) = p = 1 − exp(−exp η₁), and positive values have mean exp(η₁ + η₂) / p.

    In `certain` rows p is 1.
    """

    def __init__(self, distribution: Distribution, y: np.ndarray, certain: np.ndarray) -> None:
        self.caught, self.certain = y > 0, certain
        super().__init__(distribution, np.where(self.caught, y, 1.0))  # terms for the placeholder 1 are masked below

    def kernel(self, eta: np.ndarray, shape: Shape) -> Kernel:
        log_p = self._log_p(eta[0])
        positive = self.distribution.kernel(self.y, eta.sum(axis=0) - log_p.value, shape)
        value, first, second = self._chain(ByShape(*positive[:3]), log_p)
        slope, curve = 1 - log_p.first, -log_p.second  # of the log mean, by η₁
        third = np.empty((2, 2, 2, len(value)))
        third[0, 0, 0] = positive.third * slope**3 + 3 * positive.second * slope * curve - positive.first * log_p.third
        third[0, 0, 1] = third[0, 1, 0] = third[1, 0, 0] = positive.third * slope**2 + positive.second * curve
        third[0, 1, 1] = third[1, 0, 1] = third[1, 1, 0] = positive.third * slope
        third[1, 1, 1] = positive.third
        third *= self.caught
        density = np.exp(eta[0])  # −log(1 − p), and each of its derivatives
        for total, derivative in zip((value, first[0], second[0, 0], third[0, 0, 0]), log_p, strict=True):
            total += np.where(self.caught, -derivative, density)
        return Kernel(value, first, second, third)

    def by_shape(self, eta: np.ndarray, shape: Shape, kernel: Kernel) -> list[ByShape]:
        log_p = self._log_p(eta[0])
        log_mean = eta.sum(axis=0) - log_p.value
        positive = self.distribution.kernel(self.y, log_mean, shape)
        return [self._chain(each, log_p) for each in self.distribution.by_shape(self.y, log_mean, shape, positive)]

    def constant(self, shape: Shape) -> tuple[np.ndarray, list[np.ndarray]]:
        value, derivatives = super().constant(shape)
        return value * self.caught, [derivative * self.caught for derivative in derivatives]

    def _log_p(self, eta: np.ndarray) -> Kernel:
        density = np.exp(eta)
        p = -np.expm1(-density)
        first = np.exp(eta - density) / p
        second = first * (1 - density - first)
        third = second * (1 - density - 2 * first) - first * density
        return Kernel(*(np.where(self.certain, 0, each) for each in (np.log(p), first, second, third)))

    def _chain(self, by_log_mean: ByShape, log_p: Kernel) -> ByShape:
        """Derivatives by the positive values' log mean, as derivatives by η₁ and η₂."""
        value, first, second = (each * self.caught for each in by_log_mean)
        slope = 1 - log_p.first
        both = second * slope
        return ByShape(
            value,
            np.array([first * slope, first]),
            np.array([[both * slope - first * log_p.second, both], [both, second]]),
        )
