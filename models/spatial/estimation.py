"""Fit one model as it stands, and keep what predictions and standard errors need."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from .cholesky import Cholesky
from .elimination import Plan
from .laplace import Laplace
from .model import Model, Part
from .optimise import Search
from .parameters import Parameter, Values


@dataclass(frozen=True, eq=False)
class Posterior:
    """A part's random effects given the data: about N(û − v, H⁻¹)."""

    part: Part
    mode: np.ndarray  # û
    shift: np.ndarray  # v, by which skewness parts the mean from the mode
    slope: np.ndarray  # dû/d(the part's parameters)
    precision: sparse.coo_array  # H
    order: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        return self.mode - self.shift

    def factor(self, also: sparse.csr_array | None = None) -> Cholesky:
        """The factor of H, laid out so that its selected inverse `also` has these non-zeros."""
        h = self.precision
        pattern = sparse.csr_array((np.ones(h.nnz, dtype=bool), h.coords), shape=h.shape)
        plan = Plan(pattern if also is None else pattern + also, [self.order])
        entries = np.zeros(plan.entries)
        entries[plan.positions(*h.coords)] = h.data
        return Cholesky(plan, entries)


@dataclass(frozen=True, eq=False)
class Estimates:
    """A model where the search ended. Only `convergence` can say whether that is a result."""

    model: Model
    nll: float
    values: Values
    gradient: np.ndarray
    at_limit: list[Parameter]
    free: np.ndarray
    curvature: np.ndarray
    has_hessian: bool  # whether `curvature` is the Hessian, or its stand-in
    posteriors: list[Posterior]

    def places(self, parameters: list[Parameter]) -> np.ndarray:
        places = {parameter: place for place, parameter in enumerate(self.values)}
        return np.array([places[parameter] for parameter in parameters], dtype=int)

    def covariance(self) -> np.ndarray:
        """Of the working parameters. It is 0 for one that is held, and unknown without the Hessian."""
        if not self.has_hessian:
            return np.full((len(self.values),) * 2, np.nan)
        covariance, free = np.zeros_like(self.curvature), np.ix_(self.free, self.free)
        covariance[free] = np.linalg.inv(self.curvature[free])
        return covariance


def estimate(model: Model, starts: Values, *, hessian: bool) -> Estimates:
    held = model.settings.held
    groups = [model.parts] if model.settings.anisotropy else [[part] for part in model.parts]
    nll, values, gradients, frees, curvatures, posteriors = 0.0, {}, [], [], [], []
    for group in groups:
        parts = [Laplace(model, part) for part in group]
        optimum = Search(parts, held).run(starts, hessian=hessian)
        values.update(optimum.values)
        gradients.append(optimum.gradient)
        frees.append(optimum.free)
        curvatures.append(optimum.curvature)
        hessian &= optimum.has_hessian  # once one part has failed, the other needs none
        for laplace, point, slope in zip(parts, optimum.points, optimum.slopes, strict=True):
            nll += point.value
            precision = laplace.precision(point)
            posteriors.append(Posterior(laplace.part, point.mode.u, point.shift, slope, precision, laplace.plan.order))
    free = np.concatenate(frees)
    at_limit = [p for p, is_free in zip(values, free, strict=True) if not is_free and p not in held]
    return Estimates(
        model, nll, values, np.concatenate(gradients), at_limit, free, block_diag(*curvatures), hessian, posteriors
    )
