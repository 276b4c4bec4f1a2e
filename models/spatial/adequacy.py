"""Warnings about a model that converged but may not suit its data."""

import numpy as np
from scipy.special import ndtr

from ..outcomes import Check
from .columns import listed
from .estimation import Estimates
from .mesh import coordinates
from .observations import Observations

MATERIAL_DISTANCE = 0.05  # between two distribution functions
MATERIAL_SKEWNESS = 0.25


def adequacy_checks(estimates: Estimates) -> list[Check]:
    checks = [_residuals(estimates)]
    if estimates.model.matern:
        checks.append(_range(estimates))
    if len(estimates.model.times) > 1:
        checks.append(_time(estimates))
    return checks


def _residuals(estimates: Estimates) -> Check:
    """To fail, a departure from the normal must be both material and significant at the 1% level."""
    model = estimates.model
    part, of = ("positive", " of the positive values") if model.family.delta else ("all", "")
    residuals = Observations(estimates, model.data).residuals(np.random.default_rng(0), part)
    residuals = np.sort(residuals[~np.isnan(residuals)])
    count = len(residuals)
    distance = np.abs(ndtr(residuals) - (np.arange(count) + 0.5) / count).max() + 0.5 / count
    skewness = np.mean((residuals - residuals.mean()) ** 3) / residuals.std() ** 3
    passed = bool(
        distance < max(MATERIAL_DISTANCE, 1.63 / np.sqrt(count))
        and abs(skewness) < max(MATERIAL_SKEWNESS, 2.58 * np.sqrt(6 / count))
    )
    message = (
        f"The quantile residuals{of} are {'close to' if passed else 'not'} normal "
        f"(Kolmogorov-Smirnov distance {distance:.3f}, skewness {skewness:.2f}; {count:,} rows)"
    )
    advice = f", so the {model.settings.family} family may not suit the data, and intervals may be too narrow."
    return Check("residuals", passed, message + ("." if passed else advice), "warning")


def _range(estimates: Estimates) -> Check:
    model = estimates.model
    span = np.hypot(*np.ptp(coordinates(model.data, model.settings.x, model.settings.y), axis=0))
    long = [
        f"{parameter.name}{model.of(parameter.predictor)} ({np.exp(value):,.1f})"
        for parameter, value in estimates.values.items()
        if parameter.kind == "range" and np.exp(value) > span
    ]
    message = f"The data span {span:,.1f}, less than the {listed(long)}, so a field is hard to tell from the mean."
    return Check("range", not long, message if long else "No range exceeds the data's span.", "warning")


def _time(estimates: Estimates) -> Check:
    model, time = estimates.model, estimates.model.settings.time
    in_formula = any(variable.column == time for term in model.settings.formula.terms for variable in term)
    varies = in_formula or any(effect.in_time for part in model.parts for effect in part.effects)
    message = f"No term or effect depends on {time}, so a flat index is no evidence of a stable stock."
    return Check("time", varies, "The model can change over time." if varies else message, "warning")
