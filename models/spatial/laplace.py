"""The Laplace approximation to a part's negative log marginal likelihood, with its derivatives.

    L = Σℓ + ½ û'Qû − ½ log|Q| + ½ log|H|        H = Q + Z'WZ        W = ℓ″

û is the mode of the random effects. With s = diag(Z H⁻¹ Z') and v = H⁻¹ Z'(½ ℓ‴ s), which allows
for û moving,

    ∂L/∂β = X'(ℓ′ + ½ ℓ‴ s − W Zv)
    ∂L/∂θ = ½ û'Qₖû − ½ ∂log|Q|/∂θ + ½ tr(H⁻¹Qₖ) − v'Qₖû        Qₖ = ∂Q/∂θ
    ∂L/∂φ = Σ (∂ℓ/∂φ + ½ s ∂W/∂φ − Zv ∂ℓ′/∂φ)
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .cholesky import Cholesky
from .design import Pairs
from .distributions import Kernel, Shape
from .effects import Prior
from .elimination import Plan
from .model import Model
from .ordering import candidate_orders
from .parameters import places_of
from .part import Part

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


class _Slot(NamedTuple):
    """Where one effect lies."""

    span: slice  # in u
    places: list[int]  # its parameters, among the part's
    positions: np.ndarray  # its precision's entries, in H as stored


class _ShapeTerm(NamedTuple):
    """The derivatives by the dispersions φ, or by the power p, in each row."""

    places: list[int]  # among the part's parameters
    score: np.ndarray  # ∂ℓ/∂φ + ½ s ∂W/∂φ
    by_eta: np.ndarray  # ∂ℓ′/∂φ


class Laplace:
    def __init__(self, model: Model, part: Part) -> None:
        self.part = part
        self.parameters = part.parameters
        self.design, _ = model.design(part, model.data[part.rows], on_grid=False)

        nonzeros = [
            np.array(effect.nonzeros()) + span.start
            for effect, span in zip(part.effects, part.spans, strict=True)
        ]
        self._pattern = _pattern_of(nonzeros, part.size) + self.design.pattern()
        self.plan = Plan(self._pattern, candidate_orders(part.effects))
        self._pairs = Pairs(self.design, self.plan)

        place_of = places_of(self.parameters)
        self._slots = []
        for effect, span, (rows, columns) in zip(part.effects, part.spans, nonzeros, strict=True):
            places = [place_of[parameter] for parameter in effect.parameters]
            positions = self.plan.positions(rows.ravel(), columns.ravel())
            self._slots.append(_Slot(span, places, positions.reshape(rows.shape).astype(int)))
        self._shape_places = []
        for group in (part.dispersions, part.powers):
            if group:
                self._shape_places.append([place_of[parameter] for parameter in group])

    def at(
        self, vector: np.ndarray, guesses: list[np.ndarray], factor: Cholesky | None = None
    ) -> Point:
        """L, searching for the mode from the best of `guesses` with a nearby `factor` of H."""
        conditions = self._conditions(vector)
        trials = (self._try(conditions, u) for u in guesses)
        start = min(trials, key=lambda trial: trial.value)
        mode, factor = self._find_mode(conditions, start, factor)
        return self._point(conditions, mode, factor)

    def information(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """A cheap stand-in for the Hessian of L, and the slope dû/d(parameters).

        It has X'WX − X'WZ H⁻¹ Z'WX for β, the average information for θ, and the scores' outer
        product for φ.
        """
        information, cross = self._with_mode_held(point)
        slope = -point.factor.solve(cross)
        n_fixed = len(self.part.fixed)
        beta, rest = slice(n_fixed), slice(n_fixed, None)
        information[beta, beta] += cross[:, beta].T @ slope[:, beta]

        through_mode = cross[:, rest].T @ slope[:, rest] / 2
        first_shape = len(through_mode) - sum(map(len, self._shape_places))  # φ and p come last
        through_mode[first_shape:, first_shape:] = 0
        information[rest, rest] += through_mode
        return information, slope

    def hessian(self, point: Point, information: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """Differences of the exact gradient. After so small a step, `slope` gives the mode."""
        is_quadratic = not point.mode.kernel.third.any()
        exact = len(self.part.fixed) if is_quadratic else 0  # β's information is then its Hessian
        hessian = information.copy()
        steps = DIFFERENCE * np.eye(len(self.parameters))
        for place in range(exact, len(steps)):
            conditions = self._conditions(point.conditions.vector + steps[place])
            trial = self._try(conditions, point.mode.u + slope @ steps[place])
            moved = self._point(conditions, trial, self._factor(conditions, trial.kernel.second))
            hessian[place] = (moved.gradient - point.gradient) / DIFFERENCE
        hessian[:exact, exact:] = hessian[exact:, :exact].T
        return (hessian + hessian.T) / 2

    def precision(self, point: Point) -> sparse.coo_array:
        """H itself."""
        rows, columns = self._pattern.nonzero()
        stored = self._assemble(point.conditions, point.mode.kernel.second)
        entries = stored[self.plan.positions(rows, columns)]
        return sparse.coo_array((entries, (rows, columns)), shape=self._pattern.shape)

    def _with_mode_held(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """The information with u held at û, and the derivatives of u's gradient by parameters."""
        design, mode = self.design, point.mode
        count = len(self.parameters)
        information = np.zeros((count, count))
        cross = np.zeros((design.size, count))

        spans, bases = design.fixed_spans, design.bases
        for a, b in np.ndindex(len(spans), len(spans)):
            xw = design.x.multiply(mode.kernel.second[a, b][:, None]).T.tocsr()  # X'W
            information[spans[a], spans[b]] = bases[a].T @ ((xw @ design.x) @ bases[b])
            cross[:, spans[b]] += (xw @ design.z[a]).T @ bases[b]

        for prior, slot in zip(point.conditions.priors, self._slots, strict=True):
            pulls = prior.derivatives_times(mode.u[slot.span])  # Qₖû
            cross[slot.span, slot.places] = pulls.T
            information[np.ix_(slot.places, slot.places)] += pulls @ prior.solve(pulls).T / 2

        _, shape_terms = self._shape_terms(point.conditions, mode, point.variances)
        for places, score, by_eta in shape_terms:
            information[places, places] = self._by_level(score**2, places)
            for level, place in enumerate(places):
                in_level = self.part.dispersion_codes == level if len(places) > 1 else 1
                cross[:, place] = design.to_random(by_eta * in_level)
        return information, cross

    def _conditions(self, vector: np.ndarray) -> Conditions:
        values = dict(zip(self.parameters, vector.tolist(), strict=True))
        fixed = self.design.fixed(vector[: len(self.part.fixed)])
        priors = [Prior(effect, values) for effect in self.part.effects]
        shape = self.part.shape(values, self.part.dispersion_codes)
        return Conditions(vector, fixed, priors, shape)

    def _try(self, conditions: Conditions, u: np.ndarray) -> Trial:
        eta = conditions.fixed + self.design.random(u)
        kernel = self.part.likelihood.kernel(eta, conditions.shape)
        pull = np.empty(len(u))  # Qu
        for prior, slot in zip(conditions.priors, self._slots, strict=True):
            pull[slot.span] = prior.times(u[slot.span])
        value = kernel.value.sum() + u @ pull / 2
        gradient = self.design.to_random(kernel.first) + pull
        return Trial(u, eta, kernel, value if np.isfinite(value) else np.inf, gradient)

    def _assemble(self, conditions: Conditions, w: np.ndarray) -> np.ndarray:
        """H = Q + Z'WZ, as the plan stores it."""
        entries = np.zeros(self.plan.entries)
        for prior, slot in zip(conditions.priors, self._slots, strict=True):
            entries[slot.positions] = prior.entries()
        self._pairs.add(entries, w)
        return entries

    def _factor(self, conditions: Conditions, w: np.ndarray) -> Cholesky:
        return Cholesky(self.plan, self._assemble(conditions, w))

    def _find_mode(
        self, conditions: Conditions, trial: Trial, factor: Cholesky | None
    ) -> tuple[Trial, Cholesky]:
        """Newton's method, which keeps an old factor of H for as long as that makes progress."""
        if not np.isfinite(trial.value):
            raise NoMode
        factored_w = None  # the W of `factor`, where that is exactly H at these conditions
        distance = np.inf
        for _ in range(MAX_MODE_STEPS):
            w = trial.kernel.second
            is_new = factor is None
            if factor is None:
                factor, factored_w = self._factor_to_search_with(conditions, w)
            step = factor.solve(trial.gradient)
            previous, distance = distance, trial.gradient @ step
            at_rounding = is_new and previous / 2 < distance < 1e4 * MODE_TOLERANCE
            if distance < MODE_TOLERANCE or at_rounding:
                if factored_w is None or not np.array_equal(factored_w, w):
                    factor = self._factor(conditions, w)
                return trial, factor

            better = self._descend(conditions, trial, step, tries=40 if is_new else 1)
            if better is None and is_new:
                raise NoMode
            if better is None or (not is_new and distance > previous / 50):
                factor = None
            trial = better or trial
        raise NoMode

    def _factor_to_search_with(
        self, conditions: Conditions, w: np.ndarray
    ) -> tuple[Cholesky, np.ndarray | None]:
        """The factor of H, with its W; or of a positive-definite stand-in for H, with None."""
        try:
            return self._factor(conditions, w), w
        except np.linalg.LinAlgError:  # far from the mode, a Poisson-link ℓ can curve downwards
            return self._factor(conditions, _dominant(w)), None

    def _descend(
        self, conditions: Conditions, trial: Trial, step: np.ndarray, tries: int
    ) -> Trial | None:
        """The first of the step, its half, its quarter… that gives a tenth of the expected fall."""
        expected_fall = trial.gradient @ step
        rounding = 1e-11 * (100 + abs(trial.value))
        for length in 0.5 ** np.arange(tries):
            candidate = self._try(conditions, trial.u - length * step)
            if candidate.value <= trial.value - 0.1 * length * expected_fall + rounding:
                return candidate
        return None

    def _point(self, conditions: Conditions, mode: Trial, factor: Cholesky) -> Point:
        """L and its gradient, by the equations at the top of this file."""
        design, kernel = self.design, mode.kernel
        covariance = factor.selected_inverse()  # H⁻¹
        s = self._pairs.variances(covariance)
        skew = np.einsum("abcn,bcn->an", kernel.third, s) / 2  # ½ ℓ‴ s
        # What is left of the gradient in u joins v, which corrects L and its gradient for an
        # inexact mode.
        v = factor.solve(design.to_random(skew) + mode.gradient)
        zv = design.random(v)
        constant, shape_terms = self._shape_terms(conditions, mode, s)
        log_det_q = sum(prior.log_determinant for prior in conditions.priors)
        value = mode.value + constant + (factor.log_determinant - log_det_q) / 2 - v @ mode.gradient

        gradient = np.zeros(len(self.parameters))
        by_eta = kernel.first + skew - np.einsum("abn,bn->an", kernel.second, zv)
        gradient[: len(self.part.fixed)] = design.to_fixed(by_eta)
        for prior, (span, places, positions) in zip(conditions.priors, self._slots, strict=True):
            u = mode.u[span]
            gradient[places] += prior.derivatives_times(u) @ (u / 2 - v[span])
            gradient[places] += (prior.traces(covariance[positions]) - prior.d_log_determinant) / 2
        for term in shape_terms:
            by_row = term.score - (zv * term.by_eta).sum(axis=0)
            gradient[term.places] = self._by_level(by_row, term.places)
        if not np.isfinite([value, *gradient]).all():
            raise NoMode
        return Point(float(value), gradient, conditions, mode, factor, shift=v, variances=s)

    def _shape_terms(
        self, conditions: Conditions, mode: Trial, s: np.ndarray
    ) -> tuple[float, list[_ShapeTerm]]:
        """The sum of ℓ's constants, and the terms for φ and p."""
        likelihood = self.part.likelihood
        constant, d_constants = likelihood.constant(conditions.shape)
        d_kernels = likelihood.by_shape(mode.eta, conditions.shape, mode.kernel)
        terms = []
        for places, d_constant, d_kernel in zip(
            self._shape_places, d_constants, d_kernels, strict=True
        ):
            through_w = np.einsum("abn,abn->n", d_kernel.second, s) / 2
            score = d_constant + d_kernel.value + through_w
            terms.append(_ShapeTerm(places, score, d_kernel.first))
        return constant.sum(), terms

    def _by_level(self, by_row: np.ndarray, places: list[int]) -> np.ndarray:
        """The sum over the rows of each of these parameters."""
        codes = self.part.dispersion_codes
        if codes is None or len(places) == 1:
            return by_row.sum()
        return np.bincount(codes, by_row, len(places))


def _pattern_of(nonzeros: list[np.ndarray], size: int) -> sparse.csr_array:
    """The pattern of Q, from the rows and columns of each effect's entries."""
    pairs = [of_effect.reshape(2, -1) for of_effect in nonzeros]
    rows, columns = np.hstack([np.zeros((2, 0), dtype=np.int64), *pairs])
    return sparse.csr_array((np.ones(len(rows), dtype=bool), (rows, columns)), shape=(size, size))


def _dominant(w: np.ndarray) -> np.ndarray:
    """W with each row's diagonal raised enough to make it positive semi-definite."""
    lowest = np.linalg.eigvalsh(np.nan_to_num(w.T))[:, 0]
    return w + np.eye(len(w))[:, :, None] * np.maximum(-lowest, 0)
