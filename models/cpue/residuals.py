"""Quantile residuals, which are standard normal when the model is right, and their summaries."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from tope.models.cpue.glm import Glm
from tope.models.inference import Seed

BOX_PLOT = {
    "lower": 0.025,
    "lower_quartile": 0.25,
    "median": 0.5,
    "upper_quartile": 0.75,
    "upper": 0.975,
}
LEAST_TAIL = 1e-300  # keeps a residual finite


def quantile_residuals(fit: Glm, *, seed: Seed) -> pd.DataFrame:
    """Φ⁻¹(F(y)) for each record, where F is its fitted distribution (Dunn and Smyth 1996).

    Args:
        fit: The `positive` or the `encounter` of a `CpueIndex`.
        seed: For the binomial's residuals, which alone are randomised.

    Returns:
        The fitted rows, with `fitted` (the linear predictor) and `residual`.

    Checked in simulations to be normal under the right model, and not under a wrong one.
    """
    if fit.family == "lognormal":
        residual = (fit.y - fit.predictor) / np.sqrt(fit.dispersion)
    elif fit.family == "gamma":
        shape = 1 / fit.dispersion
        in_scales = fit.y * np.exp(-fit.predictor) / fit.dispersion
        below = np.maximum(special.gammainc(shape, in_scales), LEAST_TAIL)
        above = np.maximum(special.gammaincc(shape, in_scales), LEAST_TAIL)
        residual = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
    else:
        sign = 1 - 2 * fit.y
        uniform = 1 - np.random.default_rng(seed).random(len(sign))
        chance_of_outcome = special.expit(-sign * fit.predictor)
        residual = sign * special.ndtri(uniform * chance_of_outcome)
    return fit.rows.assign(fitted=fit.predictor, residual=residual)


def residuals_by(residuals: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Summarise residuals in groups.

    Args:
        residuals: With the column `residual`.
        by: The columns that make a group, such as area and method.

    Returns:
        For each group: n, mean, sd, the mean's se, and the quantiles of a box plot.
    """
    grouped = residuals.groupby(list(by), dropna=False, observed=True).residual
    table = grouped.agg(n="size", mean="mean", sd="std", se="sem")
    for name, share in BOX_PLOT.items():
        table[name] = grouped.quantile(share).to_numpy()
    return table.reset_index()
