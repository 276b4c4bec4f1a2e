"""Choose the terms of one part of a standardisation, adding one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from tope.models.cpue.design import Term, as_terms, usable_records
from tope.models.cpue.glm import Family, Glm, fit_glm
from tope.models.outcomes import Check, FitFailed, NotEnoughData


@dataclass(frozen=True)
class Selection:
    """`trials` has step, term, n_coefficients, aic, deviance_explained and accepted, for every model fitted."""

    terms: list[Term]
    trials: pd.DataFrame
    checks: tuple[Check, ...]


def select_terms(
    records: pd.DataFrame,
    *,
    year: str,
    catch: str,
    effort: str,
    offered: Sequence[Term | str],
    family: Family,
    forced: Sequence[Term | str] = (),
    min_gain: float = 0.01,
) -> Selection:
    """Of the terms that lower AIC and explain a further `min_gain` of the deviance, add the one with the lowest AIC.

    Every model is fitted to the same rows: those with a value for all of the terms offered.
    """
    chosen, waiting = as_terms(forced), as_terms(offered)
    used = usable_records(records, year, catch, effort, chosen + waiting)
    current, checks = fit_glm(used, chosen, family), list(used.checks)

    def row(step: int, name: str, fit: Glm, accepted: bool) -> tuple:
        return step, name, fit.n_coefficients, fit.aic, fit.deviance_explained, accepted

    trials = [row(0, " + ".join([year, *(term.column for term in chosen)]), current, True)]
    for step in range(1, len(waiting) + 1):
        fits = {}
        for term in waiting:
            try:
                fits[term] = fit_glm(used, [*chosen, term], family)
            except (FitFailed, NotEnoughData) as failure:
                message = f"The term {term.column} could not be added to the {family} model. {failure}"
                checks.append(Check(f"offered.{term.column}", False, message, "warning"))
        useful = [
            term
            for term, fit in fits.items()
            if fit.aic < current.aic and fit.deviance_explained - current.deviance_explained >= min_gain
        ]
        best = min(useful, key=lambda term: fits[term].aic, default=None)
        trials += [row(step, term.column, fit, term == best) for term, fit in fits.items()]
        if best is None:
            break
        chosen, current, waiting = [*chosen, best], fits[best], [term for term in fits if term != best]
    columns = ["step", "term", "n_coefficients", "aic", "deviance_explained", "accepted"]
    return Selection(chosen, pd.DataFrame(trials, columns=columns), tuple(checks))
