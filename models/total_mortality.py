"""Total mortality Z, per year, from the ages in a sample. In a fished stock Z is not natural mortality."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.inference import Z_95, chi2_test, critical_t, standard_errors, wald
from tope.models.outcomes import Check, Estimate, NotEnoughData
from tope.models.regression import least_squares_line
from tope.models.samples import check_sample_size, require_fish, usable_rows


@dataclass(frozen=True)
class TotalMortality:
    """`estimates` has z, and for Chapman-Robson also survival, z_corrected and z_widened.

    The error of z_widened grows with the scatter of the counts about the decline (Smith et al. 2012), so quote it.
    `n` is the fish in the range of ages.

    `ages` has a row for each age seen: age, count, used, and for those used fitted (a count), lower and upper.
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
    age: ArrayLike, first_age: int, last_age: int | None = None, *, count: ArrayLike | None = None
) -> TotalMortality:
    """Chapman and Robson's (1960) estimator, from the age at full recruitment. `count` is the fish in each row."""
    ages, checks = _count_ages(age, first_age, last_age, count, "The Chapman-Robson estimate", fewest_ages=2)
    used = ages[ages.used]
    years, seen = used.age.to_numpy() - first_age, used["count"].to_numpy()
    n, total = float(seen.sum()), float(seen @ years)
    survival = total / (n + total - 1)
    survival_se = np.sqrt(survival * (survival - (total - 1) / (n + total - 2)))
    z, z_se = -np.log(survival), survival_se / survival
    bias = (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
    rate = wald(z, z_se)
    limits = np.array([rate.upper, rate.lower], float)

    def expected(z: float, years: np.ndarray) -> np.ndarray:
        return n * -np.expm1(-z) * np.exp(-z * years)

    # Pearson's test of a steady decline, with the ages that expect fewer than five fish pooled as the last class.
    head = np.arange(int(years.max()) + 1)
    head = head[expected(z, head) >= 5]
    observed = pd.Series(seen, years).reindex(head, fill_value=0).to_numpy()
    observed, wanted = (np.append(part, n - part.sum()) for part in (observed, expected(z, head)))
    degrees = max(len(head) - 1, 0)
    steady = chi2_test(np.sum((observed - wanted) ** 2 / wanted), degrees)
    widening = np.sqrt(max(steady.statistic / degrees, 1)) if degrees else 1
    half_width = Z_95 * z_se * widening
    widened = Estimate(float(z), float(z_se * widening), float(max(z - half_width, 0)), float(z + half_width))
    band = np.array([expected(one, years) for one in np.linspace(max(z - half_width, 0), z + half_width, 41)])
    ages.loc[ages.used, ["fitted", "lower", "upper"]] = np.column_stack(
        [expected(z, years), band.min(axis=0), band.max(axis=0)]
    )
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
    return TotalMortality(n, estimates, ages, checks)


def catch_curve(
    age: ArrayLike,
    first_age: int,
    last_age: int | None = None,
    *,
    count: ArrayLike | None = None,
    weighted: bool = False,
) -> TotalMortality:
    """The slope of ln count on age. `weighted` fits again, weighted by the first fit's positive ln counts."""
    ages, checks = _count_ages(age, first_age, last_age, count, "A catch curve", fewest_ages=3)
    n = float(ages["count"][ages.used].sum())
    design, y = np.column_stack([np.ones(len(ages)), ages.age]), np.log(ages["count"].to_numpy())
    used = ages.used.to_numpy()
    line, covariance = least_squares_line(design[used, 1], y[used])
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
    return TotalMortality(n, {"z": z}, ages, checks)


def recruitment_sensitivity(
    age: ArrayLike, first_ages: Iterable[int], last_age: int | None = None, *, count: ArrayLike | None = None
) -> pd.DataFrame:
    """Z by each method from each age at full recruitment: method, first_age, n, z, se, lower, upper and reliable.

    `note` has the reason where the estimate is absent or unreliable, and otherwise its warnings.
    """
    rows = []
    for first_age in first_ages:
        for method in ("chapman_robson", "catch_curve", "weighted_catch_curve"):
            row: dict[str, object] = {"method": method, "first_age": first_age}
            try:
                if method == "chapman_robson":
                    fit = chapman_robson(age, first_age, last_age, count=count)
                else:
                    fit = catch_curve(age, first_age, last_age, count=count, weighted=method != "catch_curve")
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
    age: ArrayLike, first_age: int, last_age: int | None, count: ArrayLike | None, subject: str, fewest_ages: int
) -> tuple[pd.DataFrame, tuple[Check, ...]]:
    if first_age != int(first_age) or (last_age is not None and last_age < first_age):
        raise ValueError("The first age must be a whole number, and no greater than the last age.")
    columns = {"age": age, "count": np.ones(np.shape(age)) if count is None else count}
    rows, rows_used = usable_rows(columns, not_negative=["age", "count"], unit="fish" if count is None else "rows")
    rows = rows[rows["count"] > 0]
    ages = rows.groupby(np.floor(rows.age).astype(int))["count"].sum().reset_index()
    ages["used"] = ages.age.between(first_age, np.inf if last_age is None else last_age)
    used = ages[ages.used]
    n = used["count"].sum()
    require_fish(n, f"{subject} from age {first_age}")
    if len(used) < fewest_ages:
        raise NotEnoughData(
            f"{subject} needs fish of at least {fewest_ages} ages from age {first_age}, and the sample has {len(used)}."
        )
    peak = used.age[used["count"].idxmax()]
    first, most = used["count"][used.age == first_age].sum(), used["count"].max()
    recruited = bool(most - first <= 2 * np.sqrt(most + first))
    message = f"Numbers rise from age {first_age} to age {peak}, so fish may not be fully recruited and Z is too low."
    return ages, (rows_used, check_sample_size(n), Check("recruited", recruited, message, "warning"))
