"""Choose the terms of one part of a standardisation, adding one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.cpue.design import Term, as_terms, usable_records
from tope.models.cpue.glm import Confounded, Family, Glm, fit_glm
from tope.models.outcomes import Check, FitFailed, NotEnoughData


@dataclass(frozen=True)
class Selection:
    """`trials` has step, term, n_coefficients, aic, deviance_explained and accepted, for every model fitted.

    `confounded` are the terms that were left out because their effects cannot be told from the year's.
    """

    terms: list[Term]
    trials: pd.DataFrame
    checks: tuple[Check, ...]
    confounded: list[Term]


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
    min_shift: float = np.inf,
    essential: Sequence[Term | str] = (),
) -> Selection:
    """Of the terms that lower AIC and explain a further `min_gain` of the deviance, add the one with the lowest AIC.

    The years absorb the effect of a term that changes with them, so it may explain little and yet matter most. A term
    that lowers AIC therefore also qualifies if it moves some year's effect by the share `min_shift`; and one that is
    `essential` always does. Every model is fitted to the same rows: those with a value for all of the terms offered.
    """
    chosen, waiting = as_terms(forced), as_terms(offered)
    used = usable_records(records, year, catch, effort, chosen + waiting)
    current, checks = fit_glm(used, chosen, family), list(used.checks)

    def row(step: int, name: str, fit: Glm, accepted: bool) -> tuple:
        return step, name, fit.n_coefficients, fit.aic, fit.deviance_explained, accepted

    def qualifies(term: Term, fit: Glm) -> bool:
        gain = fit.deviance_explained - current.deviance_explained
        matters = gain >= min_gain or _shift(current, fit) >= min_shift
        return term in as_terms(essential) or (fit.aic < current.aic and matters)

    confounded = []
    trials = [row(0, " + ".join([year, *(term.column for term in chosen)]), current, True)]
    for step in range(1, len(waiting) + 1):
        fits = {}
        for term in waiting:
            try:
                fits[term] = fit_glm(used, [*chosen, term], family)
            except Confounded:
                confounded.append(term)
                message = f"The term {term.column} was left out of the {family} model, being confounded with the year."
                checks.append(Check(f"offered.{term.column}", False, message, "warning"))
            except (FitFailed, NotEnoughData) as failure:
                message = f"The term {term.column} could not be added to the {family} model. {failure}"
                checks.append(Check(f"offered.{term.column}", False, message, "warning"))
        useful = [term for term, fit in fits.items() if qualifies(term, fit)]
        best = min(useful, key=lambda term: fits[term].aic, default=None)
        trials += [row(step, term.column, fit, term == best) for term, fit in fits.items()]
        if best is None:
            break
        chosen, current, waiting = [*chosen, best], fits[best], [term for term in fits if term != best]
    columns = ["step", "term", "n_coefficients", "aic", "deviance_explained", "accepted"]
    return Selection(chosen, pd.DataFrame(trials, columns=columns), tuple(checks), confounded)


def _shift(before: Glm, after: Glm) -> float:
    """The largest proportional change in any year's catch rate or chance of a catch, relative to the other years."""
    logs = []
    for fit in (before, after):
        predictor = pd.Series(fit.year_predictor()[0], fit.years)
        logs.append(-np.logaddexp(0, -predictor) if fit.family == "binomial" else predictor)
    change = (logs[1] - logs[0]).dropna()
    return float(np.expm1((change - change.mean()).abs().max()))
