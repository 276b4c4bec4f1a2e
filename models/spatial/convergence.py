"""The checks that a fit must pass, and the ladder of simpler models to try when it does not."""

from dataclasses import dataclass, replace

import numpy as np

from ..outcomes import Check
from .columns import listed
from .effects import Effect
from .estimation import Estimates
from .families import FAMILIES
from .mesh import coordinates
from .optimise import GRADIENT_TOLERANCE
from .parameters import Parameter
from .settings import Settings

COLLAPSED = 0.01  # a standard deviation on the link's scale
MIN_CURVATURE = 1e-3  # a standard error of about 30 on the working scale


@dataclass(frozen=True)
class Fallback:
    """One simplification of the model that was asked for. `message` says why, and what changed, in sentences.

    `rung` is `drop_effect`, `share_range`, `isotropy`, `hold_parameter` or `change_family`.
    """

    rung: str
    message: str


def checks_of(estimates: Estimates) -> list[Check]:
    """Checks with the severity `error` decide whether the fit converged."""
    model = estimates.model
    collapsed = [effect.description for effect in _collapsed(estimates)]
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
    if all(check.passed for check in checks):
        checks.append(_curvature_check(estimates))
    if model.matern:
        extent = np.hypot(*np.ptp(coordinates(model.data, model.settings.x, model.settings.y), axis=0))
        ranges = {_name(estimates, p): np.exp(value) for p, value in estimates.values.items() if p.kind == "range"}
        long = [f"{name} ({value:.3g})" for name, value in ranges.items() if value > extent]
        failure = f"The data span {extent:.3g}, less than the {{}}, so a field is hard to tell from the mean."
        checks.append(replace(_check("range", long, "No range exceeds the data's span.", failure), severity="warning"))
    if len(model.times) > 1:
        varies = any(effect.in_time for part in model.parts for effect in part.effects) or any(
            variable.column == model.settings.time for term in model.settings.formula.terms for variable in term
        )
        message = (
            "The model can change over time."
            if varies
            else f"No term or effect depends on {model.settings.time}, so a flat index is no evidence of stability."
        )
        checks.append(Check("time", varies, message, "warning"))
    return checks


def next_rung(settings: Settings, estimates: Estimates | None, cause: str) -> tuple[Settings, Fallback] | None:
    """The first simplification that addresses a failure. `estimates` is None if the search could not run."""
    if estimates is not None:
        if collapsed := _collapsed(estimates):
            names = listed(effect.description for effect in collapsed)
            simpler = replace(settings, dropped=settings.dropped | {effect.sigma for effect in collapsed})
            return simpler, Fallback("drop_effect", f"The {names} had no variance, so the model goes without.")
        kinds = {parameter.kind for parameter in estimates.at_limit}
        ranges = [parameter.predictor for parameter in estimates.values if parameter.kind == "range"]
        if len(ranges) > len(set(ranges)) and (not kinds or "range" in kinds):
            return replace(settings, share_range=True), Fallback(
                "share_range", f"{cause} The fields now share a range."
            )
        if settings.anisotropy and (not kinds or kinds & {"range", "anisotropy"}):
            return replace(settings, anisotropy=False), Fallback("isotropy", f"{cause} The fields are now isotropic.")
        if holdable := [parameter for parameter in estimates.at_limit if _has_sound_limit(estimates, parameter)]:
            held = settings.held | {parameter: estimates.values[parameter] for parameter in holdable}
            names = listed(_name(estimates, parameter) for parameter in holdable)
            message = f"{cause} The model holds {names} there, and its intervals omit that uncertainty."
            return replace(settings, held=held), Fallback("hold_parameter", message)
    if family := FAMILIES[settings.family].alternative:
        message = f"{cause} The family is now {family}, not {settings.family}, and any dropped effect is restored."
        return replace(settings, family=family, dropped=frozenset(), held={}), Fallback("change_family", message)
    return None


def _has_sound_limit(estimates: Estimates, parameter: Parameter) -> bool:
    """Whether the model at this limit is an ordinary one, as the Poisson is the negative binomial's."""
    if parameter.kind == "dispersion":
        return estimates.model.settings.family == "nbinom2" and estimates.values[parameter] >= parameter.upper
    return parameter.kind in ("range", "rho")


def _collapsed(estimates: Estimates) -> list[Effect]:
    """The effects with next to no variance. A range far below the mesh's edges shrinks a field's variance too."""
    collapsed = []
    for effect in (effect for part in estimates.model.parts for effect in part.effects):
        sd = np.exp(estimates.values[effect.sigma])
        if effect.matern:
            sd *= min(1, 1.3 * np.exp(estimates.values[effect.shape[0]]) / effect.matern.edge)
        if sd < COLLAPSED * estimates.model.unit:
            collapsed.append(effect)
    return collapsed


def _curvature_check(estimates: Estimates) -> Check:
    """Without the Hessian, the information on the coefficients still shows one that is running off to infinity."""
    parameters = list(estimates.values)
    places = np.flatnonzero(estimates.free & [estimates.has_hessian or p.kind == "coefficient" for p in parameters])
    sizes, directions = np.linalg.eigh(estimates.curvature[np.ix_(places, places)])
    flat = np.abs(directions[:, sizes < MIN_CURVATURE]).max(axis=1, initial=0)
    culprits = [parameters[place] for place in places[flat > flat.max(initial=0) / 2]]
    failure = "The Hessian is not positive definite: the data do not determine {}."
    if estimates.model.family.has_zeros and any(parameter.kind == "coefficient" for parameter in culprits):
        failure += " A covariate may divide the zeros from the encounters without error."
    names = [_name(estimates, parameter) for parameter in culprits]
    if estimates.has_hessian:
        return _check("hessian", names, "The Hessian is positive definite.", failure)
    return _check("coefficients", names, "The data determine every coefficient.", failure)


def _check(name: str, culprits: list[str], success: str, failure: str) -> Check:
    return Check(name, not culprits, failure.format(listed(culprits)) if culprits else success)


def _name(estimates: Estimates, parameter: Parameter) -> str:
    name = f"coefficient {parameter.name.partition(':')[2]}" if parameter.kind == "coefficient" else parameter.name
    return name + estimates.model.of(parameter.predictor)
