"""One generalised linear model of catch rates or of encounters, on year and other terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import optimize, sparse, special
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from tope.models.cpue.design import Basis, Records, Term
from tope.models.outcomes import Check, FitFailed, NotEnoughData

Family = Literal["lognormal", "gamma", "binomial"]
MOST_ITERATIONS = 40


class Confounded(FitFailed):
    """A term's effect cannot be told from the year's."""


@dataclass(frozen=True)
class Glm:
    """The first of `bases` is the year's. A coefficient that others make redundant is 0, with no variance.

    `rows` are those that set the coefficients. `y` is their ln(catch rate), catch rate or encounter, by family.
    `dispersion` is the lognormal's variance, or the gamma's squared CV by maximum likelihood.
    """

    family: Family
    rows: pd.DataFrame
    y: np.ndarray
    predictor: np.ndarray
    bases: list[Basis]
    blocks: dict[str, slice]
    coefficients: np.ndarray
    covariance: np.ndarray
    column_means: np.ndarray
    dispersion: float
    n_coefficients: int
    aic: float
    deviance_explained: float
    checks: tuple[Check, ...]

    @property
    def years(self) -> pd.Index:
        return self.bases[0].levels

    def year_predictor(self) -> tuple[np.ndarray, np.ndarray]:
        """The linear predictor in each year, with every other term at its mean contribution; and its covariance."""
        year = self.bases[0]
        design = np.tile(self.column_means, (len(self.years), 1))
        design[:, self.blocks[year.term.column]] = year.columns(self.years).toarray()
        return design @ self.coefficients, design @ self.covariance @ design.T


def fit_glm(records: Records, terms: Sequence[Term], family: Family) -> Glm:
    """The binomial, with a logit link, is of all records. The others, on the log scale, are of those with a catch."""
    terms, caught = [records.year, *terms], records.rate > 0
    if family == "binomial":
        used, settled = _unsettled(records.rows, caught, terms)
        y = caught[used].astype(float)
    else:
        used, settled = caught, []
        y = np.log(records.rate[used]) if family == "lognormal" else records.rate[used]
    rows = records.rows[used]
    if not len(rows):
        raise FitFailed("The chance of a catch was not modelled: the factors separate all zeros from all catches.")
    bases = [Basis(term, rows[term.column]) for term in terms]
    parts = [basis.columns(rows[basis.term.column]) for basis in bases]
    edges = np.cumsum([1, *(part.shape[1] for part in parts)])
    blocks = {term.column: slice(start, stop) for term, start, stop in zip(terms, edges, edges[1:], strict=False)}
    design = sparse.hstack([sparse.csr_array(np.ones((len(y), 1))), *parts], format="csr")
    gram = (design.T @ design).toarray()
    free = _independent_columns(gram, blocks)
    n, p = len(y), int(free.sum())
    if n <= p:
        raise NotEnoughData(f"Catch rates were not standardised: {n:,} records are too few for {p:,} coefficients.")

    x, gram = design[:, np.flatnonzero(free)], gram[np.ix_(free, free)]
    beta, information = _maximise(x, gram, y, family)
    predictor = x @ beta
    deviance = _deviance(y, predictor, family)
    if family != "binomial" and deviance < 1e-14 * n:
        raise FitFailed("Catch rates were not standardised, because the terms fit every record exactly.")
    scale, dispersion, log_likelihood = _dispersion(y, predictor, deviance, p, family)
    coefficients, covariance = np.zeros(len(free)), np.zeros((len(free), len(free)))
    coefficients[free] = beta
    covariance[np.ix_(free, free)] = scale * cho_solve(cho_factor(information), np.eye(p))

    everything = caught.astype(float) if family == "binomial" else y
    null = np.full(len(everything), _link(everything.mean(), family))
    count = p + len(settled)
    aliased = ", ".join(name for name, block in blocks.items() if not free[block].all())
    shared = (
        f"The effect of {aliased or 'no term'} cannot be wholly told from those of earlier terms. "
        "That does not affect the index."
    )
    listed = ", ".join(settled[:5]) + (f" and {len(settled) - 5} more levels" if len(settled) > 5 else "")
    certain = (
        f"The model of the chance of a catch left out {np.sum(~used):,} records, from levels in which every record or "
        f"none had a catch: {listed}."
    )
    return Glm(
        family=family,
        rows=rows,
        y=y,
        predictor=predictor,
        bases=bases,
        blocks=blocks,
        coefficients=coefficients,
        covariance=covariance,
        column_means=design.mean(axis=0),
        dispersion=dispersion,
        n_coefficients=count,
        aic=-2 * log_likelihood + 2 * (count + (family != "binomial")),
        deviance_explained=1 - deviance / _deviance(everything, null, family),
        checks=(
            Check(f"aliasing.{family}", not aliased, shared, "warning"),
            *([Check("separation", not settled, certain, "warning")] if family == "binomial" else []),
        ),
    )


def _unsettled(rows: pd.DataFrame, caught: np.ndarray, terms: Sequence[Term]) -> tuple[np.ndarray, list[str]]:
    """A level where all records or none had a catch has an infinite coefficient, and tells nothing about the others."""
    factors = {term.column: pd.factorize(rows[term.column]) for term in terms if term.degree is None}
    settled: list[str] = []
    used, before = np.ones(len(rows), bool), -1
    while before < len(settled):
        before = len(settled)
        for name, (code, levels) in factors.items():
            total, positive = (np.bincount(code[which], minlength=len(levels)) for which in (used, used & caught))
            certain = (total > 0) & ((positive == 0) | (positive == total))
            settled += [f"{name} {level}" for level in levels[certain]]
            used &= ~certain[code]
    return used, settled


def _independent_columns(gram: np.ndarray, blocks: dict[str, slice]) -> np.ndarray:
    """The columns that are not combinations of earlier ones. A combination that involves the year has no index."""
    lower, free = np.zeros_like(gram), np.zeros(len(gram), bool)
    for j in range(len(gram)):
        remainder = gram[j:, j] - lower[j:, :j] @ lower[j, :j]
        if remainder[0] > 1e-10 * gram[j, j]:
            free[j], lower[j:, j] = True, remainder / np.sqrt(remainder[0])
    if not free.all():
        combination = np.zeros_like(gram)
        kept = lower[np.ix_(free, free)]
        combination[np.ix_(free, ~free)] = solve_triangular(kept.T, lower[np.ix_(~free, free)].T)
        of_year = np.abs(combination[next(iter(blocks.values()))]).max(axis=0, initial=0) > 1e-5
        if name := next((name for name, block in blocks.items() if of_year[block].any()), None):
            raise Confounded(
                f"Catch rates were not standardised, because the effect of {name} cannot be told from that of the "
                "year: some years share none of its values with the rest."
            )
    return free


def _link(mean: float, family: Family) -> float:
    return float({"lognormal": float, "gamma": np.log, "binomial": special.logit}[family](mean))


def _deviance(y: np.ndarray, predictor: np.ndarray, family: Family) -> float:
    if family == "lognormal":
        return float(np.sum((y - predictor) ** 2))
    if family == "gamma":
        ln_ratio = np.log(y) - predictor
        return float(2 * np.sum(np.expm1(np.minimum(ln_ratio, 500)) - ln_ratio))
    return float(2 * np.sum(np.logaddexp(0, predictor) - y * predictor))


def _maximise(x: sparse.csr_array, gram: np.ndarray, y: np.ndarray, family: Family) -> tuple[np.ndarray, np.ndarray]:
    """Newton's method with step halving. Gives the coefficients, and their expected information at a scale of 1."""
    start = 4 * y - 2 if family == "binomial" else np.log(y) if family == "gamma" else y
    beta = cho_solve(cho_factor(gram), x.T @ start)
    if family == "lognormal":
        return beta, gram
    transposed, deviance = x.T.tocsr(), _deviance(y, x @ beta, family)
    for _ in range(MOST_ITERATIONS):
        if family == "gamma":
            weight = y * np.exp(-(x @ beta))
            score = weight - 1
        else:
            chance, against = special.expit(x @ beta), special.expit(-(x @ beta))
            weight, score = chance * against, np.where(y > 0, against, -chance)
        curvature = (transposed @ (sparse.diags_array(weight) @ x)).toarray()
        try:
            step = cho_solve(cho_factor(curvature), transposed @ score)
        except np.linalg.LinAlgError:
            break
        if np.abs(step).max() < 1e-6:
            return beta + step, gram if family == "gamma" else curvature
        while (trial := _deviance(y, x @ (beta + step), family)) > deviance * (1 + 1e-12) + 1e-12:
            step /= 2
        beta, deviance = beta + step, trial
    cause = "the terms separate some zeros from all catches" if family == "binomial" else "its coefficients kept moving"
    raise FitFailed(f"The {family} model of catch rates did not converge, because {cause}; try fewer terms.")


def _dispersion(y: np.ndarray, predictor: np.ndarray, deviance: float, p: int, family: Family) -> tuple[float, ...]:
    """The scale of the covariance, the distribution's dispersion, and the maximum log-likelihood."""
    n = len(y)
    if family == "binomial":
        return 1.0, 1.0, -deviance / 2
    if family == "lognormal":
        return deviance / (n - p), deviance / (n - p), -n / 2 * (np.log(2 * np.pi * deviance / n) + 1)
    gap = deviance / (2 * n)
    shape = optimize.brentq(lambda a: np.log(a) - special.digamma(a) - gap, 0.4 / gap, 1.1 / gap)
    log_likelihood = n * (shape * (np.log(shape) - 1 - gap) - special.gammaln(shape)) - np.log(y).sum()
    return float(np.sum((y * np.exp(-predictor) - 1) ** 2) / (n - p)), 1 / shape, float(log_likelihood)
