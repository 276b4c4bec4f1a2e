"""Fit a model, and simplify it rung by rung until it passes its checks."""

from dataclasses import dataclass

import pandas as pd

from ..outcomes import Check, FitFailed
from .convergence import Fallback, convergence_checks, next_rung
from .estimation import Estimates, estimate
from .model import Model
from .parameters import Values
from .settings import Settings


@dataclass(frozen=True, eq=False)
class Converged:
    estimates: Estimates
    checks: list[Check]
    fallbacks: list[Fallback]


def converge(settings: Settings, data: pd.DataFrame, *, fallback: bool, hessian: bool) -> Converged:
    fallbacks: list[Fallback] = []
    starts: Values = {}
    while True:
        estimates = None
        try:
            estimates = estimate(Model(settings, data), starts, hessian=hessian)
        except FitFailed as failure:
            cause = str(failure)
        else:
            checks = convergence_checks(estimates)
            failures = [check.message for check in checks if not check.passed]
            if not failures:
                return Converged(estimates, checks, fallbacks)
            cause = " ".join(failures)
        if not fallback or (rung := next_rung(settings, estimates, cause)) is None:
            tried = " ".join(each.message for each in fallbacks)
            notes = estimates.model.notes if estimates else []
            raise FitFailed(" ".join([cause, *notes, *(["That was after these fallbacks:", tried] if tried else [])]))
        settings, used = rung
        fallbacks.append(used)
        # Only these two rungs leave the optimum where it was.
        starts = estimates.values if estimates and used.rung in ("drop_effect", "hold_parameter") else {}
