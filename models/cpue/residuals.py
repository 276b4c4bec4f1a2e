"""Quantile residuals, which are standard normal when the model is right, and their summaries by group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from tope.models.cpue.glm import Glm
from tope.models.inference import Seed


def quantile_residuals(fit: Glm, *, seed: Seed) -> pd.DataFrame:
    """The fitted rows, with `fitted` (the linear predictor) and `residual`. Only the binomial's are randomised."""
    if fit.family == "lognormal":
        residual = (fit.y - fit.predictor) / np.sqrt(fit.dispersion)
    elif fit.family == "gamma":
        shape, x = 1 / fit.dispersion, fit.y * np.exp(-fit.predictor) / fit.dispersion
        below, above = np.maximum([special.gammainc(shape, x), special.gammaincc(shape, x)], 1e-300)
        residual = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
    else:
        sign = 1 - 2 * fit.y
        uniform = 1 - np.random.default_rng(seed).random(len(sign))
        residual = sign * special.ndtri(uniform * special.expit(-sign * fit.predictor))
    return fit.rows.assign(fitted=fit.predictor, residual=residual)


def residuals_by(residuals: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """For each group, such as area and method: n, mean, sd, the mean's se, and the quantiles of a box plot."""
    grouped = residuals.groupby(list(by), dropna=False, observed=True).residual
    table = grouped.agg(n="size", mean="mean", sd="std", se="sem")
    points = {"lower": 0.025, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "upper": 0.975}
    return table.assign(**{name: grouped.quantile(p).to_numpy() for name, p in points.items()}).reset_index()
