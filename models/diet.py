"""The make-up of the diet, from one row for each prey item in a stomach."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.inference import Seed, clopper_pearson, percentile_limits
from tope.models.outcomes import Check, NotEnoughData
from tope.models.samples import as_numbers, check_sample_size, require_fish, usable_rows


@dataclass(frozen=True)
class Diet:
    """`n` is the stomachs that hold prey, and is the denominator of percent_occurrence.

    `prey` has a row for each kind: prey, stomachs, and each index with its `_lower` and `_upper` limits. The indices
    are percent_occurrence and, as far as the data go, percent_number, percent_weight, iri and percent_iri.
    An item that was not counted, or not weighed, still occurred. A kind with no count or no weight at all has NaN in
    the indices that need it.
    """

    n: int
    prey: pd.DataFrame
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class DietBySize:
    """A diet for each class (from, below) of predator length, or the reason in `failures` why it has none."""

    classes: dict[tuple[float, float], Diet]
    failures: dict[tuple[float, float], str]
    checks: tuple[Check, ...]


def diet_composition(
    stomach: ArrayLike,
    prey: ArrayLike,
    number: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    *,
    seed: Seed,
    resamples: int = 1000,
) -> Diet:
    """Indices of each kind of prey, with percentile intervals from resampling whole stomachs."""
    amounts = {name: x for name, x in {"number": number, "weight": weight}.items() if x is not None}
    columns = {"stomach": stomach, "prey": prey, "row": np.arange(np.size(stomach))}
    items, rows_used = usable_rows(columns, labels=["stomach", "prey"], unit="items")
    n = items.stomach.nunique()
    require_fish(n, "A description of diet")
    checks = [rows_used, check_sample_size(n, "stomachs with prey")]
    for name, given in amounts.items():
        amount = as_numbers(given)
        items[name] = np.where(np.isfinite(amount) & (amount >= 0), amount, np.nan)[items.row.astype(int)]
        if items[name].sum() == 0:
            raise NotEnoughData(f"Diet cannot be described by {name}, because that of every prey item is zero.")
        lacking = items.prey[items[name].isna()]
        message = (
            f"The shares by {name} leave out {len(lacking):,} of {len(items):,} items that have no {name}, and so "
            f"understate: {', '.join(sorted(map(str, lacking.unique())))}."
        )
        checks.append(Check(f"{name}_recorded", lacking.empty, message, "warning"))
    cells = items.groupby(["stomach", "prey"])
    present = cells.size().unstack(fill_value=0) > 0
    contents = {"occurrence": present.to_numpy(float)}
    for name in amounts:
        recorded = items.groupby("prey")[name].count().to_numpy() > 0
        contents[name] = np.where(recorded, cells[name].sum().unstack(fill_value=0), np.nan)

    rng = np.random.default_rng(seed)
    resampled = []
    for done in range(0, resamples, 100):
        times = [np.bincount(rng.integers(n, size=n), minlength=n) for _ in range(min(100, resamples - done))]
        resampled.append(_indices(contents, np.array(times, float)))
    table = pd.DataFrame({"prey": present.columns, "stomachs": present.sum().to_numpy()})
    for index, values in _indices(contents, np.ones((1, n))).items():
        draws = np.vstack([block[index] for block in resampled])
        table[index] = values[0]
        table[f"{index}_lower"] = percentile_limits(np.nan_to_num(draws, nan=0))[0]
        table[f"{index}_upper"] = percentile_limits(np.where(np.isnan(draws), np.inf, draws))[1]
        table.loc[table[index].isna(), [f"{index}_lower", f"{index}_upper"]] = np.nan
    return Diet(n, table, tuple(checks))


def diet_by_size(
    stomach: ArrayLike,
    prey: ArrayLike,
    number: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    *,
    length: ArrayLike,
    breaks: Sequence[float],
    seed: Seed,
    resamples: int = 1000,
) -> DietBySize:
    """`length` is the predator's, on every row. The classes run from 0 to the first break, and so on to infinity."""
    edges = [0.0, *map(float, breaks), np.inf]
    if np.any(np.diff(edges) <= 0):
        raise ValueError("The breaks between size classes must be positive and rising.")
    _, rows_used = usable_rows({"predator_length": length}, positive=["predator_length"], unit="items")
    size, rng, classes, failures = as_numbers(length), np.random.default_rng(seed), {}, {}
    for low, high in pairwise(edges):
        inside = (size > 0) & (size >= low) & (size < high)
        columns = [None if x is None else pd.Series(x)[inside] for x in (stomach, prey, number, weight)]
        try:
            classes[low, high] = diet_composition(*columns, seed=rng, resamples=resamples)  # type: ignore[arg-type]
        except NotEnoughData as reason:
            failures[low, high] = str(reason)
    return DietBySize(classes, failures, (rows_used,))


def fullness_table(fullness: ArrayLike) -> pd.DataFrame:
    """From one score for each stomach examined, empty ones too: fullness, n, and percent with lower and upper.

    Stomachs with no score have a row of their own, the last, so that the classes add up to the stomachs examined.
    """
    table = pd.Series(fullness).value_counts(dropna=False).sort_index().rename_axis("fullness").reset_index(name="n")
    lower, upper = clopper_pearson(table.n, table.n.sum())
    return table.assign(percent=100 * table.n / table.n.sum(), lower=100 * lower, upper=100 * upper)


@np.errstate(invalid="ignore")
def _indices(contents: dict[str, np.ndarray], times: np.ndarray) -> dict[str, np.ndarray]:
    """Each index of each prey (columns), for samples (rows) that hold each stomach a number of `times`."""
    indices = {}
    for name, amounts in contents.items():
        totals = times @ amounts
        indices[f"percent_{name}"] = 100 * totals / np.nansum(times if name == "occurrence" else totals, 1)[:, None]
    if len(indices) == 3:
        iri = indices["percent_occurrence"] * (indices["percent_number"] + indices["percent_weight"])
        indices |= {"iri": iri, "percent_iri": 100 * iri / np.nansum(iri, axis=1, keepdims=True)}
    return indices
