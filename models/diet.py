"""The make-up of the diet, from one row for each prey item in a stomach."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.inference import Seed, percentile_limits
from tope.models.outcomes import Check, NotEnoughData
from tope.models.samples import as_numbers, check_sample_size, require_fish, usable_rows
from tope.models.tows import Spread, degrees_of_freedom, effective_limits, percent_of_fish, tow_labels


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
    tow: ArrayLike | None = None,
) -> Diet:
    """Indices of each kind of prey, with percentile intervals from resampling whole stomachs, widened for `tow`."""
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
        resampled.append(_indices_of(contents, np.array(times, float)))
    tow_of_item = pd.Series(tow_labels(tow, np.size(stomach))[items.row.astype(int)], items.index)
    tows = tow_of_item.groupby(items.stomach).first().to_numpy() if tow is not None else np.arange(n)
    table = pd.DataFrame({"prey": present.columns, "stomachs": present.sum().to_numpy()})
    without_tow = _indices_without_each_tow(contents, tows)
    for index, values in _indices_of(contents, np.ones((1, n))).items():
        draws = np.vstack([block[index] for block in resampled])
        lower = percentile_limits(np.nan_to_num(draws, nan=0))[0]
        upper = percentile_limits(np.where(np.isnan(draws), np.inf, draws))[1]
        if len(set(tows)) < n:
            most = 20_000 if index == "iri" else 100
            low, high = _limits_between_tows(values[0] / most, draws / most, without_tow[index] / most, tows)
            lower, upper = np.minimum(lower, most * low), np.maximum(upper, most * high)
        table[index] = values[0]
        table[f"{index}_lower"] = np.where(np.isnan(values[0]), np.nan, lower)
        table[f"{index}_upper"] = np.where(np.isnan(values[0]), np.nan, upper)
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
    tow: ArrayLike | None = None,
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
        tows = None if tow is None else pd.Series(tow)[inside]
        try:
            classes[low, high] = diet_composition(*columns, seed=rng, resamples=resamples, tow=tows)  # type: ignore[arg-type]
        except NotEnoughData as reason:
            failures[low, high] = str(reason)
    return DietBySize(classes, failures, (rows_used,))


def fullness_table(fullness: ArrayLike, *, tow: ArrayLike | None = None) -> pd.DataFrame:
    """From one score for each stomach examined, empty ones too: fullness, n, and percent with lower and upper.

    Stomachs with no score have a row of their own, the last, so that the classes add up to the stomachs examined.
    """
    scores = pd.Series(fullness)
    table = scores.value_counts(dropna=False).sort_index().rename_axis("fullness").reset_index(name="n")
    shares = [percent_of_fish(scores.isna() if pd.isna(one) else scores.isin([one]), tow) for one in table.fullness]
    table[["percent", "lower", "upper"]] = np.array([(one.value, one.lower, one.upper) for one in shares], float)
    return table


@np.errstate(divide="ignore", invalid="ignore")
def _limits_between_tows(
    share: np.ndarray, draws: np.ndarray, without_tow: np.ndarray, tows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each share is taken as a proportion of as many stomachs as would give its variance."""
    variance = np.nan_to_num(draws).var(axis=0)
    shifts = pd.DataFrame(np.nan_to_num(share - without_tow))
    spread = Spread(shifts, np.diag(variance), degrees_of_freedom(pd.Series(tows).value_counts()))
    stomachs = np.where(variance > 1e-20, share * (1 - share) / variance, len(shifts))
    return effective_limits(share, stomachs, spread.widening())


def _indices_without_each_tow(contents: dict[str, np.ndarray], tows: np.ndarray) -> dict[str, np.ndarray]:
    where, _ = pd.factorize(tows)
    totals = {
        name: amounts.sum(axis=0) - pd.DataFrame(amounts).groupby(where).sum().to_numpy()
        for name, amounts in contents.items()
    }
    return _indices(totals, len(where) - np.bincount(where))


def _indices_of(contents: dict[str, np.ndarray], times: np.ndarray) -> dict[str, np.ndarray]:
    """For samples (rows) that hold each stomach a number of `times`."""
    return _indices({name: times @ amounts for name, amounts in contents.items()}, times.sum(axis=1))


@np.errstate(divide="ignore", invalid="ignore")
def _indices(totals: dict[str, np.ndarray], stomachs: np.ndarray) -> dict[str, np.ndarray]:
    """Each index of each prey (columns), from the totals of some samples (rows)."""
    indices = {}
    for name, total in totals.items():
        whole = stomachs if name == "occurrence" else np.nansum(total, axis=1)
        indices[f"percent_{name}"] = 100 * total / whole[:, None]
    if len(indices) == 3:
        iri = indices["percent_occurrence"] * (indices["percent_number"] + indices["percent_weight"])
        indices |= {"iri": iri, "percent_iri": 100 * iri / np.nansum(iri, axis=1, keepdims=True)}
    return indices
