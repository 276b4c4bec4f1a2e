"""Decide which fish are mature or maternal, from a stage key or from measured organs."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.outcomes import Check
from tope.models.samples import as_numbers, require_fish


@dataclass(frozen=True)
class Staging:
    """One value for each fish, in the order given, and a record of what was changed or could not be decided."""

    values: pd.Series
    n_changed: int
    checks: tuple[Check, ...]


def apply_stage_key(stage: ArrayLike, *, yes: Collection[Hashable], no: Collection[Hashable]) -> Staging:
    """1 for the stages in `yes` (the mature ones, or the maternal ones), 0 for those in `no`, otherwise missing."""
    if not yes or not no or set(yes) & set(no):
        raise ValueError("A stage key needs stages on both sides, and no stage on both.")
    stages = pd.Series(stage)
    values = pd.Series(np.select([stages.isin(yes), stages.isin(no)], [1.0, 0.0], np.nan), index=stages.index)
    unknown = stages[stages.notna() & values.isna()]
    names = ", ".join(sorted(f"{one:g}" if isinstance(one, float) else str(one) for one in unknown.unique()))
    message = f"The key lacks the stage of {len(unknown):,} fish ({names}), which were left out."
    return Staging(values, 0, (Check("stage_key", unknown.empty, message, "warning"),))


def restage_by_uterus(
    stage: ArrayLike, uterus_width_mm: ArrayLike, *, above_mm: float, from_stage: Hashable, to_stage: Hashable
) -> Staging:
    """Move females of `from_stage` whose uterus is wider than `above_mm` to `to_stage`: resting, not maturing."""
    stages = pd.Series(stage)
    width = _measured(uterus_width_mm)
    doubtful = stages.isin([from_stage]).to_numpy()
    moved = doubtful & (width > above_mm)
    unmeasured = int(np.sum(doubtful & np.isnan(width)))
    message = f"The uterus was not measured in {unmeasured:,} females of stage {from_stage}, which kept that stage."
    check = Check("uterus_measured", not unmeasured, message, "warning")
    return Staging(stages.mask(moved, to_stage), int(moved.sum()), (check,))


def smallest_mature_ratio(organ_mm: ArrayLike, length_cm: ArrayLike, mature: ArrayLike) -> float:
    """The least organ size over body length, both in one unit, among fish staged as mature."""
    ratio = _organ_ratio(organ_mm, length_cm)[as_numbers(mature) == 1]
    require_fish(np.isfinite(ratio).sum(), "A threshold from the organs of mature fish")
    return float(np.nanmin(ratio))


def mature_by_organ(organ_mm: ArrayLike, length_cm: ArrayLike, staged_mature: ArrayLike, *, ratio: float) -> Staging:
    """1 where organ size over body length, both in one unit, is at least `ratio`; missing where either is.

    `n_changed` counts the fish for which this overturns `staged_mature`.
    """
    if not 0 < ratio < 1:
        raise ValueError(f"The ratio of organ size to body length must lie between 0 and 1, not {ratio}.")
    measured = _organ_ratio(organ_mm, length_cm)
    values = np.where(np.isnan(measured), np.nan, measured >= ratio)
    unmeasured = int(np.isnan(values).sum())
    message = f"The organ or the length was not measured in {unmeasured:,} fish, which were left out."
    return Staging(
        values=pd.Series(values, index=pd.Series(organ_mm).index),
        n_changed=int(np.sum(values + as_numbers(staged_mature) == 1)),
        checks=(Check("organ_measured", not unmeasured, message, "warning"),),
    )


def _organ_ratio(organ_mm: ArrayLike, length_cm: ArrayLike) -> np.ndarray:
    return _measured(organ_mm) / (10 * _measured(length_cm))


def _measured(size: ArrayLike) -> np.ndarray:
    values = as_numbers(size)
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)
