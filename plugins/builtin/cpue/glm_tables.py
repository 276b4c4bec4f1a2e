"""The tables of a fitted GLM: its index, and what each term does to it. Vessels are not named."""

import calendar

import numpy as np
import pandas as pd

from tope.models.cpue.design import Term
from tope.models.cpue.glm import Glm
from tope.models.cpue.index import CpueIndex, steps
from tope.models.cpue.influence import coefficient_distribution, influence
from tope.models.cpue.series import covariance_table, rescaled
from tope.models.fishery.fleet import vessels_by

from .glm_terms import ENCOUNTER_PART, RATE_PART, heading

BINS = 12  # of a continuous term
ANONYMOUS = ("vessel_id", "cell")  # their levels are numbered in order of effect


def index_tables(fit: CpueIndex, others: pd.DataFrame, quantity: str) -> dict[str, pd.DataFrame]:
    vessels = vessels_by(fit.records.rows, "year")
    series = fit.years.rename(columns={"index": "estimate"}).join(vessels, on="year")
    return {
        "series": series.assign(quantity=quantity),
        "covariance": covariance_table(series.year, fit.log_covariance),
        "compared": side_by_side(series, others).join(vessels, on="year"),
        "steps": _steps(fit).join(vessels, on="year"),
    }


def side_by_side(series: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """The GLM index, the mean catch rate, and each other index on the same scale."""
    lines = [
        series[["year", "estimate", "lower", "upper"]].assign(series="GLM index"),
        series[["year"]].assign(estimate=series.raw, series="Unstandardised"),
    ]
    for _, other in others.groupby("series"):
        lines.append(rescaled(other, series)[["year", "estimate", "series"]])
    return pd.concat(lines, ignore_index=True)


def _steps(fit: CpueIndex) -> pd.DataFrame:
    def added(column: str) -> str:
        return "Year" if column == "year" else f"+ {heading(column).lower()}"

    parts = []
    for part, glm in [(RATE_PART, fit.positive), (ENCOUNTER_PART, fit.encounter)]:
        if glm is not None:
            _, indices = steps(fit.records, glm)
            parts.append(indices.assign(part=part, term=indices.term.map(added)))
    return pd.concat(parts, ignore_index=True)


def term_tables(glm: Glm) -> dict[str, pd.DataFrame]:
    """The effects, distribution and influence of each term but the year."""
    terms = [basis.term for basis in glm.bases[1:]]
    if not terms:
        return {}
    effects, distributions = zip(*(_levels(glm, term) for term in terms), strict=True)
    influences = influence(glm)
    by_year = influences.years.assign(term=influences.years.term.map(heading))
    overall = influences.terms.assign(
        term=influences.terms.term.map(heading), column=influences.terms.term
    )
    return {
        "effects": pd.concat(effects, ignore_index=True),
        "distribution": pd.concat(distributions, ignore_index=True),
        "influence": by_year.join(vessels_by(glm.rows, "year"), on="year"),
        "influences": overall.sort_values("overall", ascending=False),
    }


def _levels(glm: Glm, term: Term) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A term's effect at each level, and the share of each year's records there."""
    panels = coefficient_distribution(glm, term.column, bins=BINS)
    effects = panels.coefficients.rename(columns={"effect": "estimate"})
    if term.column in ANONYMOUS:
        effects = effects.sort_values("estimate")

    level = glm.rows[term.column]
    if term.degree:  # a record counts towards the nearest level shown
        shown = effects.level.to_numpy()
        level = shown[np.abs(level.to_numpy()[:, None] - shown).argmin(axis=1)]
    fleet = glm.rows[["year", "vessel_id"]].assign(level=level)
    effects = effects.join(vessels_by(fleet, "level"), on="level")
    shares = panels.distribution.join(vessels_by(fleet, "year", "level"), on=["year", "level"])

    names = dict(zip(effects.level, _level_names(term, effects.level), strict=True))
    effects = effects.assign(term=heading(term.column), level=effects.level.map(names))
    shares = shares.assign(term=heading(term.column), level=shares.level.map(names))
    return effects.drop_duplicates("level"), shares


def _level_names(term: Term, levels: pd.Series) -> list[str]:
    if term.column in ANONYMOUS:
        return [str(place + 1) for place in range(len(levels))]
    if term.column == "month":
        return [calendar.month_abbr[month] for month in levels]
    if term.degree:
        return [f"{level:.4g}" for level in levels]
    return [str(level) for level in levels]
