"""Choose the terms of one part of a standardisation, adding one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.cpue.design import Records, Term, as_terms, usable_records
from tope.models.cpue.glm import Confounded, Glm, fit_glm
from tope.models.cpue.likelihood import Family
from tope.models.outcomes import Check, FitFailed, NotEnoughData


@dataclass(frozen=True)
class Selection:
    """The terms that were chosen, and how.

    Attributes:
        trials: Has step, term, n_coefficients, aic, deviance_explained and accepted, for every
            model fitted.
        confounded: The terms left out because their effects cannot be told from the year's.
    """

    terms: list[Term]
    trials: pd.DataFrame
    checks: tuple[Check, ...]
    confounded: list[Term]


@dataclass(frozen=True)
class _Step:
    """The fit with each term that could be added, and why the others could not."""

    fits: dict[Term, Glm]
    refusals: list[Check]
    confounded: list[Term]


def select_terms(  # noqa: PLR0913 (the manual shows this signature)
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
    """Forward selection: of the terms that qualify, add the one with the lowest AIC, and repeat.

    A term qualifies if it lowers AIC and explains a further `min_gain` of the deviance. The years
    absorb the effect of a term that changes with them, so it may explain little and yet matter
    most: hence `min_shift` and `essential`. Every model is fitted to the same rows: those with a
    value for all of the terms offered.

    Args:
        records: A row for each event or merged record.
        year: The column of years.
        catch: The column of catches, in kilograms or fish.
        effort: The column of effort, in any unit.
        offered: The terms to try.
        family: Of this part of the model.
        forced: The terms that every model has, beside the year.
        min_gain: A share of the null deviance.
        min_shift: A term that lowers AIC also qualifies if it moves some year's effect by this
            share.
        essential: Offered terms that always qualify.

    Returns:
        The terms in order of acceptance, and every model that was tried.

    Checked on a simulation with real, idle and confounded terms.
    """
    chosen = as_terms(forced)
    waiting = as_terms(offered)
    used = usable_records(records, year, catch, effort, chosen + waiting)
    current = fit_glm(used, chosen, family)

    def qualifies(term: Term, fit: Glm) -> bool:
        gain = fit.deviance_explained - current.deviance_explained
        matters = gain >= min_gain or _shift(current, fit) >= min_shift
        return term in as_terms(essential) or (fit.aic < current.aic and matters)

    first_terms = [year, *(term.column for term in chosen)]
    trials = [_trial(0, " + ".join(first_terms), current, accepted=True)]
    checks = list(used.checks)
    confounded = []
    for number in range(1, len(waiting) + 1):
        step = _with_each(used, chosen, waiting, family)
        checks += step.refusals
        confounded += step.confounded
        aics = {term: fit.aic for term, fit in step.fits.items() if qualifies(term, fit)}
        best = min(aics, key=aics.__getitem__, default=None)
        for term, fit in step.fits.items():
            trials.append(_trial(number, term.column, fit, accepted=term == best))
        if best is None:
            break
        chosen.append(best)
        current = step.fits[best]
        waiting = [term for term in step.fits if term != best]
    return Selection(chosen, pd.DataFrame(trials), tuple(checks), confounded)


def _with_each(records: Records, chosen: list[Term], waiting: list[Term], family: Family) -> _Step:
    fits = {}
    refusals = []
    confounded = []
    for term in waiting:
        try:
            fits[term] = fit_glm(records, [*chosen, term], family)
        except Confounded:
            confounded.append(term)
            outcome = f"was left out of the {family} model, being confounded with the year."
            refusals.append(_refusal(term, outcome))
        except (FitFailed, NotEnoughData) as failure:
            refusals.append(_refusal(term, f"could not be added to the {family} model. {failure}"))
    return _Step(fits, refusals, confounded)


def _refusal(term: Term, outcome: str) -> Check:
    return Check(f"offered.{term.column}", False, f"The term {term.column} {outcome}", "warning")


def _trial(step: int, term: str, fit: Glm, accepted: bool) -> dict[str, object]:
    return {
        "step": step,
        "term": term,
        "n_coefficients": fit.n_coefficients,
        "aic": fit.aic,
        "deviance_explained": fit.deviance_explained,
        "accepted": accepted,
    }


def _shift(before: Glm, after: Glm) -> float:
    """The largest proportional change in any year's effect, relative to the other years."""
    change = (_ln_year_effects(after) - _ln_year_effects(before)).dropna()
    return float(np.expm1((change - change.mean()).abs().max()))


def _ln_year_effects(fit: Glm) -> pd.Series:
    """The logarithm of each year's catch rate, or chance of a catch."""
    predictor, _ = fit.year_predictor()
    if fit.family == "binomial":
        return pd.Series(-np.logaddexp(0, -predictor), fit.years)
    return pd.Series(predictor, fit.years)
