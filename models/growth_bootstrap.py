"""Refit a growth curve to resampled fish."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.batch_least_squares import minimise
from tope.models.growth import GrowthFit, narrow_classes, on_error_scale
from tope.models.growth_curves import CURVES
from tope.models.inference import Z_95, Seed, critical_t, percentile_estimate, percentile_limits
from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData


@dataclass(frozen=True)
class GrowthBootstrap:
    """`estimates` has the fit's values with percentile intervals, and `draws` a row for each refit that converged.

    A refit with no asymptote stays in, with an infinite linf. `solutions` are the draws in Schnute's form.
    """

    fit: GrowthFit
    estimates: dict[str, Estimate]
    draws: pd.DataFrame
    solutions: np.ndarray
    checks: tuple[Check, ...]

    def lengths(self, ages: ArrayLike) -> np.ndarray:
        """Length at each age (columns) in each refit (rows)."""
        return CURVES[self.fit.model].schnute_length(np.asarray(ages, float), self.solutions, self.fit.classes.span)

    def curve(self, ages: ArrayLike | None = None) -> pd.DataFrame:
        """Columns age, fitted, and the percentile band lower and upper."""
        table = self.fit.curve(ages)
        table["lower"], table["upper"] = percentile_limits(self.lengths(table.age))
        return table


def bootstrap_growth(fit: GrowthFit, *, seed: Seed, refits: int = 1000) -> GrowthBootstrap:
    """Resample fish with replacement, each with its weight, and refit all the resamples together.

    Resampling a few tows would understate their variance, so what the tows add is drawn from a normal distribution.
    """
    if fit.spread.df == 0:
        raise NotEnoughData(fit.spread.check.message)
    if refits < 40:
        raise ValueError("A 95% interval needs at least 40 refits.")
    curve, rng = CURVES[fit.model], np.random.default_rng(seed)
    age, where = narrow_classes(fit.residuals.age.to_numpy(), most=400)
    fitted = on_error_scale(curve.schnute_length(age, fit.solution[None], fit.classes.span)[0], fit.error)
    weight, residual = _resample(where, fit.residuals.weight.to_numpy(), fit.residuals.residual.to_numpy(), refits, rng)
    root_weight, mean = np.sqrt(weight), fitted + residual

    def residuals(free: np.ndarray, rows: np.ndarray) -> np.ndarray:
        length = curve.schnute_length(age, free, fit.classes.span)
        return root_weight[rows] * (on_error_scale(length, fit.error) - mean[rows])

    solutions, _, converged = minimise(residuals, np.tile(fit.solution, (refits, 1)), iterations=100)
    converged &= np.count_nonzero(weight, axis=1) >= len(fit.solution)
    failed = int(np.sum(~converged))
    if failed > refits / 2:
        raise FitFailed(f"The growth bootstrap has no result, because {failed:,} of {refits:,} refits failed.")
    solutions = solutions[converged]
    if np.isfinite(fit.spread.df):
        solutions = solutions + _between_tows(fit, solutions, rng)
    draws = pd.DataFrame(curve.from_schnute(solutions, fit.classes.span, fit.reference_ages), columns=curve.parameters)

    message = f"The intervals leave out {failed:,} of {refits:,} bootstrap refits, which found no optimum."
    checks = [Check("refits", not failed, message, "error" if failed > 0.025 * refits else "warning")]
    if "linf" in draws:
        share = float(np.isinf(draws.linf).mean())
        message = f"The data cannot determine the asymptotic length: {share:.0%} of bootstrap refits have none."
        checks.append(Check("bootstrap_asymptote", share <= 0.025, message))
    estimates = {name: percentile_estimate(value, draws[name]) for name, value in fit.parameters.items()}
    return GrowthBootstrap(fit, estimates, draws, solutions, tuple(checks))


def _between_tows(fit: GrowthFit, solutions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Normal departures with the covariance that the resampled fish lack, in each direction in which they lack any."""
    root = np.linalg.cholesky(fit.covariance)
    wanted = fit.spread.covariance * (critical_t(fit.spread.df) / Z_95) ** 2
    lacking = np.linalg.solve(root, np.linalg.solve(root, wanted - np.cov(solutions.T)).T)
    variances, directions = np.linalg.eigh(lacking)
    return (rng.standard_normal(solutions.shape) * np.sqrt(np.maximum(variances, 0))) @ (root @ directions).T


def _resample(
    where: np.ndarray, weight: np.ndarray, residual: np.ndarray, refits: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The total weight and mean residual of each age class (columns) in each resample (rows)."""
    n, order = len(where), np.argsort(where, kind="stable")
    firsts = np.flatnonzero(np.diff(where[order], prepend=-1))
    weight, weighted = weight[order], (weight * residual)[order]
    totals, sums, block = [], [], max(1, 50_000 // n)  # blocks small enough to stay in the processor's cache
    for done in range(0, refits, block):
        rows = min(block, refits - done)
        picks = rng.integers(n, size=(rows, n)) + n * np.arange(rows)[:, None]
        times = np.bincount(picks.ravel(), minlength=rows * n).reshape(rows, n)
        totals.append(np.add.reduceat(times * weight, firsts, axis=1))
        sums.append(np.add.reduceat(times * weighted, firsts, axis=1))
    total = np.vstack(totals)
    return total, np.vstack(sums) / np.where(total > 0, total, 1)
