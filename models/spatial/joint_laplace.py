"""The Laplace approximation for a factor model, with the derivatives that `optimise.Search` needs.

The terms for β, ranges and dispersions are those of `laplace`. A loading changes Z. With a and b the factor's values
at a row under û and v, and q its covariance with the row's η, the sum over the category's rows is

    ∂L/∂loading = Σ (ℓ′ + ½ ℓ‴ s − W Zv) a + W q − ℓ′ b
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.special import expit

from .joint_arrow import Arrow, EventArrow
from .joint_model import Factor, JointModel
from .laplace import DIFFERENCE, MAX_MODE_STEPS, NoMode

MODE_TOLERANCE = 1e-13


@dataclass(frozen=True, eq=False)
class Prior:
    """A factor's precision, with derivatives by its log range."""

    q: np.ndarray
    log_determinant: float
    d_q: np.ndarray
    d_log_determinant: float


@dataclass(frozen=True, eq=False)
class Conditions:
    vector: np.ndarray
    fixed: np.ndarray
    weights: np.ndarray  # Z's non-zeros, with the loadings
    z: sparse.csr_array
    priors: list[Prior]
    variance: np.ndarray  # of each Gaussian row


@dataclass(frozen=True, eq=False)
class Trial:
    u: np.ndarray
    value: float
    gradient: np.ndarray
    first: np.ndarray
    second: np.ndarray
    third: np.ndarray


@dataclass(frozen=True, eq=False)
class Point:
    value: float
    gradient: np.ndarray
    conditions: Conditions
    mode: Trial
    factor: Arrow | EventArrow


class JointLaplace:
    def __init__(self, model: JointModel) -> None:
        self.design, self.parameters = model, model.parameters
        self._at = {parameter: place for place, parameter in enumerate(self.parameters)}
        self._dispersions = [self._at[parameter] for parameter in model.dispersions]
        self._count = len(model.fixed)

    def at(self, vector: np.ndarray, guesses: list[np.ndarray], factor: Arrow | EventArrow | None = None) -> Point:
        """L at the mode, which Newton's method finds with an old `factor` for as long as that serves."""
        conditions = self._conditions(vector)
        trial = min((self._try(conditions, u) for u in guesses), key=lambda each: each.value)
        distance = np.inf
        for _ in range(MAX_MODE_STEPS):
            is_new, factor = factor is None, factor or self._factor(conditions, trial)
            step = factor.solve(trial.gradient)
            previous, distance = distance, trial.gradient @ step
            if distance < MODE_TOLERANCE or (is_new and previous / 2 < distance < 1e4 * MODE_TOLERANCE):
                return self._point(conditions, trial, factor if is_new else self._factor(conditions, trial))
            candidates = (self._try(conditions, trial.u - step / 2**n) for n in range(30 if is_new else 1))
            better = next((c for c in candidates if c.value <= trial.value + 1e-11 * abs(trial.value)), None)
            if better is None and is_new:
                break
            if better is None or distance > previous / 30:
                factor = None
            trial = better or trial
        raise NoMode

    def information(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """X'PX for β and the average information for the rest, with P = W − WZH⁻¹Z'W; and dû/d(parameters)."""
        model, conditions, mode, count = self.design, point.conditions, point.mode, self._count
        z, w, shape = conditions.z, mode.second[:, None], (model.size, len(self.parameters) - count)
        direct = np.zeros((len(model.y), shape[1]))  # the change in η with u held
        pulls, of_prior = np.zeros(shape), np.zeros(shape)  # the change in u's gradient with η held, and Q⁻¹ times it
        floor = np.zeros(len(self.parameters))
        for factor, prior in zip(model.factors, conditions.priors, strict=True):
            values, places = self._values(factor, mode.u), [self._at[p] for p in factor.loadings.values()]
            effects, weights = model.effects[:, factor.columns], model.weights[:, factor.columns] * mode.first[:, None]
            for category, place in zip(factor.loadings, places, strict=True):
                rows = model.category == category
                direct[rows, place - count] = values[rows]
                pulls[:, place - count] += np.bincount(effects[rows].ravel(), weights[rows].ravel(), model.size)
            if factor.range:
                pulls[factor.effects, self._at[factor.range] - count] = mode.u[factor.effects] @ prior.d_q
            of_prior[factor.effects] = np.linalg.inv(prior.q) @ pulls[factor.effects]
            # Average information vanishes with the loadings; the true curvature is then gradient / loading.
            loadings = conditions.vector[places]
            size = np.linalg.norm(loadings) if factor.range else np.abs(loadings)
            floor[places] = np.abs(point.gradient[places]) / np.maximum(size, 1e-8)
        for category, place in enumerate(self._dispersions):
            direct[:, place - count] = -2 * mode.first * conditions.variance * (model.category == category)

        weighted, working = model.x.multiply(w).tocsr(), direct - z @ of_prior
        by_fixed, by_working = (z.T @ weighted) @ model.basis, z.T @ (w * working)
        slope = -point.factor.solve(np.hstack([by_fixed, z.T @ (w * direct) + pulls]))
        of_fixed = model.basis.T @ ((model.x.T @ weighted) @ model.basis) + by_fixed.T @ slope[:, :count]
        average = (working.T @ (w * working) - by_working.T @ point.factor.solve(by_working)) / 2
        return block_diag(of_fixed, average) + np.diag(floor), slope

    def hessian(self, point: Point, information: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """Differences of the exact gradient, in every parameter but β."""
        hessian, count = information.copy(), self._count
        for place, step in enumerate(DIFFERENCE * np.eye(len(self.parameters))[count:], count):
            conditions = self._conditions(point.conditions.vector + step)
            trial = self._try(conditions, point.mode.u + slope @ step)
            moved = self._point(conditions, trial, self._factor(conditions, trial))
            hessian[place] = (moved.gradient - point.gradient) / DIFFERENCE
        hessian[:count, count:] = hessian[count:, :count].T
        return (hessian + hessian.T) / 2

    def _conditions(self, vector: np.ndarray) -> Conditions:
        model = self.design
        loadings = np.zeros((model.n_categories, model.weights.shape[1]))
        for factor in model.factors:
            for category, parameter in factor.loadings.items():
                loadings[category, factor.columns] = vector[self._at[parameter]]
        weights = model.weights * loadings[model.category]
        variance = np.ones(1) if model.binomial else np.exp(2 * vector[self._dispersions])[model.category]
        fixed = model.offset + model.x @ (model.basis @ vector[: self._count])
        priors = [self._prior(factor, vector) for factor in model.factors]
        return Conditions(vector, fixed, weights, model.z(weights), priors, variance)

    def _prior(self, factor: Factor, vector: np.ndarray) -> Prior:
        size, matern = factor.effects.shape[1], self.design.matern
        if factor.range is None:
            return Prior(np.eye(size), 0, np.zeros((size, size)), 0)
        precision, (q, d_q) = matern.at(float(vector[self._at[factor.range]])), np.zeros((2, size, size))
        places = matern.pattern.nonzero()
        q[places], d_q[places] = precision.entries, precision.d_entries[0]
        return Prior(q, precision.log_determinant, d_q, precision.d_log_determinant[0])

    def _try(self, conditions: Conditions, u: np.ndarray) -> Trial:
        model, eta = self.design, conditions.fixed + conditions.z @ u
        if model.binomial:
            p = expit(eta)
            value, first, second = np.logaddexp(0, eta) - model.y * eta, p - model.y, p * (1 - p)
            third = second * (1 - 2 * p)
        else:
            second, third = 1 / conditions.variance, np.zeros(len(eta))
            first = (eta - model.y) * second
            value = (first * (eta - model.y) + np.log(2 * np.pi * conditions.variance)) / 2
        pull = np.empty(len(u))
        for factor, prior in zip(model.factors, conditions.priors, strict=True):
            pull[factor.effects] = u[factor.effects] @ prior.q
        total = value.sum() + u @ pull / 2
        return Trial(u, total if np.isfinite(total) else np.inf, first @ conditions.z + pull, first, second, third)

    def _factor(self, conditions: Conditions, trial: Trial) -> Arrow | EventArrow:
        model = self.design
        shared, own = np.zeros((model.shared_size,) * 2), np.zeros((model.year_size,) * 2)
        for factor, prior in zip(model.factors, conditions.priors, strict=True):
            if factor.level != "event":
                (own if factor.level == "spatiotemporal" else shared)[factor.block, factor.block] = prior.q
        blocks = (shared, own, model.years, model.places, conditions.weights, trial.second)
        return Arrow(*blocks) if model.event is None else EventArrow(*blocks, model.event, model.effects)

    def _values(self, factor: Factor, u: np.ndarray) -> np.ndarray:
        """The factor at each row, before its loading."""
        model = self.design
        return np.einsum("nk,nk->n", model.weights[:, factor.columns], u[model.effects[:, factor.columns]])

    def _point(self, conditions: Conditions, mode: Trial, arrow: Arrow | EventArrow) -> Point:
        model = self.design
        with_eta, shared, own = arrow.covariances(conditions.weights)
        s = np.einsum("nk,nk->n", with_eta, conditions.weights)
        skew = mode.third * s / 2
        shift = arrow.solve(skew @ conditions.z + mode.gradient)
        moved = conditions.z @ shift
        by_eta = mode.first + skew - mode.second * moved
        value = mode.value + arrow.log_determinant / 2 - shift @ mode.gradient

        gradient = np.zeros(len(self.parameters))
        gradient[: self._count] = by_eta @ model.x @ model.basis
        for factor, prior in zip(model.factors, conditions.priors, strict=True):
            q = np.einsum("nk,nk->n", with_eta[:, factor.columns], model.weights[:, factor.columns])
            by_row = by_eta * self._values(factor, mode.u) + mode.second * q - mode.first * self._values(factor, shift)
            sums = np.bincount(model.category, by_row)
            for category, parameter in factor.loadings.items():
                gradient[self._at[parameter]] += sums[category]
            u, copies = mode.u[factor.effects], len(factor.effects)
            value -= copies * prior.log_determinant / 2
            if factor.range:
                covariance = (own if factor.level == "spatiotemporal" else shared)[factor.block, factor.block]
                through_u = ((u @ prior.d_q) * (u / 2 - shift[factor.effects])).sum()
                traces = (covariance * prior.d_q).sum() - copies * prior.d_log_determinant
                gradient[self._at[factor.range]] += through_u + traces / 2
        if self._dispersions:
            by_row = 1 - mode.first**2 * conditions.variance - s * mode.second + 2 * moved * mode.first
            gradient[self._dispersions] = np.bincount(model.category, by_row)
        if not np.isfinite([value, *gradient]).all():
            raise NoMode
        return Point(float(value), gradient, conditions, mode, arrow)
