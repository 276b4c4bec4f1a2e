"""The age composition of a length sample, from the aged fish in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.outcomes import Check
from tope.models.samples import as_numbers, bin_lower, check_sample_size, require_fish, usable_rows


@dataclass(frozen=True)
class AgeLengthKey:
    """`key` is the share of each length bin (rows) at each age (columns).

    `ages` has age, proportion, proportion_se and mean_length. Fish in a bin with no aged fish get no age, so the
    proportions sum to 1 − `unassigned`.
    """

    n: int
    n_aged: int
    key: pd.DataFrame
    ages: pd.DataFrame
    unassigned: float
    checks: tuple[Check, ...]


def age_length_key(length: ArrayLike, age: ArrayLike, bin_width: float) -> AgeLengthKey:
    """Every fish with a length is in the sample, and those with an age too make the key. Ages are rounded down."""
    years = as_numbers(age)
    fish, rows_used = usable_rows(
        {"length": length, "age": np.where(np.isnan(years), 0, years), "aged": ~np.isnan(years)},
        positive=["length"],
        not_negative=["age"],
    )
    fish = fish.assign(bin_lower=bin_lower(fish.length, bin_width), age=np.floor(fish.age).astype(int))
    aged = fish[fish.aged == 1]
    require_fish(len(aged), "An age-length key")
    cells = aged.groupby(["bin_lower", "age"]).length
    counts = cells.size().unstack(fill_value=0)
    in_bin = counts.sum(axis=1).to_numpy()[:, None]
    key = counts / in_bin
    q, share = key.to_numpy(), fish.bin_lower.value_counts(normalize=True)[key.index].to_numpy()[:, None]

    proportion = np.sum(share * q, axis=0)
    variance = share**2 * q * (1 - q) / np.maximum(in_bin - 1, 1) + share * (q - proportion) ** 2 / len(fish)
    ages = pd.DataFrame(
        {
            "age": key.columns,
            "proportion": proportion,
            "proportion_se": np.sqrt(variance.sum(axis=0)),
            "mean_length": np.sum(share * q * cells.mean().unstack(fill_value=0).to_numpy(), axis=0) / proportion,
        }
    )
    unassigned, thin = float(np.mean(~fish.bin_lower.isin(key.index))), float(share[in_bin == 1].sum())
    gaps = f"Length bins with no aged fish hold {unassigned:.1%} of the sample, which was given no age."
    single = f"Length bins with one aged fish hold {thin:.1%} of the sample, so the standard errors are too small."
    checks = (
        rows_used,
        check_sample_size(len(aged), "aged fish"),
        Check("every_bin_aged", unassigned == 0, gaps, "error" if unassigned > 0.05 else "warning"),
        Check("two_in_every_bin", thin == 0, single, "warning"),
    )
    return AgeLengthKey(len(fish), len(aged), key, ages, unassigned, checks)
