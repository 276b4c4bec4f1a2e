"""Ogives of maturity or maternity, at length or at age: P = 1/(1 + 19^((l50 − x)/lto95)).

The names l50, lto95 and l95 are kept when x is age. `stages.py` decides which fish count as mature.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize
from scipy.special import expit, log_expit, xlogy

from tope.models.inference import CHI2_95, Z_95, chi2_test, clopper_pearson, profile_limit, standard_errors
from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData
from tope.models.samples import Comparison, bin_lower, check_sample_size, fit_each_group, require_fish, usable_rows
from tope.models.tows import Spread, spread_of_bands, spread_of_differences, spread_of_fit, tow_labels

LN_19 = float(np.log(19))
FALLING = "No ogive was fitted, because the proportion {state} does not rise with {measure}."


def ogive(x: ArrayLike, l50: ArrayLike, lto95: ArrayLike) -> np.ndarray:
    """The proportion mature. A `lto95` of zero gives a step."""
    return expit(LN_19 * np.subtract(x, l50) / np.maximum(lto95, 1e-12))


@dataclass(frozen=True)
class _Sample:
    n: int
    n_mature: int
    largest_immature: float
    smallest_mature: float
    separated: bool


@dataclass(frozen=True)
class Ogive(_Sample):
    """A binomial fit. `estimates` has l50, lto95 and l95, with delta-method errors and profile intervals.

    When the data are `separated` the slope has no estimate: there is only l50, the middle of the gap, and the
    log-likelihood is that of a step. `residuals` has x, mature, stands_for, fitted and residual (deviance).
    """

    estimates: dict[str, Estimate]
    log_likelihood: float
    aic: float
    covariance: np.ndarray | None  # of the intercept and slope of the logit
    residuals: pd.DataFrame
    checks: tuple[Check, ...]
    spread: Spread  # of the same two

    def curve(self, x: ArrayLike | None = None) -> pd.DataFrame:
        """Columns x, fitted, and the profile-likelihood band lower and upper. Separated data give a step."""
        at = _grid(self.residuals.x, x)
        l50 = self.estimates["l50"]
        binomial = _Binomial(self.residuals)
        fitted = ogive(at, l50.value, 0 if self.separated else self.estimates["lto95"].value)
        if self.spread.df == 0:
            lower = upper = np.full(len(at), np.nan)
        elif self.separated:
            allowed = np.vstack([fitted, binomial.allowed_ogives(at, l50, self.log_likelihood)])
            lower, upper = allowed.min(axis=0), allowed.max(axis=0)
        else:
            slope = LN_19 / self.estimates["lto95"].value
            lower, upper = binomial.band(at, np.array([-slope * l50.value, slope]), self.spread)
        return pd.DataFrame({"x": at, "fitted": fitted, "lower": lower, "upper": upper})


@dataclass(frozen=True)
class BinnedOgive(_Sample):
    """A least-squares fit to proportions. Its errors can be far too small, so it gives no intervals: quote `Ogive`'s.

    `bins` is the table of `proportions_mature` with the fitted x. Separated data give only l50, and no `rss`.
    """

    estimates: dict[str, Estimate]
    rss: float | None
    bins: pd.DataFrame
    checks: tuple[Check, ...]

    def curve(self, x: ArrayLike | None = None) -> pd.DataFrame:
        at = _grid(self.bins.x, x)
        lto95 = 0 if self.separated else self.estimates["lto95"].value
        return pd.DataFrame({"x": at, "fitted": ogive(at, self.estimates["l50"].value, lto95)})


def fit_ogive(
    x: ArrayLike,
    mature: ArrayLike,
    *,
    measure: str = "length",
    state: str = "mature",
    stands_for: ArrayLike | None = None,
    tow: ArrayLike | None = None,
) -> Ogive:
    """Binomial likelihood, each fish one trial. `measure` and `state` ("age", "maternal") only word the messages.

    `stands_for` is the number of measured fish that each represents, where fish were chosen by length for ageing.
    Intervals and bands allow for that, and for fish that share a `tow`.
    """
    rows, sample, checks = _prepare(x, mature, measure, state, stands_for, tow)
    tows, weight = rows.pop("tow"), rows.stands_for.to_numpy()
    design = np.column_stack([np.ones(sample.n), rows.x])
    binomial = _Binomial(rows)
    if sample.separated:
        l50, covariance = (sample.largest_immature + sample.smallest_mature) / 2, None
        fitted = (binomial.mature / binomial.n)[np.searchsorted(binomial.x, rows.x)]
        best = float(weight @ (xlogy(rows.mature, fitted) + xlogy(1 - rows.mature, 1 - fitted)))
        # Every tow agrees with a step, so the tows add nothing, unless there is only one.
        spread = Spread(pd.DataFrame(np.empty((0, 2))), np.eye(2), np.inf if tows.nunique() > 1 else 0)
        estimates = {"l50": Estimate(l50, None, *binomial.position_interval(l50, 0, best, spread.widening()[0]))}
    else:
        if (
            np.average(rows.x, weights=weight * rows.mature)
            <= np.average(rows.x, weights=weight) + 1e-9 * binomial.span
        ):
            raise FitFailed(FALLING.format(state=state, measure=measure))
        slope = binomial.best_slope()
        l50, lto95 = binomial.best_l50(slope), LN_19 / slope
        fitted, best = ogive(rows.x.to_numpy(), l50, lto95), binomial.log_likelihood(l50, slope)
        variance = np.maximum(fitted * (1 - fitted), 1e-300)
        covariance = np.linalg.inv(design.T * (weight * variance) @ design)
        pearson = np.sqrt(weight / variance) * (rows.mature.to_numpy() - fitted)
        scaled = design * np.sqrt(weight * variance)[:, None]
        spread = spread_of_fit(scaled, pearson, covariance, tows, weighted=np.ptp(weight) > 0)
        gradient = -np.array([[1, l50], [0, lto95], [1, l50 + lto95]]) / slope
        se = (standard_errors(gradient, covariance) * np.maximum(spread.inflation(gradient), 1)).tolist()
        widening = spread.widening(gradient)
        estimates = {
            "l50": Estimate(l50, se[0], *binomial.position_interval(l50, 0, best, widening[0])),
            "lto95": Estimate(lto95, se[1], *binomial.lto95_interval(lto95, best, widening[1])),
            "l95": Estimate(l50 + lto95, se[2], *binomial.position_interval(l50 + lto95, LN_19, best, widening[2])),
        }

    deviance = -2 * np.log(np.maximum(np.where(rows.mature == 1, fitted, 1 - fitted), 1e-300))
    surprises = int(np.sum(deviance > 2 * np.log(100 * sample.n)))
    bounded = not np.isinf([estimates["l50"].lower or 0, estimates["l50"].upper or 0]).any()
    unbounded = f"The data set no limit on one side of the {measure} at which half are {state}."
    checks += (
        Check("bounded", bounded, unbounded, "error" if np.isinf(spread.df) else "withhold"),
        spread.check,
        _check_in_range(l50, rows.x, measure, state),
        _check_lack_of_fit(rows.mature.to_numpy(), fitted, weight, tows, state),
        Check(
            "outliers",
            not surprises,
            f"The ogive makes the stage of {surprises:,} fish all but impossible at their {measure}; check both.",
            "warning",
        ),
    )
    return Ogive(
        **vars(sample),
        estimates=estimates,
        log_likelihood=best,
        aic=4 - 2 * best,
        covariance=covariance,
        residuals=rows.assign(fitted=fitted, residual=np.sign(rows.mature - fitted) * np.sqrt(np.abs(deviance))),
        checks=checks,
        spread=spread,
    )


def compare_ogives(
    x: ArrayLike,
    mature: ArrayLike,
    group: ArrayLike,
    *,
    measure: str = "length",
    state: str = "mature",
    stands_for: ArrayLike | None = None,
    tow: ArrayLike | None = None,
) -> Comparison[Ogive]:
    """The likelihood-ratio test of one ogive against an ogive for each group."""
    columns = _columns(x, mature, measure, stands_for, tow) | {"group": group}
    rows, rows_used = usable_rows(columns, not_negative=[measure], labels=["group", "tow"])
    rows["stands_for"] /= rows.groupby("group").stands_for.transform("mean")  # as each group's own fit has them

    def fit(fish: pd.DataFrame) -> Ogive:
        return fit_ogive(
            fish[measure], fish.stage, measure=measure, state=state, stands_for=fish.stands_for, tow=fish.tow
        )

    groups, pooled = fit_each_group(rows, fit), fit(rows)
    gain = sum(one.log_likelihood for one in groups.values()) - pooled.log_likelihood
    message = "The ogive of at least one group has no slope, so the test’s p-value is only approximate."
    overlap = Check("overlap", not any(one.separated for one in groups.values()), message, "warning")
    between = spread_of_differences([one.spread for one in groups.values()]) if overlap.passed else pooled.spread
    test = between.tested(chi2_test(2 * gain, 2 * len(groups) - 2))
    return Comparison(pooled, groups, {"all": test}, (rows_used, overlap))


def proportions_mature(
    x: ArrayLike, mature: ArrayLike, bin_width: float, *, stands_for: ArrayLike | None = None
) -> pd.DataFrame:
    """For each bin with staged fish: bin_lower, bin_middle, n, n_mature, and proportion with its exact limits."""
    rows, _ = usable_rows(_columns(x, mature, "x", stands_for, None), not_negative=["x"], labels=["tow"])
    _require_binary(rows.stage)
    by_bin = rows.assign(bin_lower=bin_lower(rows.x, bin_width), mature=rows.stage * rows.stands_for).groupby(
        "bin_lower"
    )
    bins = by_bin.stage.agg(n="size", n_mature="sum").astype({"n_mature": int})
    bins = bins.assign(proportion=by_bin.mature.sum() / by_bin.stands_for.sum()).reset_index()
    bins.insert(1, "bin_middle", bins.bin_lower + bin_width / 2)
    bins["lower"], bins["upper"] = clopper_pearson(bins.proportion * bins.n, bins.n)
    return bins


def fit_binned_ogive(
    x: ArrayLike,
    mature: ArrayLike,
    bin_width: float,
    *,
    bin_position: Literal["middle", "lower"] = "middle",
    bin_weights: Literal["equal", "count"] = "equal",
    measure: str = "length",
    state: str = "mature",
    stands_for: ArrayLike | None = None,
) -> BinnedOgive:
    """Least squares on the proportion mature in each bin. The `lower` position suits whole ages."""
    if bin_position not in ("middle", "lower") or bin_weights not in ("equal", "count"):
        raise ValueError("bin_position must be 'middle' or 'lower', and bin_weights 'equal' or 'count'.")
    rows, sample, checks = _prepare(x, mature, measure, state, stands_for, None)
    bins = proportions_mature(rows.x, rows.mature, bin_width, stands_for=rows.stands_for)
    bins["x"] = bins[f"bin_{bin_position}"]
    if sample.separated:
        estimates = {"l50": Estimate((sample.largest_immature + sample.smallest_mature) / 2)}
        return BinnedOgive(**vars(sample), estimates=estimates, rss=None, bins=bins, checks=checks)
    if len(bins) < 3:
        raise NotEnoughData(f"An ogive on bins needs fish in at least three bins, and the sample fills {len(bins)}.")
    if rows.x[rows.mature == 1].mean() <= rows.x.mean():
        raise FitFailed(FALLING.format(state=state, measure=measure))

    at, observed = bins.x.to_numpy(), bins.proportion.to_numpy()
    weight = bins.n.to_numpy(float) if bin_weights == "count" else np.ones(len(bins))
    l50, lto95, rss, jacobian = _least_squares_ogive(at, observed, weight, bin_width)
    covariance = rss / (len(bins) - 2) * np.linalg.inv(jacobian.T @ jacobian)
    se = standard_errors(np.array([[1, 0], [0, 1], [1, 1]]), covariance).tolist()
    estimates = {"l50": Estimate(l50, se[0]), "lto95": Estimate(lto95, se[1]), "l95": Estimate(l50 + lto95, se[2])}
    step_rss = min(weight[:i] @ observed[:i] ** 2 + weight[i + 1 :] @ (1 - observed[i + 1 :]) ** 2 for i in bins.index)
    checks += (
        _check_in_range(l50, rows.x, measure, state),
        Check("slope", bool(rss < step_rss), "A step fits the bins as well, so they do not determine the slope."),
    )
    return BinnedOgive(**vars(sample), estimates=estimates, rss=rss, bins=bins, checks=checks)


def _least_squares_ogive(
    x: np.ndarray, observed: np.ndarray, weight: np.ndarray, bin_width: float
) -> tuple[float, float, float, np.ndarray]:
    """l50, lto95, RSS and the weighted Jacobian at the best minimum that is a curve and not a step."""

    def residuals(p: np.ndarray) -> np.ndarray:
        return np.sqrt(weight) * (ogive(x, *p) - observed)

    def jacobian(p: np.ndarray) -> np.ndarray:
        fitted = ogive(x, *p)
        by_l50 = -np.sqrt(weight) * fitted * (1 - fitted) * LN_19 / p[1]
        return np.column_stack([by_l50, by_l50 * (x - p[0]) / p[1]])

    curves = []
    positions = np.linspace(x[0], x[-1], 200)
    for lto95 in np.geomspace(bin_width / 2, np.ptp(x), 6):
        l50 = positions[np.argmin((ogive(x, positions[:, None], lto95) - observed) ** 2 @ weight)]
        found = optimize.least_squares(
            residuals, [l50, lto95], jacobian, bounds=([-np.inf, 1e-9], np.inf), ftol=1e-14, xtol=1e-12, gtol=1e-14
        )
        fitted = ogive(x, *found.x)
        if found.success and np.sum(fitted * (1 - fitted) > 1e-4) >= 2 and found.x[1] < 100 * np.ptp(x):
            curves.append(found)
    if not curves:
        raise FitFailed("Least squares found no ogive, because the bins fit a step or a flat line better than a curve.")
    best = min(curves, key=lambda found: found.cost)
    return float(best.x[0]), float(best.x[1]), float(2 * best.cost), jacobian(best.x)


class _Binomial:
    """The likelihood of logit P = offset + slope·(x − position), for slopes of zero or more.

    It is concave in either parameter with the other held, so each maximum is the one root of a score.
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        self.x, where = np.unique(rows.x, return_inverse=True)
        self.n = np.bincount(where, rows.stands_for)
        self.mature = np.bincount(where, rows.stands_for * rows.mature)
        self.span = float(np.ptp(self.x))

    def log_likelihood(self, position: float, slope: float, offset: float = 0) -> float:
        logit = offset + slope * (self.x - position)
        return float(self.n @ log_expit(-logit) + self.mature @ logit)

    def excess_mature(self, position: float, slope: float, offset: float = 0) -> np.ndarray:
        return self.mature - self.n * expit(offset + slope * (self.x - position))

    def best_l50(self, slope: float) -> float:
        ends = self.x[0] - 40 / slope, self.x[-1] + 40 / slope
        return float(optimize.brentq(lambda l50: self.excess_mature(l50, slope).sum(), *ends))

    def best_slope(self, position: float | None = None, offset: float = 0) -> float:
        """The best slope through a given position, or with the position free."""

        def score(log_slope: float) -> float:
            slope = np.exp(log_slope)
            at = self.best_l50(slope) if position is None else position
            return self.excess_mature(at, slope, offset) @ (self.x - (self.x[0] if position is None else at))

        flat, steep = np.log(1e-9 / self.span), np.log(1e8 / self.span)
        if score(flat) <= 0:
            return float(np.exp(flat))
        return float(np.exp(steep if score(steep) >= 0 else optimize.brentq(score, flat, steep)))

    def position_interval(self, value: float, offset: float, best: float, widening: float) -> list[float]:
        def deviance(position: float) -> float:
            return 2 * (best - self.log_likelihood(position, self.best_slope(position, offset), offset))

        return [profile_limit(deviance, value, side * self.span / 50, 1000 * self.span, widening) for side in (-1, 1)]

    def lto95_interval(self, value: float, best: float, widening: float) -> list[float]:
        def deviance(log_lto95: float) -> float:
            slope = LN_19 / np.exp(log_lto95)
            return 2 * (best - self.log_likelihood(self.best_l50(slope), slope))

        return np.exp([profile_limit(deviance, np.log(value), step, 10, widening) for step in (-0.2, 0.2)]).tolist()

    def band(self, x: np.ndarray, line: np.ndarray, spread: Spread) -> tuple[np.ndarray, np.ndarray]:
        """The least and greatest proportion at each x among the ogives that the likelihood allows.

        The likelihood is concave, so their edge is found along rays from the best intercept and slope, `line`.
        """
        angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
        rays = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.linalg.cholesky(spread.independent).T
        design = np.column_stack([np.ones_like(x), x])
        limit = Z_95 * spread.widening(design)
        distances = np.append(0, np.geomspace(0.5, 50 * limit.max(), 24))
        lower, upper = design @ line, design @ line
        for ray in rays:
            lines = line + np.outer(distances, ray)
            logits = lines[:, :1] + lines[:, 1:] * self.x
            log_likelihood = log_expit(-logits) @ self.n + logits @ self.mature
            root_deviance = np.sqrt(np.maximum(2 * (log_likelihood[0] - log_likelihood), 0))
            edge = design @ line + np.interp(limit, root_deviance, distances) * (design @ ray)
            lower, upper = np.minimum(lower, edge), np.maximum(upper, edge)
        return expit(lower), expit(upper)

    def allowed_ogives(self, x: np.ndarray, l50: Estimate, best: float) -> np.ndarray:
        """One row for the flattest and one for the steepest ogive within a deviance of 3.841, at each of many l50."""
        ends = np.clip(np.array([l50.lower, l50.upper], float), self.x[0] - self.span, self.x[-1] + self.span)
        allowed = []
        for position in np.linspace(ends[0], ends[1], 33)[1:-1]:

            def deviance(log_slope: float, position: float = position) -> float:
                return 2 * (best - self.log_likelihood(position, np.exp(log_slope)))

            peak = np.log(self.best_slope(position))
            if deviance(peak) < CHI2_95:
                for step in (-2, 2):
                    log_slope = np.clip(profile_limit(deviance, peak, step, 30), -50, 50)
                    allowed.append(expit(np.exp(log_slope) * (x - position)))
        allowed += [expit(self.best_slope(end) * (x - end)) for end in ends]
        return np.array(allowed)


def _columns(
    x: ArrayLike, mature: ArrayLike, measure: str, stands_for: ArrayLike | None, tow: ArrayLike | None
) -> dict[str, ArrayLike]:
    weight = np.ones(np.size(x)) if stands_for is None else stands_for
    return {measure: x, "stage": mature, "stands_for": weight, "tow": tow_labels(tow, np.size(x))}


def _prepare(
    x: ArrayLike, mature: ArrayLike, measure: str, state: str, stands_for: ArrayLike | None, tow: ArrayLike | None
) -> tuple[pd.DataFrame, _Sample, tuple[Check, ...]]:
    columns = _columns(x, mature, measure, stands_for, tow)
    rows, rows_used = usable_rows(columns, not_negative=[measure], positive=["stands_for"], labels=["tow"])
    rows.columns = ["x", "mature", "stands_for", "tow"]
    rows["stands_for"] /= rows.stands_for.mean()
    _require_binary(rows.mature)
    n, n_mature = len(rows), int(rows.mature.sum())
    require_fish(n, "An ogive")
    if n_mature in (0, n):
        raise NotEnoughData(f"No ogive was fitted, because {'all' if n_mature else 'none'} of {n:,} fish were {state}.")
    if rows.x.nunique() < 2:
        raise NotEnoughData(f"No ogive was fitted, because every fish has the same {measure}.")
    largest, smallest = float(rows.x[rows.mature == 0].max()), float(rows.x[rows.mature == 1].min())
    gap = (
        f"No fish below the {measure} of {smallest:.4g} was {state} and every fish above {largest:.4g} was, "
        "so the steepness of the ogive has no estimate."
    )
    balance = f"The ogive rests on {n_mature:,} fish that were {state} and {n - n_mature:,} that were not."
    checks = (
        rows_used,
        check_sample_size(n),
        Check("both_states", min(n_mature, n - n_mature) >= 5, balance, "warning"),
        Check("overlap", largest > smallest, gap, "warning"),
    )
    return rows, _Sample(n, n_mature, largest, smallest, largest <= smallest), checks


def _require_binary(mature: pd.Series) -> None:
    if not mature.isin([0, 1]).all():
        raise ValueError("Maturity must be true or false (1 or 0); turn stages into these with a stage key first.")


def _check_in_range(l50: float, x: pd.Series, measure: str, state: str) -> Check:
    message = (
        f"The {measure} at which half are {state}, {l50:.3g}, lies outside the {x.min():.4g}–{x.max():.4g} sampled."
    )
    return Check("in_range", bool(x.min() <= l50 <= x.max()), message)


def _check_lack_of_fit(mature: np.ndarray, fitted: np.ndarray, weight: np.ndarray, tow: pd.Series, state: str) -> Check:
    """Hosmer and Lemeshow's test, over the tenths of fitted probability that hold enough fish.

    The ogive is rejected if it also misses the proportion in one of them by 0.2, beyond two standard errors.
    """
    tenth = np.minimum(10 * fitted, 9).astype(int)
    excess = np.bincount(tenth, weight * (mature - fitted))
    variance = np.bincount(tenth, weight * fitted * (1 - fitted))
    enough = variance >= 2
    test = chi2_test(np.sum(excess[enough] ** 2 / variance[enough]), max(enough.sum() - 2, 0))
    message = f"The proportions {state} depart from a logistic curve that rises to 1 (p < 0.001)."
    if test.p < 0.001:
        tested = enough[tenth]
        pearson = (mature - fitted)[tested] / np.sqrt(variance / np.maximum(np.bincount(tenth, weight), 1e-9))[
            tenth[tested]
        ]
        spread = spread_of_bands(tenth[tested], pearson, weight[tested], tow[tested])
        test = spread.tested(test) if spread.df else test
    miss = (np.abs(excess) - 2 * np.sqrt(variance))[enough] / np.bincount(tenth, weight)[enough]
    if miss.max(initial=0) < 0.2:
        return Check("lack_of_fit", test.p >= 0.001, message, "warning")
    remedy = "Check the maturity key, and whether resting fish were staged as immature."
    return Check("lack_of_fit", test.p >= 0.001, message, "withhold", remedy=remedy, acceptable=True)


def _grid(seen: pd.Series, x: ArrayLike | None) -> np.ndarray:
    return np.linspace(seen.min(), seen.max(), 200) if x is None else np.atleast_1d(np.asarray(x, float))
