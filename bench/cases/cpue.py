"""The CPUE reference cases, as calls to `tope.models`."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from tope.models import clustering
from tope.models.cpue.design import Term
from tope.models.cpue.index import standardise, steps
from tope.models.cpue.influence import influence


def glm_index(
    data: pd.DataFrame, *, year: str, catch: str, effort: str, model: Any, terms: Sequence[Any] = ()
) -> dict:
    chosen = [term if isinstance(term, str) else Term(**term) for term in terms]
    fit = standardise(data, year=year, catch=catch, effort=effort, terms=chosen, model=model)
    models, indices = steps(fit.records, fit.positive)
    effects = influence(fit.positive)
    years = fit.years
    answer = {
        "n": years.n.sum(),
        "n_positive": years.n_positive.sum(),
        "lognormal_index": years.positive_index,
        "lognormal_log_se": years.positive_log_se,
        "step_aic": models.aic,
        "step_deviance_explained": models.deviance_explained,
        "influence_overall": effects.terms.overall,
        "influence_trend": effects.terms.trend,
    }
    for name in ("year", "unstandardised", "probability", "index"):
        if name in years:
            answer[name] = years[name]
    answer |= {f"step_{term}": rows["index"] for term, rows in indices.groupby("term")}
    answer |= {f"influence_{term}": rows.influence for term, rows in effects.years.groupby("term")}
    return answer


def constrained_clusters(data: pd.DataFrame, **settings: Any) -> dict:
    clusters = clustering.constrained_clusters(data, **settings)
    return {
        "n": len(clusters.cluster),
        "sizes": clusters.cluster.value_counts(),
        "q0": clusters.q0,
        "q1": clusters.q1,
        "sweep_q0": clusters.sweep.q0,
        "sweep_q1": clusters.sweep.q1,
    }
