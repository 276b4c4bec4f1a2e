"""What each term does to the index (Bentley et al. 2012, ICES Journal of Marine Science 69: 84–88).

Effects are multipliers, relative to the term's mean over all records: of the catch rate, or of the
odds of a catch.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.cpue.design import Basis
from tope.models.cpue.glm import Glm
from tope.models.inference import Z_95


@dataclass(frozen=True)
class Influence:
    """How far each term moves the index.

    Attributes:
        years: Has term, year and influence.
        terms: Has term, overall and trend (per step along the years).
    """

    years: pd.DataFrame
    terms: pd.DataFrame


@dataclass(frozen=True)
class CoefficientDistribution:
    """Two panels of a coefficient-distribution-influence plot; `influence` gives the third.

    Attributes:
        coefficients: The partial effect at each level.
        distribution: Has year, level, n and share (of the year).
    """

    coefficients: pd.DataFrame
    distribution: pd.DataFrame


def influence(fit: Glm) -> Influence:
    """Estimate how much each term changed each year's catch rate (Bentley et al. 2012).

    With δ the mean of a term's effect, on the log scale, over one year's records, less its mean
    over all records: influence = exp(δ); overall = exp(mean |δ|) − 1; and trend = exp(slope of δ
    along the years) − 1.

    Args:
        fit: The `positive` or the `encounter` of a `CpueIndex`.

    Returns:
        Multipliers by term and year, and proportions by term. None has a unit.

    Checked against R's `influ`, and against a simulation with known effects.
    """
    year = fit.years.get_indexer(fit.year_of_rows)
    by_year = []
    by_term = []
    for basis in fit.bases[1:]:
        name = basis.term.column
        effect = basis.columns(fit.rows[name]) @ fit.coefficients[fit.blocks[name]]
        delta = np.bincount(year, effect) / np.bincount(year) - effect.mean()
        for when, multiplier in zip(fit.years, np.exp(delta), strict=True):
            by_year.append((name, when, multiplier))
        slope = np.nan
        if len(delta) > 1:
            slope, _ = np.polyfit(np.arange(len(delta)), delta, 1)
        by_term.append((name, np.expm1(np.abs(delta).mean()), np.expm1(slope)))
    return Influence(
        pd.DataFrame(by_year, columns=["term", "year", "influence"]),
        pd.DataFrame(by_term, columns=["term", "overall", "trend"]),
    )


def partial_effect(fit: Glm, column: str, at: np.ndarray | None = None) -> pd.DataFrame:
    """Estimate one term's effect at each level, as a multiple of its mean effect.

    Args:
        fit: The `positive` or the `encounter` of a `CpueIndex`.
        column: The term.
        at: Where to show a polynomial, in the column's unit. By default, over its range.

    Returns:
        level, effect, log_se, and the 95% interval as lower and upper.

    Checked against a simulation with known effects.
    """
    basis = _basis(fit, column)
    block = fit.blocks[column]
    if basis.term.degree is None:
        levels = basis.levels
    elif at is None:
        levels = np.linspace(fit.rows[column].min(), fit.rows[column].max(), 100)
    else:
        levels = at
    contrast = basis.columns(levels).toarray() - fit.column_means[block]
    ln_effect = contrast @ fit.coefficients[block]
    variance = np.sum(contrast @ fit.covariance[block, block] * contrast, axis=1)
    log_se = np.sqrt(np.maximum(variance, 0))
    return pd.DataFrame(
        {
            "level": levels,
            "effect": np.exp(ln_effect),
            "log_se": log_se,
            "lower": np.exp(ln_effect - Z_95 * log_se),
            "upper": np.exp(ln_effect + Z_95 * log_se),
        }
    )


def coefficient_distribution(fit: Glm, column: str, bins: int = 20) -> CoefficientDistribution:
    """One term's effects, and how each year's records are spread over its levels.

    Args:
        fit: The `positive` or the `encounter` of a `CpueIndex`.
        column: The term.
        bins: A continuous term is cut into this many of about equal count, and each bin's level
            is its median.

    Checked to give `influence` when the effects are weighted by their distribution.
    """
    level = fit.rows[column].reset_index(drop=True)
    is_continuous = _basis(fit, column).term.degree is not None
    if is_continuous and level.nunique() > bins:
        bin_number = pd.qcut(level, bins, labels=False, duplicates="drop")
        level = level.groupby(bin_number).transform("median")
    records = pd.DataFrame({"year": np.asarray(fit.year_of_rows), "level": np.asarray(level)})
    distribution = records.groupby(["year", "level"]).size().reset_index(name="n")
    distribution["share"] = distribution.n / distribution.groupby("year").n.transform("sum")
    effects = partial_effect(fit, column, np.unique(records.level))
    return CoefficientDistribution(effects, distribution)


def _basis(fit: Glm, column: str) -> Basis:
    if column not in fit.blocks:
        raise ValueError(f"The model has no term {column}; it has {', '.join(fit.blocks)}.")
    return fit.bases[list(fit.blocks).index(column)]
