"""A yearly index of abundance from a GLM or a delta-GLM, and how it changes as each term is added."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import expit

from tope.models.cpue.design import Basis, Records, Term, as_terms, usable_records
from tope.models.cpue.glm import Family, Glm, fit_glm
from tope.models.inference import Z_95
from tope.models.outcomes import Check, FitFailed

IndexModel = Literal["lognormal", "gamma", "delta_lognormal", "delta_gamma"]
POSITIVE_FAMILY: dict[str, Family] = {
    "lognormal": "lognormal",
    "gamma": "gamma",
    "delta_lognormal": "lognormal",
    "delta_gamma": "gamma",
}
FEWEST_CATCHES = 10
UNDETECTABLE = (
    "No standardisation can detect a whole fleet getting better at fishing: that looks the same as a rise in abundance."
)


@dataclass(frozen=True)
class CpueIndex:
    """Every index is scaled to a geometric mean of 1, and its standard error is that of ln(index) after scaling.

    `years` has year, n, n_positive, share_positive, raw (mean catch rate), unstandardised (geometric mean of positive
    rates), positive_index, positive_log_se, index, log_se, lower and upper; and probability for a delta model.
    `encounter` is None unless a delta model had zeros to fit.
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
    """Model catch/effort on year and `terms`. The chance of a catch has the same terms unless given its own."""
    if model not in POSITIVE_FAMILY or (encounter_terms is not None and not model.startswith("delta")):
        raise ValueError(f"The model is one of {', '.join(POSITIVE_FAMILY)}; only a delta model has encounter terms.")
    of_rate, of_encounter = as_terms(terms), as_terms(terms if encounter_terms is None else encounter_terms)
    used = usable_records(records, year, catch, effort, of_rate + [one for one in of_encounter if one not in of_rate])
    positive, encounter = fit_glm(used, of_rate, POSITIVE_FAMILY[model]), None
    caught = used.rate > 0
    by_year = pd.DataFrame({"rate": used.rate, "caught": caught, "ln": np.log(np.where(caught, used.rate, np.nan))})
    grouped = by_year.groupby(np.asarray(used.rows[year]))
    years = grouped.caught.agg(n="size", n_positive="sum", share_positive="mean")
    years["raw"], years["unstandardised"] = _scaled(np.log(grouped.rate.mean())), _scaled(grouped.ln.mean())

    ln_index, covariance = positive.year_predictor()
    years["positive_index"], years["positive_log_se"] = _scaled(ln_index), np.sqrt(np.diag(_centred(covariance)))
    if model.startswith("delta"):
        years["probability"] = 1.0
        if not caught.all():
            encounter = fit_glm(used, of_encounter, "binomial")
            years["probability"], ln_covariance = _probability(encounter, used, years.index)
            ln_index, covariance = ln_index + np.log(years.probability.to_numpy()), covariance + ln_covariance
    covariance = _centred(covariance)
    index, se = _scaled(ln_index), np.sqrt(np.diag(covariance))
    years = years.assign(index=index, log_se=se, lower=index * np.exp(-Z_95 * se), upper=index * np.exp(Z_95 * se))

    thin = ", ".join(map(str, years.index[years.n_positive < FEWEST_CATCHES]))
    ignored = 0.0 if model.startswith("delta") else float(np.mean(~caught))
    zeros = f"The index ignores the {ignored:.1%} of records that had no catch; a delta model would use them."
    checks = (
        *used.checks,
        *positive.checks,
        *(encounter.checks if encounter else ()),
        Check(
            "sample_size", not thin, f"Under {FEWEST_CATCHES} records had a catch in {thin or 'no year'}.", "warning"
        ),
        Check("zeros", not ignored, zeros, "warning"),
    )
    return CpueIndex(model, years.rename_axis("year").reset_index(), covariance, positive, encounter, used, checks)


def steps(records: Records, fit: Glm) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Refit one part of an index with year alone, and then adding each term in turn, always to the same records.

    Gives a table of term, n_coefficients, aic and deviance_explained; and one of term, year and index, to plot.
    """
    terms, models, indices = [basis.term for basis in fit.bases], [], []
    for count, term in enumerate(terms):
        step = fit if count == len(terms) - 1 else fit_glm(records, terms[1 : count + 1], fit.family)
        models.append((term.column, step.n_coefficients, step.aic, step.deviance_explained))
        years = Basis(records.year, records.rows[records.year.column]).levels
        ln_index = (
            np.log(_probability(step, records, years)[0]) if fit.family == "binomial" else step.year_predictor()[0]
        )
        indices.append(pd.DataFrame({"term": term.column, "year": years, "index": _scaled(ln_index)}))
    table = pd.DataFrame(models, columns=["term", "n_coefficients", "aic", "deviance_explained"])
    return table, pd.concat(indices, ignore_index=True)


def _probability(encounter: Glm, records: Records, years: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """The chance of a catch in each year, and the covariance of its logarithm. It is 1 in a year with no zeros."""
    modelled, column = years.isin(encounter.years), records.rows[records.year.column]
    for year in years[~modelled]:
        caught = records.rate[(column == year).to_numpy()] > 0
        if not caught.all():
            raise FitFailed(
                f"The chance of a catch in {year} has no estimate, because the factors separate that year's zeros "
                "from its catches; try fewer terms."
            )
    logit, logit_covariance = encounter.year_predictor()
    probability, covariance = np.ones(len(years)), np.zeros((len(years), len(years)))
    probability[modelled] = expit(logit)
    covariance[np.ix_(modelled, modelled)] = logit_covariance * np.outer(expit(-logit), expit(-logit))
    return probability, covariance


def _scaled(ln_index: np.ndarray) -> np.ndarray:
    return np.exp(ln_index - ln_index.mean())


def _centred(covariance: np.ndarray) -> np.ndarray:
    """The covariance of values less their mean, which gives every year a standard error (Francis 1999)."""
    centring = np.eye(len(covariance)) - 1 / len(covariance)
    return centring @ covariance @ centring
