"""`fit`, and the `Fit` that it returns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..outcomes import Check
from . import tables
from .adequacy import adequacy_checks
from .columns import column
from .convergence import Fallback
from .formula import parse
from .ladder import Converged, converge
from .mesh import Mesh
from .numerics import engine_numerics
from .observations import Observations, log_chance
from .prediction import Prediction
from .settings import Settings
from .totals import Totals, expand, interval
from .validation import held_out_predictions, spatial_folds

MAX_SIMULATED = 200_000_000


@engine_numerics()
def fit(
    formula: str,
    data: pd.DataFrame,
    *,
    family: str,
    mesh: Mesh | None = None,
    x: str = "x",
    y: str = "y",
    time: str | None = None,
    times: Iterable[Any] | None = None,
    spatial: bool = True,
    spatiotemporal: Literal["off", "iid", "ar1", "rw"] | None = None,
    spatial_by: str | Sequence[str] = (),
    time_intercept: Literal["off", "iid", "ar1", "rw"] = "off",
    share_range: bool = True,
    anisotropy: bool = False,
    dispersion_by: str | None = None,
    fallback: bool = True,
    standard_errors: bool = True,
) -> "Fit":
    """Fit a spatio-temporal GLMM by maximum likelihood, with the Laplace approximation. It agrees with sdmTMB.

    Args:
        formula: such as "catch_kg ~ 0 + C(year) + s(depth_m) + offset(log(area_swept_km2)) + (1 | vessel)".
        data: a row for each observation, with no missing value in any column that the model uses.
        family: gaussian, binomial, poisson, nbinom2, gamma, lognormal, tweedie, delta_gamma, delta_lognormal,
            poisson_link_gamma or poisson_link_lognormal.
        mesh: from `make_mesh`, or a `Mesh` of your own.
        x, y: the columns of projected coordinates.
        time: the column of years or other time steps.
        times: every time step, in order. By default, each whole number from the data's first to their last.
        spatial: whether there is a field that is constant in time.
        spatiotemporal: how the field of each time step follows from the last. By default "iid" if there is a `time`.
        spatial_by: columns, such as sex or season, each of whose levels has a further field.
        time_intercept: a random intercept for each time step, which unlike C(year) spans years with no data.
        share_range: whether a predictor's fields have one range.
        anisotropy: whether the range depends on direction.
        dispersion_by: a column, such as method, each of whose levels has its own dispersion.
        fallback: whether to simplify a model that fails its checks. `Fit.fallbacks` records each change.
        standard_errors: False skips the Hessian and its check, and every error and interval is then NaN.

    Raises:
        NotEnoughData: the data cannot support the model.
        FitFailed: no model on the ladder passed its checks.
        ValueError: the arguments or the data are not valid.
    """
    settings = Settings(
        formula=parse(formula),
        family=family,
        mesh=mesh,
        x=x,
        y=y,
        time=time,
        times=None if times is None else tuple(pd.Index(list(times)).tolist()),
        spatial=spatial,
        spatiotemporal=("iid" if time else "off") if spatiotemporal is None else spatiotemporal,
        spatial_by=(spatial_by,) if isinstance(spatial_by, str) else tuple(dict.fromkeys(spatial_by)),
        time_intercept=time_intercept,
        share_range=share_range,
        anisotropy=anisotropy,
        dispersion_by=dispersion_by,
    )
    return Fit(converge(settings, data.copy(), fallback=fallback, hessian=standard_errors))


class Fit:
    """A model that passed its convergence checks. `fit` makes it.

    A grid is a data frame with a row for each cell, which is repeated for every time step unless it has the time
    column itself. `at` holds covariates fixed on it, such as {"method": "BT"}; offsets and random intercepts are 0.
    `area` is the column of the cells' areas, or one area for all. `by` is a column that divides the cells into areas.

    Attributes:
        family: the family that was fitted, after any fallback.
        nll: the negative log marginal likelihood.
        aic: 2 nll + 2 × the number of parameters. It compares only fits to the same rows.
        coefficients, parameters: estimates with standard errors and 95% intervals.
        checks: every check. Only a warning can have failed.
        fallbacks: how this model differs from the one asked for.
        notes: sentences on time steps with no data, levels with no encounters, and coefficients left out.
    """

    def __init__(self, converged: Converged) -> None:
        self._estimates = estimates = converged.estimates
        self._model = estimates.model
        self.family: str = self._model.settings.family
        self.nll: float = estimates.nll
        self.aic: float = 2 * estimates.nll + 2 * (len(estimates.values) + self._model.limiting_coefficients)
        self.coefficients: pd.DataFrame = tables.coefficient_table(estimates)
        self.parameters: pd.DataFrame = tables.parameter_table(estimates)
        self.checks: tuple[Check, ...] = (*converged.checks, *adequacy_checks(estimates))
        self.fallbacks: tuple[Fallback, ...] = tuple(converged.fallbacks)
        self.notes: tuple[str, ...] = tuple(self._model.notes)

    def __repr__(self) -> str:
        estimates = pd.concat([self.coefficients, self.parameters]).to_string(index=False, float_format="{:.4g}".format)
        warnings = [check.message for check in self.checks if not check.passed]
        heading = f"{self.family} model of {len(self._model.data):,} rows, AIC {self.aic:.1f}"
        return "\n".join([heading, estimates, *(each.message for each in self.fallbacks), *warnings, *self.notes])

    @engine_numerics()
    def predict(self, grid: pd.DataFrame, *, at: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The grid's rows with the expected response: `estimate`, `se`, `lower` and `upper`.

        A delta model adds `encounter`, the chance of one. `extrapolated` marks a covariate outside the data's range.
        Predictions are at the mode of the random effects, so they sum to the index's `uncorrected`.
        """
        frame, links = expand(self._model, grid, at), self._model.family.links
        prediction = Prediction(self._estimates, frame)
        mean = prediction.mean
        se = np.where(np.isnan(mean), np.nan, prediction.standard_errors())
        columns = interval(mean, se, log=links[-1] == "log")
        if links == ["logit"]:
            odds = np.exp(prediction.eta[0])
            se = np.where(prediction.sides == 0, se, np.nan)
            of_odds = interval(odds, se * (1 + odds) ** 2, log=True)
            columns |= {"se": se} | {end: 1 / (1 + 1 / of_odds[end]) for end in ("lower", "upper")}
        if self._model.family.delta:
            columns["encounter"] = np.exp(log_chance(prediction, prediction.eta)[0])
        columns["extrapolated"] = self._model.is_extrapolated(frame)
        if clash := [name for name in columns if name in frame]:
            raise ValueError(f"The prediction has its own column {clash[0]!r}. Rename or remove the grid's.")
        return frame.assign(**columns)

    @engine_numerics()
    def index(
        self, grid: pd.DataFrame, *, area: str | float, by: str | None = None, at: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """The bias-corrected sum of area × expected response, for each time step and each level of `by`.

        Its columns are `estimate`, `se`, `lower`, `upper`, `log_se`, `uncorrected`, `extrapolated_share` (the part
        that comes from cells with a covariate outside the data's range) and `note`.
        """
        return Totals(self._estimates, grid, area, by, at).index()

    @engine_numerics()
    def log_index_covariance(
        self, grid: pd.DataFrame, *, area: str | float, by: str | None = None, at: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """The covariance of the logs of the rows of `index`. The error of a trend or of a ratio of years needs it."""
        return Totals(self._estimates, grid, area, by, at).log_index_covariance()

    @engine_numerics()
    def centre_of_gravity(
        self, grid: pd.DataFrame, *, area: str | float, by: str | None = None, at: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """The mean position of the stock: `x`, `x_se`, `x_lower`, `x_upper`, the same for `y`, and `note`."""
        return Totals(self._estimates, grid, area, by, at).centre_of_gravity()

    @engine_numerics()
    def effective_area(
        self, grid: pd.DataFrame, *, area: str | float, by: str | None = None, at: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """The effective area occupied, in the unit of `area`: `estimate`, `se`, `lower`, `upper` and `note`."""
        return Totals(self._estimates, grid, area, by, at).effective_area()

    @engine_numerics()
    def fitted(self) -> pd.DataFrame:
        """For each row of the data, with its own offset and effects: `observed`, `expected` and `log_density`.

        A family with zeros adds `encounter`, the chance of one.
        """
        return self._observations().at_mode().set_axis(self._model.data.index)

    @engine_numerics()
    def random_intercepts(self) -> pd.DataFrame:
        """Each level's intercept, with its standard error and 95% interval."""
        return tables.random_intercept_table(self._estimates)

    @engine_numerics()
    def deviance_explained(self) -> float:
        """The share of the deviance about a constant mean that the fixed and random effects account for."""
        return self._observations().deviance_explained()

    @engine_numerics()
    def residuals(self, *, part: Literal["all", "encounter", "positive"] = "all", seed: int = 0) -> pd.Series:
        """Randomised quantile residuals, standard normal if the model is right. `positive` has NaN at zeros."""
        residuals = self._observations().residuals(np.random.default_rng(seed), part)
        return pd.Series(residuals, index=self._model.data.index, name="residual")

    @engine_numerics()
    def simulate(self, count: int = 1, *, new_effects: bool = False, seed: int = 0) -> pd.DataFrame:
        """New responses for the data's rows, a column for each simulation.

        Fields and random intercepts are drawn given the data or, with `new_effects`, afresh.
        """
        if not 1 <= count <= (most := MAX_SIMULATED // len(self._model.data)):
            raise ValueError(f"`count` must be from 1 to {most:,} for this many rows.")
        samples = self._observations().simulate(np.random.default_rng(seed), count, new_effects=new_effects)
        return pd.DataFrame(samples, index=self._model.data.index)

    @engine_numerics()
    def cross_validate(self, folds: int | str = 5, *, block: float | None = None, seed: int = 0) -> pd.DataFrame:
        """The columns of `fitted` for each row, from a fit without its `fold`, and a `note` of its fallbacks.

        `folds` is a number of folds, made of squares of side `block` (by default a tenth of the data's span), or a
        column of the data that gives each row's fold.
        """
        if isinstance(folds, str):
            return held_out_predictions(self._model, column(self._model.data, folds).to_numpy())
        return held_out_predictions(self._model, spatial_folds(self._model, folds, block, np.random.default_rng(seed)))

    def _observations(self) -> Observations:
        return Observations(self._estimates, self._model.data)
