"""A straight line: one length measure on another, spine or litter size on length, and the like."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.inference import critical_t, standard_errors, wald
from tope.models.outcomes import Check, Estimate, NotEnoughData
from tope.models.samples import check_sample_size, require_fish, usable_rows
from tope.models.tows import Spread, spread_of_fit, tow_labels


@dataclass(frozen=True)
class Line:
    """y = intercept + slope·x. `residuals` has x, y, fitted and residual for each fish."""

    n: int
    estimates: dict[str, Estimate]
    sigma: float
    r_squared: float
    covariance: np.ndarray
    residuals: pd.DataFrame
    checks: tuple[Check, ...]
    spread: Spread

    def curve(self, x: ArrayLike | None = None) -> pd.DataFrame:
        """The mean at each x with its band, and the limits for one new fish.

        `extrapolated` says whether x lies outside the data.
        """
        low, high = self.residuals.x.min(), self.residuals.x.max()
        at = np.linspace(low, high, 100) if x is None else np.atleast_1d(np.asarray(x, float))
        fitted = self.estimates["intercept"].value + self.estimates["slope"].value * at
        design = np.column_stack([np.ones_like(at), at])
        se = standard_errors(design, self.covariance) * self.spread.widening(design)
        t = critical_t(self.n - 2)
        return pd.DataFrame(
            {
                "x": at,
                "fitted": fitted,
                "lower": fitted - t * se,
                "upper": fitted + t * se,
                "fish_lower": fitted - t * np.hypot(se, self.sigma),
                "fish_upper": fitted + t * np.hypot(se, self.sigma),
                "extrapolated": (at < low) | (at > high),
            }
        )


def least_squares_line(
    x: np.ndarray, y: np.ndarray, weight: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The intercept and slope, and their covariance."""
    root_weight = np.ones(len(x)) if weight is None else np.sqrt(weight)
    (slope, intercept), unscaled = np.polyfit(x, y, 1, w=root_weight, cov="unscaled")
    variance = np.sum((root_weight * (y - intercept - slope * x)) ** 2) / (len(x) - 2)
    return np.array([intercept, slope]), variance * unscaled[::-1, ::-1]


def fit_line(
    x: ArrayLike, y: ArrayLike, *, names: tuple[str, str] = ("x", "y"), tow: ArrayLike | None = None
) -> Line:
    """Ordinary least squares of y on x: y = intercept + slope·x, with normal errors.

    The line predicts y from x only: to convert the other way, fit again with the two exchanged.
    It is checked against SciPy's `linregress`.

    Args:
        x: The predictor for each fish, in any unit.
        y: The response for each fish, in any unit.
        names: The words for x and y in messages.
        tow: The tow of each fish. With it, intervals and bands allow for fish that were caught
            together.

    Returns:
        The line, whose `estimates` are the intercept (in y's unit) and the slope (in y's per x's),
        with 95% intervals.

    Raises:
        NotEnoughData: If there are too few fish, or x or y does not vary.
    """
    if names[0] == names[1]:
        raise ValueError("The two variables of a line need different names.")
    x_name, y_name = names
    given = {x_name: x, y_name: y, "tow": tow_labels(tow, np.size(x))}
    rows, rows_used = usable_rows(given, labels=["tow"])
    tows = rows.pop("tow")
    rows.columns = ["x", "y"]
    subject = f"A regression of {y_name} on {x_name}"
    require_fish(len(rows), subject)
    for column, name in zip("xy", names, strict=True):
        if rows[column].nunique() < 2:
            raise NotEnoughData(
                f"{subject} cannot be fitted, because every fish has the same {name}."
            )
    n = len(rows)
    (intercept, slope), covariance = least_squares_line(rows.x.to_numpy(), rows.y.to_numpy())
    se = np.sqrt(np.diag(covariance))
    rows["fitted"] = intercept + slope * rows.x
    rows["residual"] = rows.y - rows.fitted
    rss = float(np.sum(rows.residual**2))
    sigma = (rss / (n - 2)) ** 0.5

    design = np.column_stack([np.ones(n), rows.x])
    spread = spread_of_fit(design, rows.residual.to_numpy(), covariance, tows)
    return Line(
        n=n,
        estimates={
            "intercept": spread.widened(wald(intercept, se[0], n - 2), 0),
            "slope": spread.widened(wald(slope, se[1], n - 2), 1),
        },
        sigma=sigma,
        r_squared=float(1 - rss / (n * rows.y.var(ddof=0))),
        covariance=covariance,
        residuals=rows,
        checks=(rows_used, check_sample_size(n), _influence_check(rows, sigma), spread.check),
        spread=spread,
    )


def _influence_check(rows: pd.DataFrame, sigma: float) -> Check:
    """Cook's distance above 1, written without a division so that an exact fit passes."""
    n = len(rows)
    leverage = 1 / n + (rows.x - rows.x.mean()) ** 2 / (n * rows.x.var(ddof=0))
    limit = 2 * (sigma * (1 - leverage)) ** 2 + 1e-12 * rows.y.var()
    influential = int(np.sum(rows.residual**2 * leverage > limit))
    message = (
        f"The line depends heavily on {influential} fish (Cook's distance above 1); "
        "check their values."
    )
    return Check("influence", not influential, message, "warning")
