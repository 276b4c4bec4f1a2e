"""What each term does to the index (Bentley et al. 2012, ICES Journal of Marine Science 69: 84–88).

Effects are multipliers, relative to the term's mean over all records: of the catch rate, or of the odds of a catch.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.cpue.design import Basis
from tope.models.cpue.glm import Glm
from tope.models.inference import Z_95


@dataclass(frozen=True)
class Influence:
    """`years` has term, year and influence. `terms` has term, overall and trend (per step along the years)."""

    years: pd.DataFrame
    terms: pd.DataFrame


@dataclass(frozen=True)
class CoefficientDistribution:
    """Two panels of a coefficient-distribution-influence plot; `influence` gives the third.

    `coefficients` is the partial effect at each level. `distribution` has year, level, n and share (of the year).
    """

    coefficients: pd.DataFrame
    distribution: pd.DataFrame


def influence(fit: Glm) -> Influence:
    """A term's influence in a year is the mean of its effect, on the log scale, over that year's records."""
    year = fit.years.get_indexer(fit.rows[fit.bases[0].term.column])
    by_year, by_term = [], []
    for basis in fit.bases[1:]:
        name = basis.term.column
        contribution = basis.columns(fit.rows[name]) @ fit.coefficients[fit.blocks[name]]
        delta = np.bincount(year, contribution) / np.bincount(year) - contribution.mean()
        slope = np.polyfit(np.arange(len(delta)), delta, 1)[0] if len(delta) > 1 else np.nan
        by_year += [(name, when, value) for when, value in zip(fit.years, np.exp(delta), strict=True)]
        by_term.append((name, np.expm1(np.abs(delta).mean()), np.expm1(slope)))
    return Influence(
        pd.DataFrame(by_year, columns=["term", "year", "influence"]),
        pd.DataFrame(by_term, columns=["term", "overall", "trend"]),
    )


def partial_effect(fit: Glm, column: str, at: np.ndarray | None = None) -> pd.DataFrame:
    """Columns: level, effect, log_se, lower and upper. A polynomial is shown `at` given values, or over its range."""
    basis, block, values = _basis(fit, column), fit.blocks[column], fit.rows[column]
    if basis.term.degree is None:
        levels = basis.levels
    else:
        levels = np.linspace(values.min(), values.max(), 100) if at is None else at
    contrast = basis.columns(levels).toarray() - fit.column_means[block]
    ln_effect = contrast @ fit.coefficients[block]
    se = np.sqrt(np.maximum(np.sum(contrast @ fit.covariance[block, block] * contrast, axis=1), 0))
    lower, upper = np.exp(ln_effect - Z_95 * se), np.exp(ln_effect + Z_95 * se)
    return pd.DataFrame({"level": levels, "effect": np.exp(ln_effect), "log_se": se, "lower": lower, "upper": upper})


def coefficient_distribution(fit: Glm, column: str, bins: int = 20) -> CoefficientDistribution:
    """A continuous term is cut into `bins` of about equal count, and each bin's level is its median."""
    level = fit.rows[column].reset_index(drop=True)
    if _basis(fit, column).term.degree is not None and level.nunique() > bins:
        level = level.groupby(pd.qcut(level, bins, labels=False, duplicates="drop")).transform("median")
    cells = pd.DataFrame({"year": np.asarray(fit.rows[fit.bases[0].term.column]), "level": np.asarray(level)})
    distribution = cells.groupby(["year", "level"]).size().reset_index(name="n")
    distribution["share"] = distribution.n / distribution.groupby("year").n.transform("sum")
    return CoefficientDistribution(partial_effect(fit, column, np.unique(cells.level)), distribution)


def _basis(fit: Glm, column: str) -> Basis:
    if column not in fit.blocks:
        raise ValueError(f"The model has no term {column}; it has {', '.join(fit.blocks)}.")
    return fit.bases[list(fit.blocks).index(column)]
