"""Precision and bias of age readings, and the ages and weights that come from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.inference import Significance, chi2_test
from tope.models.outcomes import Check, Estimate
from tope.models.samples import as_numbers, check_sample_size, require_fish, usable_rows
from tope.models.tows import mean_of_fish, percent_of_fish, spread_of_mean, tow_labels


@dataclass(frozen=True)
class AgeingPrecision:
    """`estimates` has percent_agreement, ape and cv, in percent. The rest compares the first two readings.

    `difference` is the mean of the second less the first.
    `tests` has bowker, evans_hoenig and mcnemar. `pairs` counts the fish at each first and second reading.
    `bias` is the age-bias plot: for each first reading, n and the mean second reading with lower and upper.
    """

    n: int
    estimates: dict[str, Estimate]
    difference: Estimate
    tests: dict[str, Significance]
    pairs: pd.DataFrame
    bias: pd.DataFrame
    checks: tuple[Check, ...]


def ageing_precision(readings: pd.DataFrame, *, tow: ArrayLike | None = None) -> AgeingPrecision:
    """Compare two or more readings (columns) of each fish (rows). A fish needs them all. Intervals allow for `tow`."""
    if readings.shape[1] < 2:
        raise ValueError("Ageing precision needs at least two readings of each fish.")
    columns = {f"reading_{i + 1}": readings.iloc[:, i] for i in range(readings.shape[1])}
    rows, rows_used = usable_rows(
        columns | {"tow": tow_labels(tow, len(readings))}, not_negative=columns, labels=["tow"]
    )
    tows = rows.pop("tow").to_numpy()
    ages, n = rows.to_numpy(), len(rows)
    require_fish(n, "Ageing precision")
    mean = ages.mean(axis=1)
    percent = 100 / np.where(mean > 0, mean, 1)  # a fish that everyone read as 0 has no deviation, and counts as 0
    estimates = {
        "percent_agreement": percent_of_fish(np.ptp(ages, axis=1) == 0, tows),
        "ape": mean_of_fish(percent * np.abs(ages - mean[:, None]).mean(axis=1), tows),
        "cv": mean_of_fish(percent * ages.std(axis=1, ddof=1), tows),
    }

    both = pd.DataFrame(ages[:, :2], columns=["first", "second"])
    differ = both[both["first"] != both["second"]]
    younger, older = differ.min(axis=1), differ.max(axis=1)
    sign = np.sign(differ["second"] - differ["first"])
    classes = {"bowker": [younger, older], "evans_hoenig": [(older - younger).round(9)], "mcnemar": [sign.abs()]}
    between_tows = spread_of_mean(np.sign(both["second"] - both["first"]), tows)
    tests = {}
    for name, keys in classes.items():
        by_class = sign.groupby(keys)  # in each class the sum is above − below, and the size is above + below
        tests[name] = between_tows.tested(chi2_test((by_class.sum() ** 2 / by_class.size()).sum(), by_class.ngroups))

    by_first = both.groupby("first")["second"]
    bias = [(age, len(second), mean_of_fish(second, tows[second.index])) for age, second in by_first]
    cv, p = estimates["cv"].value, tests["evans_hoenig"].p
    return AgeingPrecision(
        n=n,
        estimates=estimates,
        difference=mean_of_fish(both["second"] - both["first"], tows),
        tests=tests,
        pairs=both.groupby(["first", "second"]).size().reset_index(name="n"),
        bias=pd.DataFrame(
            [(age, count, one.value, one.lower, one.upper) for age, count, one in bias],
            columns=["first", "n", "mean", "lower", "upper"],
        ).astype({"lower": float, "upper": float}),
        checks=(
            rows_used,
            check_sample_size(n),
            Check("precision", cv <= 10, f"The readings are imprecise: their CV is {cv:.1f}%, over 10%.", "warning"),
            Check(
                "symmetry", not p < 0.05, f"The readers differ systematically (Evans-Hoenig p = {p:.2g}).", "warning"
            ),
        ),
    )


def difference_table(pairs: pd.DataFrame, widest: int = 4) -> pd.DataFrame:
    """The contingency table of `AgeingPrecision.pairs`, sheared so that it fits a page however old the fish.

    Columns first, difference (second less first, in whole years; the ends hold all beyond `widest`) and n.
    """
    whole = np.floor(pairs[["first", "second"]]).astype(int)
    cells = whole.assign(difference=(whole["second"] - whole["first"]).clip(-widest, widest), n=pairs.n)
    return cells.groupby(["first", "difference"], as_index=False).n.sum()


def reader_weights(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """1 where two readings agree, 0.5 where they differ by up to 3, 0 beyond that, and missing without both."""
    a, b = as_numbers(first), as_numbers(second)
    gap = np.where((a >= 0) & (b >= 0), np.round(np.abs(a - b), 9), np.nan)
    return np.select([gap == 0, gap <= 3, gap > 3], [1.0, 0.5, 0.0], np.nan)


def agreed_ages(readings: pd.DataFrame, *, within: float) -> pd.DataFrame:
    """Each fish's age and its basis: `agreed`, `majority`, or `median` of readings no more than `within` apart.

    The age is missing where the basis is `disputed`, `one_reading` or `unread`.
    """
    ages = readings.astype(float)
    ages = ages.where(ages >= 0)
    count, median, spread = ages.count(axis=1), ages.median(axis=1), ages.max(axis=1) - ages.min(axis=1)
    rules = {
        "unread": count == 0,
        "one_reading": count == 1,
        "agreed": spread == 0,
        "majority": ages.eq(median, axis=0).sum(axis=1) > count / 2,
        "median": spread <= within,
    }
    basis = np.select(list(rules.values()), list(rules), "disputed")
    return pd.DataFrame({"age": median.where(np.isin(basis, ["agreed", "majority", "median"])), "basis": basis})


def readability_table(score: ArrayLike) -> pd.DataFrame:
    """Columns score, n and percent. Structures with no score have a row of their own, the last."""
    table = pd.Series(score).value_counts(dropna=False).sort_index().rename_axis("score").reset_index(name="n")
    return table.assign(percent=100 * table.n / table.n.sum())
