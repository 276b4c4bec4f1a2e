"""The expected response on a grid, and the errors of anything computed from it.

A quantity f(u, parameters) has the variance a'H⁻¹a + b'Vb (the generalised delta method), where a = ∂f/∂u, V is the
parameters' covariance, and b = df/d(parameters) with û moving too.
Its mean over u is f + ½ tr(H⁻¹ ∂²f/∂u²) − a'v, which is the epsilon method of Thorson & Kristensen (2016).
"""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from .cholesky import Cholesky
from .design import Design, Pairs
from .estimation import Estimates
from .separation import ALWAYS, NEVER

CHUNK = 20_000  # rows whose derivatives by every parameter are held at once
SUMS_AT_ONCE = 100


class Predictors:
    """The linear predictors of some rows. One is NaN where the data do not determine it."""

    def __init__(self, estimates: Estimates, frame: pd.DataFrame, *, on_grid: bool) -> None:
        self.estimates, model = estimates, estimates.model
        self.sides = model.separation.sides(frame)
        self.designs: list[Design] = []
        self.owned = [[predictor - 1 for predictor in part.coefficients] for part in model.parts]
        self._fixed = np.full((len(model.family.links), len(frame)), np.nan)
        for part, owned in zip(model.parts, self.owned, strict=True):
            design, determined = model.design(part, frame, on_grid=on_grid)
            determined[0] |= (self.sides == ALWAYS) & (model.family.delta == "poisson_link")  # only η₁ + η₂ counts
            fixed = design.fixed(np.array([estimates.values[parameter] for parameter in part.fixed]))
            self._fixed[owned] = np.where(determined, fixed, np.nan)
            self.designs.append(design)
        self._fixed[:, self.sides == NEVER] = 0
        self._fixed[0, self.sides == NEVER] = -np.inf
        if model.family.links[0] == "logit":
            self._fixed[0, self.sides == ALWAYS] = np.inf

    def at(self, effects: list[np.ndarray]) -> np.ndarray:
        """η, given each part's random effects."""
        eta = self._fixed.copy()
        for design, owned, u in zip(self.designs, self.owned, effects, strict=True):
            eta[owned] += design.random(u)
        return eta


class Prediction(Predictors):
    """The expected response at the mode, a product of inverse links, with its derivatives by η."""

    def __init__(self, estimates: Estimates, frame: pd.DataFrame, *, on_grid: bool = True) -> None:
        super().__init__(estimates, frame, on_grid=on_grid)
        self.eta = self.at([posterior.mode for posterior in estimates.posteriors])
        links = estimates.model.family.links
        self._inverses = [_inverse_link(link, eta) for link, eta in zip(links, self.eta, strict=True)]
        self.mean = np.prod([inverse[0] for inverse in self._inverses], axis=0)
        self._first = np.array([self._derivative(a) for a in range(len(links))])

    def corrected(self) -> np.ndarray:
        """The mean of the expected response over the random effects."""
        total = self.mean.copy()
        for design, owned, posterior, s in zip(
            self.designs, self.owned, self.estimates.posteriors, self._variances, strict=True
        ):
            second = np.array([[self._derivative(a, b) for b in owned] for a in owned])
            total += (second * s).sum(axis=(0, 1)) / 2 - (self._first[owned] * design.random(posterior.shift)).sum(
                axis=0
            )
        return total

    def standard_errors(self) -> np.ndarray:
        """Of each row's expected response."""
        variance = np.zeros(len(self.mean))
        for owned, s in zip(self.owned, self._variances, strict=True):
            variance += np.einsum("an,abn,bn->n", self._first[owned], s, self._first[owned])
        covariance, each_row = self.estimates.covariance(), sparse.eye_array(len(variance), format="csr")
        for start in range(0, len(variance), CHUNK):
            b = self._gradients(each_row[start : start + CHUNK])[1]
            variance[start : start + CHUNK] += (b @ covariance * b).sum(axis=1)
        return np.sqrt(variance)

    def covariance(self, weights: sparse.csr_array) -> np.ndarray:
        """Of weighted sums of the expected response. `weights` has a row for each sum."""
        by_effects, b = self._gradients(weights)
        covariance = b @ self.estimates.covariance() @ b.T
        for a, factor in zip(by_effects, self._factors, strict=True):
            for start in range(0, len(covariance), SUMS_AT_ONCE):
                sums = slice(start, start + SUMS_AT_ONCE)
                covariance[:, sums] += a @ factor.solve(a[sums].T.toarray())
        return covariance

    @cached_property
    def _factors(self) -> list[Cholesky]:
        posteriors = self.estimates.posteriors
        return [posterior.factor(design.pattern()) for posterior, design in zip(posteriors, self.designs, strict=True)]

    @cached_property
    def _variances(self) -> list[np.ndarray]:
        return [
            Pairs(design, factor.plan).variances(factor.selected_inverse())
            for design, factor in zip(self.designs, self._factors, strict=True)
        ]

    def _derivative(self, *by: int) -> np.ndarray:
        """Of the expected response by these predictors. It is 0 where the response is undetermined."""
        return np.nan_to_num(np.prod([inverse[by.count(a)] for a, inverse in enumerate(self._inverses)], axis=0))

    def _gradients(self, weights: sparse.csr_array) -> tuple[list[sparse.csr_array], np.ndarray]:
        """For each weighted sum: a for each part, and b."""
        by_effects, b = [], np.zeros((weights.shape[0], len(self.estimates.values)))
        for design, owned, posterior in zip(self.designs, self.owned, self.estimates.posteriors, strict=True):
            by_eta = [weights.multiply(self._first[a]).tocsr() for a in owned]
            first, *others = (each @ z for each, z in zip(by_eta, design.z, strict=True))
            by_effects.append(sum(others, first))
            b[:, self.estimates.places(posterior.part.parameters)] += by_effects[-1] @ posterior.slope
            direct = [each @ design.x @ basis for each, basis in zip(by_eta, design.bases, strict=True)]
            b[:, self.estimates.places(posterior.part.fixed)] += np.hstack(direct)
        return by_effects, b


def _inverse_link(link: str, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Its value and first two derivatives."""
    if link == "identity":
        return eta, np.ones_like(eta), np.zeros_like(eta)
    if link == "logit":
        p = expit(eta)
        return p, p * (1 - p), p * (1 - p) * (1 - 2 * p)
    mean = np.exp(eta)
    return mean, mean, mean
