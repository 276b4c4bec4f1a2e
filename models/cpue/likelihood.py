"""The deviance of each family of GLM, and the coefficients and dispersion that fit best."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import optimize, sparse, special
from scipy.linalg import cho_factor, cho_solve

from tope.models.outcomes import FitFailed

Family = Literal["lognormal", "gamma", "binomial"]
MOST_ITERATIONS = 40


@dataclass(frozen=True)
class Dispersion:
    """The distribution's dispersion, the scale of the covariance, and the log-likelihood there."""

    value: float
    covariance_scale: float
    log_likelihood: float


def deviance_of(y: np.ndarray, predictor: np.ndarray, family: Family) -> float:
    if family == "lognormal":
        return float(np.sum((y - predictor) ** 2))
    if family == "gamma":
        ln_ratio = np.log(y) - predictor
        return float(2 * np.sum(np.expm1(np.minimum(ln_ratio, 500)) - ln_ratio))
    return float(2 * np.sum(np.logaddexp(0, predictor) - y * predictor))


def null_deviance(y: np.ndarray, family: Family) -> float:
    """That of one mean for all records."""
    link = {"lognormal": float, "gamma": np.log, "binomial": special.logit}[family]
    return deviance_of(y, np.full(len(y), link(y.mean())), family)


def maximise(
    design: sparse.csr_array, gram: np.ndarray, y: np.ndarray, family: Family
) -> tuple[np.ndarray, np.ndarray]:
    """Newton's method with step halving.

    Gives the coefficients, and their expected information at a scale of 1.
    """
    beta = cho_solve(cho_factor(gram), design.T @ _starting_predictor(y, family))
    if family == "lognormal":
        return beta, gram

    transposed = design.T.tocsr()
    deviance = deviance_of(y, design @ beta, family)
    for _ in range(MOST_ITERATIONS):
        weight, score = _weight_and_score(y, design @ beta, family)
        curvature = (transposed @ (sparse.diags_array(weight) @ design)).toarray()
        try:
            step = cho_solve(cho_factor(curvature), transposed @ score)
        except np.linalg.LinAlgError:
            break
        if np.abs(step).max() < 1e-6:
            information = gram if family == "gamma" else curvature
            return beta + step, information

        no_worse = deviance * (1 + 1e-12) + 1e-12
        deviance = deviance_of(y, design @ (beta + step), family)
        while deviance > no_worse:
            step /= 2
            deviance = deviance_of(y, design @ (beta + step), family)
        beta = beta + step

    if family == "binomial":
        cause = "the terms separate some zeros from all catches"
    else:
        cause = "its coefficients kept moving"
    raise FitFailed(
        f"The {family} model of catch rates did not converge, because {cause}; try fewer terms."
    )


def _starting_predictor(y: np.ndarray, family: Family) -> np.ndarray:
    if family == "binomial":
        return 4 * y - 2
    return np.log(y) if family == "gamma" else y


def _weight_and_score(
    y: np.ndarray, predictor: np.ndarray, family: Family
) -> tuple[np.ndarray, np.ndarray]:
    if family == "gamma":
        over_mean = y * np.exp(-predictor)
        return over_mean, over_mean - 1
    chance = special.expit(predictor)
    against = special.expit(-predictor)
    return chance * against, np.where(y > 0, against, -chance)


def dispersion_of(
    y: np.ndarray, predictor: np.ndarray, n_coefficients: int, family: Family
) -> Dispersion:
    n = len(y)
    deviance = deviance_of(y, predictor, family)
    if family == "binomial":
        return Dispersion(1.0, 1.0, -deviance / 2)
    if family == "lognormal":
        variance = deviance / (n - n_coefficients)
        log_likelihood = -n / 2 * (np.log(2 * np.pi * deviance / n) + 1)
        return Dispersion(variance, variance, log_likelihood)

    gap = deviance / (2 * n)

    def score(shape: float) -> float:
        return np.log(shape) - special.digamma(shape) - gap

    shape = optimize.brentq(score, 0.4 / gap, 1.1 / gap)
    per_record = shape * (np.log(shape) - 1 - gap) - special.gammaln(shape)
    log_likelihood = n * per_record - np.log(y).sum()
    pearson = np.sum((y * np.exp(-predictor) - 1) ** 2) / (n - n_coefficients)
    return Dispersion(1 / shape, float(pearson), float(log_likelihood))
