"""The Laplace approximation to a part's negative log marginal likelihood, with its derivatives.

    L = Σℓ + ½ û'Qû − ½ log|Q| + ½ log|H|        H = Q + Z'WZ        W = ℓ″

û is the mode of the random effects. With s = diag(Z H⁻¹ Z') and v = H⁻¹ Z'(½ ℓ‴ s), which allows for û moving,

    ∂L/∂β = X'(ℓ′ + ½ ℓ‴ s − W Zv)
    ∂L/∂θ = ½ û'Qₖû − ½ ∂log|Q|/∂θ + ½ tr(H⁻¹Qₖ) − v'Qₖû        Qₖ = ∂Q/∂θ
    ∂L/∂φ = Σ (∂ℓ/∂φ + ½ s ∂W/∂φ − Zv ∂ℓ′/∂φ)
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .cholesky import Cholesky
from .design import Pairs
from .distributions import Kernel, Shape
from .effects import Prior
from .elimination import Plan
from .model import Model, Part
from .ordering import candidate_orders

MODE_TOLERANCE = 1e-14  # on the squared distance to the mode, in standard deviations
MAX_MODE_STEPS = 200
DIFFERENCE = 3e-5  # the step of the Hessian's finite differences


class NoMode(ArithmeticError):
    """The random effects have no computable mode at these parameter values."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """What the parameters fix, whatever the random effects."""

    vector: np.ndarray
    fixed: np.ndarray  # offset + Xβ
    priors: list[Prior]
    shape: Shape


@dataclass(frozen=True, eq=False)
class Trial:
    """A value of u, and there Σℓ + ½ u'Qu (less ℓ's constants) with its gradient."""

    u: np.ndarray
    eta: np.ndarray
    kernel: Kernel
    value: float
    gradient: np.ndarray


@dataclass(frozen=True, eq=False)
class Point:
    """L and its gradient at one value of the parameters."""

    value: float
    gradient: np.ndarray
    conditions: Conditions
    mode: Trial
    factor: Cholesky  # of H
    shift: np.ndarray  # v
    variances: np.ndarray  # s


class Laplace:
    def __init__(self, model: Model, part: Part) -> None:
        self.part, self.parameters, self._spans = part, part.parameters, part.spans
        self.design = design = model.design(part, model.data[part.rows], on_grid=False)[0]
        places = {parameter: place for place, parameter in enumerate(self.parameters)}
        self._of_effect = [[places[parameter] for parameter in effect.parameters] for effect in part.effects]
        self._of_shape = [[places[p] for p in group] for group in (part.dispersions, part.powers) if group]

        nonzeros = [np.array(e.nonzeros()) + span.start for e, span in zip(part.effects, self._spans, strict=True)]
        rows, columns = np.hstack([np.zeros((2, 0), dtype=np.int64), *(each.reshape(2, -1) for each in nonzeros)])
        of_priors = sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=(design.size,) * 2)
        self._pattern = of_priors + design.pattern()
        self.plan = Plan(self._pattern, candidate_orders(part.effects))
        self._positions = [self.plan.positions(i.ravel(), j.ravel()).reshape(i.shape).astype(int) for i, j in nonzeros]
        self._pairs = Pairs(design, self.plan)

    def at(self, vector: np.ndarray, guesses: list[np.ndarray], factor: Cholesky | None = None) -> Point:
        """L, searching for the mode from the best of `guesses` with the help of a nearby `factor` of H."""
        conditions = self._conditions(vector)
        start = min((self._try(conditions, u) for u in guesses), key=lambda trial: trial.value)
        return self._point(conditions, *self._find_mode(conditions, start, factor))

    def information(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """A cheap stand-in for the Hessian of L, and the slope dû/d(parameters).

        It has X'WX − X'WZ H⁻¹ Z'WX for β, the average information for θ, and the scores' outer product for φ.
        """
        design, kernel, count = self.design, point.mode.kernel, len(self.part.fixed)
        direct = np.zeros((len(self.parameters),) * 2)
        cross = np.zeros((design.size, len(self.parameters)))  # the derivatives of the gradient in u

        ends = np.cumsum([basis.shape[1] for basis in design.bases])
        spans = [slice(end - basis.shape[1], end) for end, basis in zip(ends, design.bases, strict=True)]
        for a, b in np.ndindex(len(spans), len(spans)):
            weighted = design.x.multiply(kernel.second[a, b][:, None]).T.tocsr()
            direct[spans[a], spans[b]] = design.bases[a].T @ ((weighted @ design.x) @ design.bases[b])
            cross[:, spans[b]] += (weighted @ design.z[a]).T @ design.bases[b]

        for prior, span, places in zip(point.conditions.priors, self._spans, self._of_effect, strict=True):
            pulls = prior.derivatives_times(point.mode.u[span])
            cross[span, places] = pulls.T
            direct[np.ix_(places, places)] += pulls @ prior.solve(pulls).T / 2

        for places, score, by_eta in self._shape_terms(point.conditions, point.mode, point.variances)[1]:
            direct[places, places] = self._by_level(score**2, places)
            for level, place in enumerate(places):
                cross[:, place] = design.to_random(by_eta * (self.part.dispersion_codes == level if places[1:] else 1))

        slope = -point.factor.solve(cross)
        direct[:count, :count] += cross[:, :count].T @ slope[:, :count]
        through_mode = cross[:, count:].T @ slope[:, count:] / 2
        of_shape = np.array([place - count for places in self._of_shape for place in places], dtype=int)
        through_mode[np.ix_(of_shape, of_shape)] = 0
        direct[count:, count:] += through_mode
        return direct, slope

    def hessian(self, point: Point, information: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """Differences of the exact gradient. `slope` gives the mode after so small a step, with no search."""
        known = 0 if point.mode.kernel.third.any() else len(self.part.fixed)  # if ℓ is quadratic, β needs no steps
        hessian = information.copy()
        for place, step in enumerate(DIFFERENCE * np.eye(len(self.parameters))[known:], known):
            conditions = self._conditions(point.conditions.vector + step)
            trial = self._try(conditions, point.mode.u + slope @ step)
            moved = self._point(conditions, trial, self._factor(conditions, trial.kernel.second))
            hessian[place] = (moved.gradient - point.gradient) / DIFFERENCE
        hessian[:known, known:] = hessian[known:, :known].T
        return (hessian + hessian.T) / 2

    def precision(self, point: Point) -> sparse.coo_array:
        """H itself."""
        rows, columns = self._pattern.nonzero()
        entries = self._assemble(point.conditions, point.mode.kernel.second)[self.plan.positions(rows, columns)]
        return sparse.coo_array((entries, (rows, columns)), shape=self._pattern.shape)

    def _conditions(self, vector: np.ndarray) -> Conditions:
        values = dict(zip(self.parameters, vector.tolist(), strict=True))
        priors = [Prior(effect, values) for effect in self.part.effects]
        shape = self.part.shape(values, self.part.dispersion_codes)
        return Conditions(vector, self.design.fixed(vector[: len(self.part.fixed)]), priors, shape)

    def _try(self, conditions: Conditions, u: np.ndarray) -> Trial:
        eta = conditions.fixed + self.design.random(u)
        kernel = self.part.likelihood.kernel(eta, conditions.shape)
        pull = np.empty(len(u))
        for prior, span in zip(conditions.priors, self._spans, strict=True):
            pull[span] = prior.times(u[span])
        value = kernel.value.sum() + u @ pull / 2
        return Trial(
            u, eta, kernel, value if np.isfinite(value) else np.inf, self.design.to_random(kernel.first) + pull
        )

    def _assemble(self, conditions: Conditions, w: np.ndarray) -> np.ndarray:
        entries = np.zeros(self.plan.entries)
        for prior, positions in zip(conditions.priors, self._positions, strict=True):
            entries[positions] = prior.entries()
        self._pairs.add(entries, w)
        return entries

    def _factor(self, conditions: Conditions, w: np.ndarray) -> Cholesky:
        return Cholesky(self.plan, self._assemble(conditions, w))

    def _find_mode(self, conditions: Conditions, trial: Trial, factor: Cholesky | None) -> tuple[Trial, Cholesky]:
        """Newton's method, which keeps an old factor of H for as long as that makes good progress."""
        if not np.isfinite(trial.value):
            raise NoMode
        factored = None  # the W of `factor`, where that is exactly H at these conditions
        distance = np.inf
        for _ in range(MAX_MODE_STEPS):
            is_new = factor is None
            if factor is None:
                try:
                    factor, factored = self._factor(conditions, trial.kernel.second), trial.kernel.second
                except np.linalg.LinAlgError:  # far from the mode, a Poisson-link ℓ can curve downwards
                    factor, factored = self._factor(conditions, _dominant(trial.kernel.second)), None
            step = factor.solve(trial.gradient)
            previous, distance = distance, trial.gradient @ step
            at_rounding = is_new and previous / 2 < distance < 1e4 * MODE_TOLERANCE
            if distance < MODE_TOLERANCE or at_rounding:
                if factored is None or not np.array_equal(factored, trial.kernel.second):
                    factor = self._factor(conditions, trial.kernel.second)
                return trial, factor
            for length in 0.5 ** np.arange(40 if is_new else 1):
                candidate = self._try(conditions, trial.u - length * step)
                if candidate.value <= trial.value - 0.1 * length * distance + 1e-11 * (100 + abs(trial.value)):
                    trial = candidate
                    break
            else:
                if is_new:
                    raise NoMode
                factor = None
            if not is_new and distance > previous / 50:
                factor = None
        raise NoMode

    def _point(self, conditions: Conditions, mode: Trial, factor: Cholesky) -> Point:
        design, kernel = self.design, mode.kernel
        covariance = factor.selected_inverse()
        s = self._pairs.variances(covariance)
        skew = np.einsum("abcn,bcn->an", kernel.third, s) / 2
        # What is left of the gradient in u joins v, which corrects L and its gradient for an inexact mode.
        shift = factor.solve(design.to_random(skew) + mode.gradient)
        moved = design.random(shift)
        constant, shape_terms = self._shape_terms(conditions, mode, s)
        log_ratio = factor.log_determinant - sum(prior.log_determinant for prior in conditions.priors)
        value = mode.value + constant + log_ratio / 2 - shift @ mode.gradient

        gradient = np.zeros(len(self.parameters))
        by_eta = kernel.first + skew - np.einsum("abn,bn->an", kernel.second, moved)
        gradient[: len(self.part.fixed)] = design.to_fixed(by_eta)
        for prior, span, places, positions in zip(
            conditions.priors, self._spans, self._of_effect, self._positions, strict=True
        ):
            gradient[places] += prior.derivatives_times(mode.u[span]) @ (mode.u[span] / 2 - shift[span])
            gradient[places] += (prior.traces(covariance[positions]) - prior.d_log_determinant) / 2
        for places, score, by_eta in shape_terms:
            gradient[places] = self._by_level(score - (moved * by_eta).sum(axis=0), places)
        if not np.isfinite([value, *gradient]).all():
            raise NoMode
        return Point(float(value), gradient, conditions, mode, factor, shift, s)

    def _shape_terms(
        self, conditions: Conditions, mode: Trial, s: np.ndarray
    ) -> tuple[float, list[tuple[list[int], np.ndarray, np.ndarray]]]:
        """The sum of ℓ's constants; and for φ and p, their places, each row's ∂ℓ/∂φ + ½ s ∂W/∂φ, and its ∂ℓ′/∂φ."""
        constant, d_constants = self.part.likelihood.constant(conditions.shape)
        derivatives = self.part.likelihood.by_shape(mode.eta, conditions.shape, mode.kernel)
        return constant.sum(), [
            (places, d_constant + d.value + np.einsum("abn,abn->n", d.second, s) / 2, d.first)
            for places, d_constant, d in zip(self._of_shape, d_constants, derivatives, strict=True)
        ]

    def _by_level(self, by_row: np.ndarray, places: list[int]) -> np.ndarray:
        codes = self.part.dispersion_codes
        return by_row.sum() if codes is None or len(places) == 1 else np.bincount(codes, by_row, len(places))


def _dominant(w: np.ndarray) -> np.ndarray:
    """W with each row's diagonal raised enough to make it positive semi-definite."""
    lowest = np.linalg.eigvalsh(np.nan_to_num(w.T))[:, 0]
    return w + np.eye(len(w))[:, :, None] * np.maximum(-lowest, 0)
