"""The CPUE reference cases, as calls to `tope.models`."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from tope.models import clustering
from tope.models.cpue.design import Term
from tope.models.cpue.index import standardise, steps
from tope.models.cpue.influence import influence


def glm_index(data: pd.DataFrame, year: str, catch: str, effort: str, model: Any, terms: Sequence[Any] = ()) -> dict:
    chosen = [term if isinstance(term, str) else Term(**term) for term in terms]
    fit = standardise(data, year=year, catch=catch, effort=effort, terms=chosen, model=model)
    (models, indices), effects, years = steps(fit.records, fit.positive), influence(fit.positive), fit.years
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
    answer |= {name: years[name] for name in ("year", "unstandardised", "probability", "index") if name in years}
    answer |= {f"step_{term}": rows["index"] for term, rows in indices.groupby("term")}
    return answer | {f"influence_{term}": rows.influence for term, rows in effects.years.groupby("term")}


def constrained_clusters(data: pd.DataFrame, **settings: Any) -> dict:
    found = clustering.constrained_clusters(data, **settings)
    return {
        "n": len(found.cluster),
        "sizes": found.cluster.value_counts(),
        "q0": found.q0,
        "q1": found.q1,
        "sweep_q0": found.sweep.q0,
        "sweep_q1": found.sweep.q1,
    }
