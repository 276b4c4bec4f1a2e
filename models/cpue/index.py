"""A yearly index of abundance from a GLM or a delta-GLM, and how it changes as terms are added."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit

from tope.models.cpue.design import Basis, Records, Term, as_terms, usable_records
from tope.models.cpue.glm import Glm, fit_glm
from tope.models.cpue.likelihood import Family
from tope.models.inference import Z_95
from tope.models.outcomes import Check, FitFailed

IndexModel = Literal["lognormal", "gamma", "delta_lognormal", "delta_gamma"]
POSITIVE_FAMILY: dict[str, Family] = {
    "lognormal": "lognormal",
    "gamma": "gamma",
    "delta_lognormal": "lognormal",
    "delta_gamma": "gamma",
}
DELTA_MODELS = ("delta_lognormal", "delta_gamma")
FEWEST_CATCHES = 10


@dataclass(frozen=True)
class CpueIndex:
    """Every index has a geometric mean of 1. Its standard error is of ln(index) after scaling.

    Attributes:
        years: Has year, n, n_positive, share_positive, raw (mean catch rate), unstandardised
            (geometric mean of positive rates), positive_index, positive_log_se, index, log_se,
            lower and upper; and probability for a delta model.
        encounter: None unless a delta model had zeros to fit.
    """

    model: IndexModel
    years: pd.DataFrame
    log_covariance: np.ndarray
    positive: Glm
    encounter: Glm | None
    records: Records
    checks: tuple[Check, ...]


def standardise(
    records: pd.DataFrame,
    *,
    year: str,
    catch: str,
    effort: str,
    terms: Sequence[Term | str],
    model: IndexModel,
    encounter_terms: Sequence[Term | str] | None = None,
) -> CpueIndex:
    """Estimate a yearly index of abundance from catch and effort, allowing for other terms.

    Where there was a catch, ln E[catch / effort] = year + Σ terms (gamma), or
    E[ln(catch / effort)] is (lognormal). A delta model adds logit P(catch > 0) = year + Σ terms.
    The index is the product of the two parts, with each term at its mean contribution, over its
    geometric mean. Standard errors are of ln(index) after that scaling (Francis 1999).

    Args:
        records: A row for each event or merged record.
        year: The column of years.
        catch: The column of catches, in kilograms or fish.
        effort: The column of effort, in any unit.
        terms: Each a `Term`, or the name of a column that is a factor.
        model: The distribution. Only a delta model uses the records with no catch.
        encounter_terms: Those of the chance of a catch. By default, `terms`.

    Returns:
        The index by year, which has no unit, with its 95% interval, covariance and fitted parts.

    Checked against R's `glm` on trawl and longline data, against direct maximum likelihood, and
    for bias and the size of its standard errors in simulations.
    """
    is_delta = model in DELTA_MODELS
    if model not in POSITIVE_FAMILY or (encounter_terms is not None and not is_delta):
        raise ValueError(
            f"The model is one of {', '.join(POSITIVE_FAMILY)}; "
            "only a delta model has encounter terms."
        )
    of_rate = as_terms(terms)
    of_encounter = as_terms(terms if encounter_terms is None else encounter_terms)
    of_encounter_only = [term for term in of_encounter if term not in of_rate]
    used = usable_records(records, year, catch, effort, of_rate + of_encounter_only)

    positive = fit_glm(used, of_rate, POSITIVE_FAMILY[model])
    ln_index, covariance = positive.year_predictor()
    years = _unstandardised(used)
    years["positive_index"] = _scaled(ln_index)
    years["positive_log_se"] = np.sqrt(np.diag(_centred(covariance)))

    encounter = None
    if is_delta and (used.rate > 0).all():
        years["probability"] = 1.0
    elif is_delta:
        encounter = fit_glm(used, of_encounter, "binomial")
        probability, ln_covariance = _probability(encounter, used, years.index)
        years["probability"] = probability
        ln_index = ln_index + np.log(probability)
        covariance = covariance + ln_covariance

    covariance = _centred(covariance)
    index = _scaled(ln_index)
    log_se = np.sqrt(np.diag(covariance))
    years = years.assign(
        index=index,
        log_se=log_se,
        lower=index * np.exp(-Z_95 * log_se),
        upper=index * np.exp(Z_95 * log_se),
    )
    years = years.rename_axis("year").reset_index()

    checks = [*used.checks, *positive.checks]
    if encounter:
        checks += encounter.checks
    checks += [_enough_catches(years), _zeros_used(used, is_delta)]
    return CpueIndex(model, years, covariance, positive, encounter, used, tuple(checks))


def steps(records: Records, fit: Glm) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Refit one part of an index with year alone, and then adding each term in turn.

    Args:
        records: The `records` of a `CpueIndex`. Every step is fitted to them.
        fit: Its `positive` or its `encounter`.

    Returns:
        A table of term, n_coefficients, aic and deviance_explained; and one of term, year and
        index, with a geometric mean of 1, for the step plot of Bentley et al. (2012).

    Checked against R's `glm` and `influ`.
    """
    terms = [basis.term for basis in fit.bases]
    years = Basis(records.year, records.rows[records.year.column]).levels
    models = []
    indices = []
    for count, term in enumerate(terms):
        is_last = count == len(terms) - 1
        step = fit if is_last else fit_glm(records, terms[1 : count + 1], fit.family)
        models.append((term.column, step.n_coefficients, step.aic, step.deviance_explained))
        if fit.family == "binomial":
            probability, _ = _probability(step, records, years)
            ln_index = np.log(probability)
        else:
            ln_index, _ = step.year_predictor()
        index = _scaled(ln_index)
        indices.append(pd.DataFrame({"term": term.column, "year": years, "index": index}))
    table = pd.DataFrame(models, columns=["term", "n_coefficients", "aic", "deviance_explained"])
    return table, pd.concat(indices, ignore_index=True)


def _unstandardised(records: Records) -> pd.DataFrame:
    caught = records.rate > 0
    ln_rate = np.log(np.where(caught, records.rate, np.nan))
    rates = pd.DataFrame({"rate": records.rate, "caught": caught, "ln_rate": ln_rate})
    by_year = rates.groupby(np.asarray(records.rows[records.year.column]))
    years = by_year.caught.agg(n="size", n_positive="sum", share_positive="mean")
    years["raw"] = _scaled(np.log(by_year.rate.mean()))
    years["unstandardised"] = _scaled(by_year.ln_rate.mean())
    return years


def _enough_catches(years: pd.DataFrame) -> Check:
    thin = ", ".join(map(str, years.year[years.n_positive < FEWEST_CATCHES]))
    message = f"Under {FEWEST_CATCHES} records had a catch in {thin or 'no year'}."
    return Check("sample_size", not thin, message, "warning")


def _zeros_used(records: Records, is_delta: bool) -> Check:
    ignored = 0.0 if is_delta else float(np.mean(records.rate == 0))
    message = (
        f"The index ignores the {ignored:.1%} of records that had no catch; "
        "a delta model would use them."
    )
    return Check("zeros", not ignored, message, "warning")


def _probability(
    encounter: Glm, records: Records, years: pd.Index
) -> tuple[np.ndarray, np.ndarray]:
    """The chance of a catch in each year, and the covariance of its logarithm.

    It is 1 in a year with no zeros.
    """
    modelled = years.isin(encounter.years)
    year_of_rows = records.rows[records.year.column]
    for year in years[~modelled]:
        caught = records.rate[(year_of_rows == year).to_numpy()] > 0
        if not caught.all():
            raise FitFailed(
                f"The chance of a catch in {year} has no estimate, because the factors separate "
                "that year's zeros from its catches; try fewer terms."
            )
    logit, logit_covariance = encounter.year_predictor()
    probability = np.ones(len(years))
    probability[modelled] = expit(logit)
    slope = expit(-logit)  # of ln(probability) on the logit
    covariance = np.zeros((len(years), len(years)))
    covariance[np.ix_(modelled, modelled)] = logit_covariance * np.outer(slope, slope)
    return probability, covariance


def _scaled(ln_index: np.ndarray) -> np.ndarray:
    return np.exp(ln_index - ln_index.mean())


def _centred(covariance: np.ndarray) -> np.ndarray:
    """The covariance of values less their mean, which gives every year a standard error."""
    centring = np.eye(len(covariance)) - 1 / len(covariance)
    return centring @ covariance @ centring
