"""Total mortality Z, per year, from the ages in a sample. In a fished stock Z is not natural mortality."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.aged_sample import AgedSample
from tope.models.inference import Z_95, chi2_test, critical_t, standard_errors, wald
from tope.models.outcomes import Check, Estimate, NotEnoughData
from tope.models.regression import least_squares_line
from tope.models.samples import as_numbers, check_sample_size, require_fish, usable_rows
from tope.models.tows import Spread


@dataclass(frozen=True)
class TotalMortality:
    """`estimates` has z, and for Chapman-Robson also survival, z_corrected and z_widened.

    The error of z_widened grows with the scatter of the counts about the decline (Smith et al. 2012), so quote it.
    `n` is the fish in the range of ages.

    `ages` has a row for each age seen: age, count, plus (those of them that may be older) and used;
    and for those used fitted (a count), lower and upper.
    """

    n: float
    estimates: dict[str, Estimate]
    ages: pd.DataFrame
    checks: tuple[Check, ...]


def hoenig(max_age: ArrayLike) -> np.ndarray:
    """Hoenig's (1983) equation for fish: ln Z = 1.46 − 1.01·ln(oldest age)."""
    oldest = np.asarray(max_age, float)
    if not np.all(oldest > 0):
        raise NotEnoughData("Hoenig's estimate needs an oldest age above zero.")
    return np.exp(1.46 - 1.01 * np.log(oldest))


def chapman_robson(
    age: ArrayLike,
    first_age: int,
    last_age: int | None = None,
    *,
    count: ArrayLike | None = None,
    plus_group: ArrayLike | None = None,
    sample: AgedSample | None = None,
) -> TotalMortality:
    """Chapman and Robson's (1960) estimator, from the age at full recruitment. `count` is the fish in each row.

    A fish in a `plus_group` survived to its age, and its death is not seen. With a `sample`, which has a row for
    each of `age`, z_widened allows for tows and for ageing by length class.
    """
    ages, checks = _count_ages(age, first_age, last_age, count, "The Chapman-Robson estimate", 2, plus_group)
    used = ages[ages.used]
    years, seen = used.age.to_numpy() - first_age, used["count"].to_numpy()
    recruited, total = float(seen.sum()), float(seen @ years)
    n = recruited - used.plus.sum()
    require_fish(n, "The Chapman-Robson estimate, outside the plus group,")
    if total < 1:
        raise NotEnoughData(f"The Chapman-Robson estimate needs fish older than {first_age}.")
    survival = total / (n + total - 1)
    survival_se = np.sqrt(survival * (survival - (total - 1) / (n + total - 2)))
    z, z_se = -np.log(survival), survival_se / survival
    bias = (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
    rate = wald(z, z_se)
    limits = np.array([rate.upper, rate.lower], float)

    def expected(z: float, years: np.ndarray) -> np.ndarray:
        return recruited * -np.expm1(-z) * np.exp(-z * years)

    # Pearson's test of a steady decline, with the ages that expect fewer than five fish pooled as the last class.
    head = np.arange(int(years.max()) + 1)
    open_from = years[used.plus > 0].min(initial=years.max() + 1)
    head = head[(expected(z, head) >= 5) & (head < open_from)]
    observed = pd.Series(seen, years).reindex(head, fill_value=0).to_numpy()
    observed, wanted = (np.append(part, recruited - part.sum()) for part in (observed, expected(z, head)))
    degrees = max(len(head) - 1, 0)
    steady = chi2_test(np.sum((observed - wanted) ** 2 / wanted), degrees)
    widening = np.sqrt(max(steady.statistic / degrees, 1)) if degrees else 1
    se, half_width = z_se * widening, Z_95 * z_se * widening
    if sample is not None:
        beyond_first = np.floor(as_numbers(age)) - first_age
        counts = (beyond_first >= 0) & (beyond_first <= years.max())
        died = 1.0 if plus_group is None else 1 - as_numbers(plus_group)
        score = counts * (died * total / n - beyond_first)
        information = (sample.aged.stands_for.to_numpy() * counts * died).sum() * survival / (1 - survival) ** 2
        spread = sample.spread(score[:, None] / information, np.array([[z_se**2]]), counts)
        se = np.maximum(se, z_se * spread.inflation()[0])
        half_width = np.maximum(half_width, Z_95 * z_se * spread.widening()[0])
        steady = spread.tested(steady) if spread.df else steady
        checks += (spread.check,)
    ends = np.maximum([z - half_width, z + half_width], 0)
    widened = Estimate(float(z), float(se), *ends.tolist())
    band = np.array([expected(one, years) for one in np.linspace(ends[0], ends[1], 41)])
    curve = np.column_stack([expected(z, years), band.min(axis=0), band.max(axis=0)])
    ages.loc[ages.used, ["fitted", "lower", "upper"]] = np.where((years < open_from)[:, None], curve, np.nan)
    beyond = 0.0 if last_age is None else survival ** (last_age - first_age + 1)
    checks += (
        Check(
            "steady_decline",
            steady.p >= 0.01,
            "Numbers at age depart from a steady decline (p < 0.01), so Z is only an average over ages and years.",
            "warning",
        ),
        Check(
            "truncation",
            beyond < 0.01,
            f"At least {beyond:.0%} of recruited fish outlive age {last_age}, so stopping there overstates Z.",
            "error" if beyond > 0.05 else "warning",
        ),
    )
    estimates = {
        "z": rate,
        "z_widened": widened,
        "z_corrected": wald(z - bias, z_se),
        "survival": Estimate(survival, float(survival_se), *np.minimum(np.exp(-limits), 1).tolist()),
    }
    return TotalMortality(recruited, estimates, ages, checks)


def catch_curve(
    age: ArrayLike,
    first_age: int,
    last_age: int | None = None,
    *,
    count: ArrayLike | None = None,
    weighted: bool = False,
    plus_group: ArrayLike | None = None,
    sample: AgedSample | None = None,
) -> TotalMortality:
    """The slope of ln count on age. `weighted` fits again, weighted by the first fit's positive ln counts.

    The curve ends before the youngest age of a `plus_group`. A `sample` widens the interval, as in `chapman_robson`.
    """
    if plus_group is not None and np.any(plus_group):
        before_plus = int(as_numbers(age)[np.asarray(plus_group, bool)].min()) - 1
        last_age = max(before_plus if last_age is None else min(before_plus, last_age), first_age)
    ages, checks = _count_ages(age, first_age, last_age, count, "A catch curve", fewest_ages=3)
    n = float(ages["count"][ages.used].sum())
    design, y = np.column_stack([np.ones(len(ages)), ages.age]), np.log(ages["count"].to_numpy())
    used = ages.used.to_numpy()
    line, covariance = least_squares_line(design[used, 1], y[used])
    weight = np.ones(len(ages))
    if weighted:
        weight = design @ line
        used = used & (weight > 0)
        if used.sum() < 3:
            raise NotEnoughData("A weighted catch curve needs three ages at which more than one fish is expected.")
        line, covariance = least_squares_line(design[used, 1], y[used], weight[used])
    df = int(used.sum()) - 2
    z = wald(-line[1], np.sqrt(covariance[1, 1]), df)
    fitted = np.where(used, design @ line, np.nan)
    half_width = critical_t(df) * standard_errors(design, covariance)
    ages = ages.assign(
        used=used, fitted=np.exp(fitted), lower=np.exp(fitted - half_width), upper=np.exp(fitted + half_width)
    )
    declines = z.lower is not None and z.lower > 1e-9
    checks += (Check("decline", declines, "Numbers do not clearly fall with age, so the catch curve gives no Z."),)
    if sample is not None:
        root = np.sqrt(weight[used])
        by_log_count = -np.linalg.pinv(design[used] * root[:, None])[1] * root
        whole_age = pd.Series(np.floor(as_numbers(age)))
        at_age = sample.aged.stands_for.groupby(whole_age.to_numpy()).sum()
        influence = whole_age.map(pd.Series(by_log_count, ages.age[used]) / at_age)
        spread = sample.spread(
            influence.fillna(0).to_numpy()[:, None], covariance[1:, 1:], influence.notna().to_numpy()
        )
        z = _wider(z, spread)
    return TotalMortality(n, {"z": z}, ages, checks)


def _wider(z: Estimate, spread: Spread) -> Estimate:
    """The regression's interval, or that between tows if it is wider."""
    if spread.df == 0:
        return Estimate(z.value)
    between = wald(z.value, np.sqrt(spread.covariance.item()), spread.df)
    return z if np.isinf(spread.df) else max(z, between, key=lambda one: one.upper or 0)


def recruitment_sensitivity(
    age: ArrayLike,
    first_ages: Iterable[int],
    last_age: int | None = None,
    *,
    count: ArrayLike | None = None,
    plus_group: ArrayLike | None = None,
    sample: AgedSample | None = None,
) -> pd.DataFrame:
    """Z by each method from each age at full recruitment: method, first_age, n, z, se, lower, upper and reliable.

    `note` has the reason where the estimate is absent or unreliable, and otherwise its warnings.
    """
    estimators: dict[str, Callable[..., TotalMortality]] = {
        "chapman_robson": chapman_robson,
        "catch_curve": catch_curve,
        "weighted_catch_curve": partial(catch_curve, weighted=True),
    }
    rows = []
    for first_age in first_ages:
        for method, estimator in estimators.items():
            row: dict[str, object] = {"method": method, "first_age": first_age}
            try:
                fit = estimator(age, first_age, last_age, count=count, plus_group=plus_group, sample=sample)
            except NotEnoughData as reason:
                rows.append(row | {"reliable": False, "note": str(reason)})
                continue
            z = fit.estimates.get("z_widened", fit.estimates["z"])
            failed = [check for check in fit.checks if not check.passed]
            errors = [check for check in failed if check.severity == "error"]
            row |= {"n": fit.n, "z": z.value, "se": z.se, "lower": z.lower, "upper": z.upper}
            rows.append(row | {"reliable": not errors, "note": " ".join(check.message for check in errors or failed)})
    return pd.DataFrame(rows, columns=["method", "first_age", "n", "z", "se", "lower", "upper", "reliable", "note"])


def modal_age(age: ArrayLike, *, count: ArrayLike | None = None) -> int:
    """The commonest whole age (the youngest, in a tie): the usual guide to the age at full recruitment."""
    ages, _ = _count_ages(age, 0, None, count, "The modal age", fewest_ages=1)
    return int(ages.age[ages["count"].idxmax()])


def _count_ages(
    age: ArrayLike,
    first_age: int,
    last_age: int | None,
    count: ArrayLike | None,
    subject: str,
    fewest_ages: int,
    plus_group: ArrayLike | None = None,
) -> tuple[pd.DataFrame, tuple[Check, ...]]:
    if first_age != int(first_age) or (last_age is not None and last_age < first_age):
        raise ValueError("The first age must be a whole number, and no greater than the last age.")
    columns = {"age": age, "count": np.ones(np.shape(age)) if count is None else count}
    columns["plus"] = np.zeros(np.shape(age)) if plus_group is None else plus_group
    rows, rows_used = usable_rows(columns, not_negative=["age", "count"], unit="fish" if count is None else "rows")
    rows = rows[rows["count"] > 0]
    rows = rows.assign(plus=rows.plus * rows["count"])
    ages = rows.groupby(np.floor(rows.age).astype(int))[["count", "plus"]].sum().reset_index()
    ages["used"] = ages.age.between(first_age, np.inf if last_age is None else last_age)
    used = ages[ages.used]
    n = used["count"].sum()
    require_fish(n, f"{subject} from age {first_age}")
    if len(used) < fewest_ages:
        raise NotEnoughData(
            f"{subject} needs fish of at least {fewest_ages} ages from age {first_age}, and the sample has {len(used)}."
        )
    exact = used["count"] - used.plus
    peak = used.age[exact.idxmax()]
    first, most = exact[used.age == first_age].sum(), exact.max()
    recruited = bool(most - first <= 2 * np.sqrt(most + first))
    message = f"Numbers rise from age {first_age} to age {peak}, so fish may not be fully recruited and Z is too low."
    rising = Check("recruited", recruited, message, "warning")
    if first < 2 / 3 * most:
        rising = replace(rising, severity="withhold", remedy="Set a later first_age.", acceptable=True)
    return ages, (rows_used, check_sample_size(n), rising)
