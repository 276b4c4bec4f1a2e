"""A measurement compared between groups: length by area, an organ by maturity stage, one sex against the other."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from tope.models.inference import Significance, mean_estimate, wald
from tope.models.outcomes import Check, Estimate, NotEnoughData
from tope.models.samples import check_sample_size, require_fish, usable_rows
from tope.models.tows import Spread, spread_of_differences, spread_of_mean, tow_labels


@dataclass(frozen=True)
class GroupMeans:
    """`groups` has group, n, mean, lower, upper, sd, minimum, q25, median, q75 and maximum, in sorted order."""

    n: int
    groups: pd.DataFrame
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class Pairwise(GroupMeans):
    """`pairs` has first, second, difference (second − first), its simultaneous lower and upper, and significant."""

    pairs: pd.DataFrame


@dataclass(frozen=True)
class Difference(GroupMeans):
    """The second group's mean less the first's, with Welch's t test."""

    difference: Estimate
    test: Significance


def group_means(
    value: ArrayLike, group: ArrayLike, *, tow: ArrayLike | None = None, name: str = "measurement"
) -> GroupMeans:
    """Summarise each group. `name` is the word for the value in messages.

    Fish caught together are alike. With `tow`, intervals take the tows as the sample, and a single tow gives none.
    """
    columns = {name: value, "group": group, "tow": tow_labels(tow, np.size(group))}
    rows, rows_used = usable_rows(columns, labels=["group", "tow"])
    require_fish(len(rows), f"A summary of {name} by group")
    table = []
    for label, fish in rows.groupby("group"):
        x = fish[name]
        mean = mean_over_tows(x, fish.tow) if fish.tow.duplicated().any() else mean_estimate(x)
        table.append((label, len(x), mean.value, mean.lower, mean.upper, x.std(), *x.quantile([0, 0.25, 0.5, 0.75, 1])))
    names = ["group", "n", "mean", "lower", "upper", "sd", "minimum", "q25", "median", "q75", "maximum"]
    groups = pd.DataFrame(table, columns=names).astype({"lower": float, "upper": float})
    return GroupMeans(len(rows), groups, (rows_used, check_sample_size(len(rows))))


def dunnett_tukey_kramer(
    value: ArrayLike, group: ArrayLike, *, alpha: float = 0.05, name: str = "measurement", tow: ArrayLike | None = None
) -> Pairwise:
    """Dunnett's (1980) procedure C: all pairs of means, for unequal sizes and variances.

    With `tow`, each mean has its variance and degrees of freedom between tows, and a group from one tow is left out.
    """
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must lie between 0 and 1, not {alpha}.")
    means = group_means(value, group, name=name, tow=tow)
    columns = {name: value, "group": group, "tow": tow_labels(tow, np.size(group))}
    rows, _ = usable_rows(columns, labels=["group", "tow"])
    spreads = [spread_of_mean(fish[name], fish.tow) for _, fish in rows.groupby("group")]
    groups = means.groups.assign(
        variance=[np.fmax(one.independent, one.covariance).item() for one in spreads],
        df=np.minimum([one.df for one in spreads], means.groups.n - 1).astype(int),
    )
    single = ", ".join(map(str, groups.group[groups.df == 0]))
    groups = groups[groups.df > 0]
    if len(groups) < 2:
        raise NotEnoughData(f"A comparison of {name} needs two groups with at least two fish each, not all of one tow.")
    label, mean, v = groups.group.to_numpy(), groups["mean"].to_numpy(), groups.variance.to_numpy()
    q = np.array([_studentised_range(1 - alpha, len(groups), df) for df in groups.df])
    i, j = np.array(list(combinations(range(len(groups)), 2))).T
    spread = np.sqrt(2 * (v[i] + v[j]))
    difference, half_width = mean[j] - mean[i], (q[i] * v[i] + q[j] * v[j]) / np.where(spread > 0, spread, np.nan)
    pairs = pd.DataFrame({"first": label[i], "second": label[j], "difference": difference})
    pairs = pairs.assign(
        lower=difference - half_width, upper=difference + half_width, significant=np.abs(difference) > half_width
    )
    checks = (
        Check("group_size", not single, f"Groups of one fish or one tow were not compared: {single}.", "warning"),
        Check("variation", bool(spread.all()), "Pairs of groups whose values do not vary were not tested.", "warning"),
    )
    return Pairwise(means.n, means.groups, means.checks + checks, pairs)


def welch_difference(value: ArrayLike, group: ArrayLike, *, name: str = "measurement") -> Difference:
    """Compare the means of exactly two groups, without assuming equal variances."""
    means = group_means(value, group, name=name)
    groups = means.groups
    if len(groups) > 2:
        raise ValueError(f"Welch's test compares two groups, and the sample has {len(groups)}.")
    if len(groups) < 2 or groups.n.min() < 2 or groups.sd.max() == 0:
        raise NotEnoughData(f"A comparison of {name} needs two groups of at least two fish, whose values vary.")
    v = groups.sd**2 / groups.n
    df = float(v.sum() ** 2 / (v**2 / (groups.n - 1)).sum())
    difference, se = float(groups["mean"].diff().iloc[1]), float(v.sum() ** 0.5)
    test = Significance(difference / se, df, float(2 * stats.t.sf(abs(difference / se), df)))
    return Difference(means.n, groups, means.checks, wald(difference, se, df), test)


def mean_over_tows(x: pd.Series, tow: pd.Series) -> Estimate:
    """The mean of the fish, with the jackknife variance between tows."""
    return _over_tows(x.mean(), spread_of_mean(x, tow))


def difference_over_tows(x: pd.Series, first: pd.Series, tow: pd.Series) -> Estimate:
    """The mean of the fish for which `first` is true less that of the others, taking the tows as the sample."""
    tow = pd.Series(tow_labels(tow, len(x)), x.index)
    spreads = [spread_of_mean(x[among], tow[among]) for among in (~first, first)]
    return _over_tows(x[first].mean() - x[~first].mean(), spread_of_differences(spreads))


def slope_over_tows(x: pd.Series, y: pd.Series, tow: pd.Series) -> Estimate:
    """The least-squares slope of y on x, with a jackknife interval that leaves out one tow at a time."""
    x, y = x - x.mean(), y - y.mean()
    sums = pd.DataFrame({"n": 1, "x": x, "y": y, "xx": x * x, "xy": x * y}).groupby(tow.to_numpy()).sum()
    rest, tows = sums.sum() - sums, len(sums)
    slope, spread = float(x @ y / (x @ x)), rest.xx - rest.x**2 / rest.n
    if tows < 3 or spread.min() < 1e-9 * (x @ x):
        return Estimate(slope)
    slopes = (rest.xy - rest.x * rest.y / rest.n) / spread
    return wald(slope, np.sqrt((tows - 1) * slopes.var(ddof=0)), tows - 2)


def _over_tows(value: float, spread: Spread) -> Estimate:
    if spread.df == 0 or len(spread.shifts) < 2:
        return Estimate(float(value))
    return wald(value, np.sqrt(spread.covariance.item()), min(spread.df, len(spread.shifts) - 1))


@cache
def _studentised_range(probability: float, groups: int, df: int) -> float:
    """The quantile, from the distribution's double integral on a fixed grid. SciPy's own takes twenty times as long."""
    z = np.linspace(-8, 8, 81)
    least, most = special.chdtri(df, [1 - 1e-10, 1e-10])
    s = np.sqrt(np.geomspace(least, most, 200) / df)  # the estimated SD over the true one
    weight = special.softmax(df * (np.log(s) - s**2 / 2))
    of_largest = groups * special.softmax(-(z**2) / 2)

    def below(q: float) -> float:
        return float(weight @ (special.ndtr(z) - special.ndtr(z - q * s[:, None])) ** (groups - 1) @ of_largest)

    return float(np.exp(optimize.brentq(lambda log_q: below(np.exp(log_q)) - probability, -10, 15)))
