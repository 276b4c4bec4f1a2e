"""The checks that a fit must pass, and the ladder of simpler models to try when it does not."""

from dataclasses import dataclass, replace

import numpy as np

from ..outcomes import Check
from .columns import listed
from .effects import Effect
from .estimation import Estimates
from .families import FAMILIES
from .optimise import GRADIENT_TOLERANCE
from .parameters import Parameter
from .settings import Settings

COLLAPSED = 0.01  # a standard deviation on the link's scale
FAINT = 0.1  # the same, for one that the data cannot determine
MIN_CURVATURE = 1e-3  # a standard error of about 30 on the working scale


@dataclass(frozen=True)
class Fallback:
    """One simplification of the model that was asked for. `message` says why, and what changed, in sentences.

    `rung` is `drop_effect`, `share_range`, `isotropy`, `hold_parameter` or `change_family`.
    """

    rung: str
    message: str


def convergence_checks(estimates: Estimates) -> list[Check]:
    """A fit that fails any of these is not a result."""
    collapsed = [effect.description for effect in _collapsed(estimates, COLLAPSED)]
    at_limit = [f"{_name(estimates, p)} ({p.natural(estimates.values[p])[0]:.4g})" for p in estimates.at_limit]
    gradient = np.abs(estimates.gradient) * estimates.free
    steepest = _name(estimates, list(estimates.values)[np.argmax(gradient)])
    checks = [
        _check("variances", collapsed, "No variance has collapsed.", "The variance of the {} collapsed to zero."),
        _check("limits", at_limit, "No parameter ran to a limit.", "The search ran to the limit of {}."),
        Check(
            "gradient",
            bool(gradient.max() < GRADIENT_TOLERANCE),
            f"The largest gradient is {gradient.max():.1e}, for {steepest}; it must be below {GRADIENT_TOLERANCE:g}.",
        ),
    ]
    if not all(check.passed for check in checks):
        return checks

    flat = _undetermined(estimates)
    names = [_name(estimates, parameter) for parameter in flat]
    failure = "The Hessian is not positive definite: the data do not determine {}."
    if estimates.model.family.has_zeros and any(parameter.kind == "coefficient" for parameter in flat):
        failure += " A covariate may divide the zeros from the encounters without error."
    if estimates.has_hessian:
        return [*checks, _check("hessian", names, "The Hessian is positive definite.", failure)]
    return [*checks, _check("coefficients", names, "The data determine every coefficient.", failure)]


def next_rung(settings: Settings, estimates: Estimates | None, cause: str) -> tuple[Settings, Fallback] | None:
    """The first simplification that addresses a failure. `estimates` is None if the search could not run."""
    if estimates is not None:
        culprits = estimates.at_limit or _undetermined(estimates)
        kinds = {parameter.kind for parameter in culprits}
        faint = [effect for effect in _collapsed(estimates, FAINT) if effect.sigma in culprits]
        if collapsed := _collapsed(estimates, COLLAPSED) or faint:
            names = listed(effect.description for effect in collapsed)
            simpler = replace(settings, dropped=settings.dropped | {effect.sigma for effect in collapsed})
            return simpler, Fallback("drop_effect", f"The model omits the {names}, whose variance collapsed to zero.")
        ranges = [parameter.predictor for parameter in estimates.values if parameter.kind == "range"]
        if len(ranges) > len(set(ranges)) and (not kinds or "range" in kinds):
            return replace(settings, share_range=True), Fallback("share_range", f"{cause} Fields now share a range.")
        if settings.anisotropy and (not kinds or kinds & {"range", "anisotropy"}):
            return replace(settings, anisotropy=False), Fallback("isotropy", f"{cause} Fields are now isotropic.")
        if holdable := [parameter for parameter in culprits if _can_be_held(estimates, parameter)]:
            return _holding(holdable, settings, estimates, cause)
    if family := FAMILIES[settings.family].alternative:
        message = f"{cause} The family is now {family}, not {settings.family}."
        if settings.dropped or settings.held:
            message += " Whatever was omitted or held fixed is estimated again."
        return replace(settings, family=family, dropped=frozenset(), held={}), Fallback("change_family", message)
    if estimates is not None and not estimates.at_limit:
        flat = _undetermined(estimates)
        if flat and all(parameter.kind == "sigma" for parameter in flat):
            return _holding(flat, settings, estimates, cause)
    return None


def _holding(
    parameters: list[Parameter], settings: Settings, estimates: Estimates, cause: str
) -> tuple[Settings, Fallback]:
    held = settings.held | {parameter: estimates.values[parameter] for parameter in parameters}
    names = listed(_name(estimates, parameter) for parameter in parameters)
    message = f"{cause} The model holds {names} fixed, and its intervals omit that uncertainty."
    return replace(settings, held=held), Fallback("hold_parameter", message)


def _can_be_held(estimates: Estimates, parameter: Parameter) -> bool:
    """Whether the model is still an ordinary one at this extreme, as the Poisson is the negative binomial's."""
    if parameter.kind == "dispersion":
        return estimates.model.settings.family == "nbinom2" and estimates.values[parameter] > parameter.start
    return parameter.kind in ("range", "rho")


def _collapsed(estimates: Estimates, below: float) -> list[Effect]:
    """The effects with next to no variance. A range far below the mesh's edges shrinks a field's variance too."""
    collapsed = []
    for effect in (effect for part in estimates.model.parts for effect in part.effects):
        sd = np.exp(estimates.values[effect.sigma])
        if effect.matern:
            sd *= min(1, 1.3 * np.exp(estimates.values[effect.shape[0]]) / effect.matern.edge)
        if sd < below * estimates.model.unit:
            collapsed.append(effect)
    return collapsed


def _undetermined(estimates: Estimates) -> list[Parameter]:
    """The parameters that lead the directions in which L is flat or curves down.

    Without the Hessian, its stand-in still shows a coefficient that is running off to infinity.
    """
    parameters = list(estimates.values)
    places = np.flatnonzero(estimates.free & [estimates.has_hessian or p.kind == "coefficient" for p in parameters])
    sizes, directions = np.linalg.eigh(estimates.curvature[np.ix_(places, places)])
    flat = np.abs(directions[:, sizes < MIN_CURVATURE]).max(axis=1, initial=0)
    return [parameters[place] for place in places[flat > flat.max(initial=0) / 2]]


def _check(name: str, culprits: list[str], success: str, failure: str) -> Check:
    return Check(name, not culprits, failure.format(listed(culprits)) if culprits else success)


def _name(estimates: Estimates, parameter: Parameter) -> str:
    name = f"coefficient {parameter.name.partition(':')[2]}" if parameter.kind == "coefficient" else parameter.name
    return name + estimates.model.of(parameter.predictor)
