"""A fit's parameters as tables."""

import numpy as np
import pandas as pd

from .estimation import Estimates
from .totals import Z95, interval


def coefficient_table(estimates: Estimates) -> pd.DataFrame:
    covariance, tables = estimates.covariance(), []
    for part in estimates.model.parts:
        for predictor, coefficients in part.coefficients.items():
            own = [parameter for parameter in part.fixed if parameter.predictor == predictor]
            places, basis = estimates.places(own), coefficients.basis
            beta = basis @ np.array([estimates.values[parameter] for parameter in own])
            se = np.sqrt((basis @ covariance[np.ix_(places, places)] * basis).sum(axis=1))
            beta, se = np.where(coefficients.kept, [beta, se], np.nan)
            names = {"predictor": predictor, "name": estimates.model.fixed.names}
            tables.append(pd.DataFrame(names | interval(beta, se, log=False)))
    return pd.concat(tables, ignore_index=True)


def parameter_table(estimates: Estimates) -> pd.DataFrame:
    """Intervals are symmetric on the working scale, so they respect each parameter's natural bounds."""
    errors = np.where(estimates.free, np.sqrt(np.diag(estimates.covariance())), np.nan)
    rows = []
    for (parameter, working), se in zip(estimates.values.items(), errors, strict=True):
        if parameter.kind != "coefficient":
            value, slope = parameter.natural(working)
            lower, upper = (parameter.natural(working + side * Z95 * se)[0] for side in (-1, 1))
            rows.append((parameter.predictor, parameter.name, value, slope * se, lower, upper))
    return pd.DataFrame(rows, columns=["predictor", "name", "estimate", "se", "lower", "upper"])


def random_intercept_table(estimates: Estimates) -> pd.DataFrame:
    covariance, rows = estimates.covariance(), []
    for posterior in estimates.posteriors:
        part, factor = posterior.part, posterior.factor()
        places, diagonal = estimates.places(part.parameters), np.arange(len(posterior.mode))
        variance = factor.selected_inverse()[factor.plan.positions(diagonal, diagonal)]
        variance += (posterior.slope @ covariance[np.ix_(places, places)] * posterior.slope).sum(axis=1)
        for effect, span in zip(part.effects, part.spans, strict=True):
            if effect.by and not effect.matern:
                for level, value, se in zip(effect.levels, posterior.mode[span], np.sqrt(variance[span]), strict=True):
                    rows.append(
                        (effect.sigma.predictor, effect.by, level, value, se, value - Z95 * se, value + Z95 * se)
                    )
    return pd.DataFrame(rows, columns=["predictor", "name", "level", "estimate", "se", "lower", "upper"])
