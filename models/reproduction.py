"""Gonad and liver indices, litter size and fecundity, and size at birth."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.group_means import GroupMeans, group_means
from tope.models.outcomes import Check, Estimate, NotEnoughData
from tope.models.regression import Line, fit_line
from tope.models.samples import as_numbers, check_sample_size, require_fish, usable_rows
from tope.models.tows import mean_of_fish, tow_labels


@dataclass(frozen=True)
class Fecundity:
    """Young or eggs per breeding female. `line` is the regression on length, or None with the reason in `checks`.

    With `power`, the line is of ln count on ln length: its slope is the exponent.
    """

    n: int
    mean: Estimate
    minimum: float
    maximum: float
    power: bool
    line: Line | None
    checks: tuple[Check, ...]

    def curve(self, length: ArrayLike | None = None) -> pd.DataFrame:
        """Columns length, fitted, lower and upper, as counts. A power curve is the median."""
        if self.line is None:
            raise NotEnoughData(next(check.message for check in self.checks if check.name == "trend"))
        at = np.log(length) if self.power and length is not None else length
        table = self.line.curve(at).rename(columns={"x": "length"})[["length", "fitted", "lower", "upper"]]
        return np.exp(table) if self.power else table


@dataclass(frozen=True)
class SizeAtBirth:
    """Birth lies near the range between the largest embryo and the smallest free-living fish, in either order.

    `newborn` is the mean length of fish known to be newborn. Whatever was not sampled is None.
    """

    n_embryos: int
    n_newborn: int
    largest_embryo_cm: float | None
    smallest_free_cm: float | None
    newborn: Estimate | None
    checks: tuple[Check, ...]


def organ_index(
    organ_weight_g: ArrayLike, weight_kg: ArrayLike, group: ArrayLike, *, tow: ArrayLike | None = None
) -> GroupMeans:
    """Gonad (GSI) or liver (HSI) weight as a percentage of whole weight, by stage, month or any other group."""
    rows, rows_used = usable_rows(
        {"organ_weight": organ_weight_g, "weight": weight_kg, "group": group, "tow": tow_labels(tow, np.size(group))},
        positive=["organ_weight", "weight"],
        labels=["group", "tow"],
    )
    index = 100 * rows.organ_weight / (1000 * rows.weight)
    means = group_means(index, rows.group, tow=rows.tow, name="the organ index")
    heavy = int(np.sum(index > 50))
    message = f"In {heavy:,} fish the organ is over half of the whole weight; check the units of both."
    return replace(means, checks=(rows_used, check_sample_size(means.n), Check("units", not heavy, message)))


def fecundity(count: ArrayLike, length: ArrayLike, *, power: bool = False, tow: ArrayLike | None = None) -> Fecundity:
    """Litter size, or a count of eggs, and its trend with length. A count of 0 is a female that was not breeding."""
    rows, rows_used = usable_rows({"count": count}, positive=["count"], unit="females")
    require_fish(len(rows), "Litter size or fecundity")
    x, y = (np.where(values > 0, values, np.nan) for values in (as_numbers(length), as_numbers(count)))
    tows = tow_labels(tow, len(y))[np.isfinite(y)]
    x, y = x[np.isfinite(y)], pd.Series(y[np.isfinite(y)], rows.index)
    checks, line = [rows_used, check_sample_size(len(rows), "females")], None
    try:
        line = fit_line(np.log(x) if power else x, np.log(y) if power else y, names=("length", "count"), tow=tows)
        checks += [replace(check, name=f"trend_{check.name}") for check in line.checks if check.name != "sample_size"]
    except NotEnoughData as reason:
        checks.append(Check("trend", False, str(reason), "warning"))
    return Fecundity(len(rows), mean_of_fish(y, tows), float(y.min()), float(y.max()), power, line, tuple(checks))


def size_at_birth(
    embryo_cm: ArrayLike, free_living_cm: ArrayLike, newborn_cm: ArrayLike = (), *, newborn_tow: ArrayLike | None = None
) -> SizeAtBirth:
    """From three samples of lengths, any of which may be empty. Newborn fish have an open umbilical scar."""
    embryos, free, newborn = (x[x > 0] for x in map(as_numbers, (embryo_cm, free_living_cm, newborn_cm)))
    free = np.append(free, newborn)
    if not len(newborn) and not (len(embryos) and len(free)):
        raise NotEnoughData("Size at birth needs newborn fish, or both embryos and free-living fish.")
    checks = [check_sample_size(len(newborn), "newborn fish")] if len(newborn) else []
    largest = float(embryos.max()) if len(embryos) else None
    if largest is not None:
        message = (
            f"The largest embryo ({largest:g} cm) and the smallest free-living fish ({free.min():g} cm) are too far "
            "apart to show the size at birth; one may be in the wrong unit, or no embryo was near term."
        )
        close = bool(2 / 3 <= largest / free.min() <= 3 / 2)
        checks.append(Check("birth_range", close, message, "warning" if len(newborn) else "error"))
    tows = tow_labels(newborn_tow, np.size(newborn_cm))[as_numbers(newborn_cm) > 0]
    mean = mean_of_fish(newborn, tows) if len(newborn) else None
    return SizeAtBirth(len(embryos), len(newborn), largest, float(free.min()), mean, tuple(checks))
