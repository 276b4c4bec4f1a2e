"""Joint models of several species or classes, whose fields are mixtures of a few factors (Thorson & Barnett 2017)."""

from functools import partial
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from ..outcomes import FitFailed, NotEnoughData
from .formula import parse
from .joint_laplace import JointLaplace
from .joint_model import JointModel, Level
from .mesh import Mesh, coordinates, locate
from .numerics import engine_numerics
from .optimise import GRADIENT_TOLERANCE, Optimum, Search

DRAWS = 4000
FLAT = 1e-2  # curvature below this is rounding in a direction that the data do not determine


@engine_numerics()
def fit_joint(
    formula: str,
    data: pd.DataFrame,
    *,
    category: str,
    family: Literal["binomial", "gaussian"],
    mesh: Mesh,
    x: str = "x",
    y: str = "y",
    time: str | None = None,
    event: str | None = None,
    factors: int = 3,
    spatiotemporal_factors: int = 0,
    diagonal: bool = False,
) -> "JointFit":
    """Fit one linear predictor to all categories. A delta-lognormal model is a binomial fit and a Gaussian one.

    Args:
        formula: as for `fit`, with no smooths. Each category has its own coefficients and random intercepts.
        data: a row for each observation and category.
        category: the column of species or classes. Put first those with most data, as they anchor the factors.
        event: the column of tows or sets, if the categories come from the same ones. Each then has an effect that
            its categories share. Without it, the luck of a tow passes for a correlation between the fields.
        factors: spatial factors, or one for each category if that is fewer. They share a range.
        spatiotemporal_factors: the same for factors that are drawn afresh at each step of `time`.
        diagonal: give each category its own fields and range, which with no `event` is the same as separate fits.
    """
    codes, names = pd.factorize(data[category])
    if len(names) < 2:
        raise NotEnoughData("A joint model needs at least two categories.")
    if factors < 1 or (spatiotemporal_factors and time is None):
        raise ValueError("A joint model needs a spatial factor, and spatio-temporal factors need `time`.")
    parsed = parse(formula)
    if family == "binomial" and not np.isin(parsed.response.read(data), [0, 1]).all():
        raise ValueError(f"In the binomial family, {parsed.response.label} must be 0 or 1.")
    asked: dict[Level, int] = {"spatial": factors, "spatiotemporal": spatiotemporal_factors}
    counts = {level: len(names) if diagonal and n else min(n, len(names)) for level, n in asked.items()}
    step = pd.factorize(data[time], sort=True)[0] if time else 0
    rows = data.assign(category=codes, x=data[x], y=data[y], step=step)
    rows = rows.sort_values(["step", event] if event else "step", kind="stable")
    events = rows.groupby(["step", event], sort=False).ngroup().to_numpy() if event else None
    build = partial(JointModel, parsed, rows, family == "binomial", mesh, counts, diagonal, events)
    notes = []
    # Two categories determine only the product of their loadings. With binary data, one category's can run away.
    if event and len(names) > 2 and family == "gaussian":
        try:
            return _optimise(build(one_event_loading=False), list(names), mesh, [])
        except FitFailed as failure:
            notes.append(f"The effect of a tow was given one size for all, as a size for each failed. {failure}")
    return _optimise(build(one_event_loading=True), list(names), mesh, notes)


def _optimise(model: JointModel, names: list, mesh: Mesh, notes: list[str]) -> "JointFit":
    def search(held: dict, starts: dict) -> Optimum:
        return Search([JointLaplace(model)], held).run(starts, hessian=True)  # type: ignore[list-item]

    optimum = search({}, {})
    if (steepest := np.abs(optimum.gradient[optimum.free]).max()) >= GRADIENT_TOLERANCE:
        raise FitFailed(f"The largest gradient is {steepest:.1e}; it must be below {GRADIENT_TOLERANCE:g}.")
    held = {p: value for (p, value), free in zip(optimum.values.items(), optimum.free, strict=True) if not free}
    if any(parameter.kind != "range" for parameter in held):
        raise FitFailed("The residual variance of a category collapsed to zero.")
    optimum = search(held, optimum.values) if held else optimum
    limit = ["The range ran to its limit and was held there, so the intervals omit its uncertainty."] * bool(held)
    return JointFit(model, optimum, names, mesh, notes + limit)


class JointFit:
    """A joint model that converged. `nll` and `aic` are as for `Fit`; `ranges` are in the units of x and y."""

    def __init__(self, model: JointModel, optimum: Optimum, names: list, mesh: Mesh, notes: list[str]) -> None:
        self._model, self._optimum, self._mesh, self.categories, self.notes = model, optimum, mesh, names, notes
        self.nll = optimum.points[0].value
        self.aic = 2 * self.nll + 2 * len(optimum.parameters)
        self.ranges = [float(np.exp(optimum.values[parameter])) for parameter in model.ranges]
        sizes, directions = np.linalg.eigh(optimum.curvature[np.ix_(optimum.free, optimum.free)])
        if sizes.min() < -FLAT:
            raise FitFailed("The Hessian is not positive definite: the search ended at a saddle.")
        self._root = np.zeros((len(optimum.vector), len(sizes)))  # of the parameters' covariance
        self._root[optimum.free] = directions / np.sqrt(np.maximum(sizes, FLAT))

    def covariance(self, level: Level = "spatial") -> pd.DataFrame:
        """Between the categories' fields at one place."""
        loadings = self._loadings(level, self._optimum.vector)
        return pd.DataFrame(loadings @ loadings.T, self.categories, self.categories)

    @engine_numerics()
    def correlations(self, level: Level = "spatial", seed: int = 0) -> pd.DataFrame:
        """For each pair, `first` and `second`: the `estimate`, with `lower` and `upper` from draws of the loadings."""
        noise = np.random.default_rng(seed).standard_normal((DRAWS, self._root.shape[1]))
        loadings = self._loadings(level, self._optimum.vector + np.vstack([0 * noise[0], noise]) @ self._root.T)
        unit = loadings / np.linalg.norm(loadings, axis=2, keepdims=True)
        drawn, rows = np.clip(unit @ unit.transpose(0, 2, 1), -1, 1), []
        for a, b in combinations(range(len(self.categories)), 2):
            estimate, (lower, upper) = drawn[0, a, b], np.quantile(drawn[1:, a, b], [0.025, 0.975])
            rows.append((self.categories[a], self.categories[b], estimate, min(lower, estimate), max(upper, estimate)))
        return pd.DataFrame(rows, columns=["first", "second", "estimate", "lower", "upper"])

    def loadings(self, level: Level = "spatial") -> pd.DataFrame:
        """A row for each category and a column for each factor, rotated so that the first factor explains most."""
        rotated = self._loadings(level, self._optimum.vector) @ self._rotation(level)
        return pd.DataFrame(rotated, self.categories, range(1, rotated.shape[1] + 1))

    def spatial_factors(self, grid: pd.DataFrame, x: str = "x", y: str = "y") -> pd.DataFrame:
        """The value of each rotated spatial factor at each row of the grid."""
        corners, weights = locate(self._mesh, coordinates(grid, x, y))
        u = self._optimum.points[0].mode.u
        fields = np.column_stack([u[f.effects[0]] for f in self._model.factors if f.level == "spatial"])
        values = np.einsum("nk,nkf->nf", weights, fields[corners]) @ self._rotation("spatial")
        return pd.DataFrame(values, grid.index, range(1, values.shape[1] + 1))

    def _loadings(self, level: Level, vectors: np.ndarray) -> np.ndarray:
        factors = [factor for factor in self._model.factors if factor.level == level]
        loadings = np.zeros((*vectors.shape[:-1], len(self.categories), len(factors)))
        for f, factor in enumerate(factors):
            for category, parameter in factor.loadings.items():
                loadings[..., category, f] = vectors[..., self._optimum.parameters.index(parameter)]
        return loadings

    def _rotation(self, level: Level) -> np.ndarray:
        """To principal axes, each signed so that its largest loading is positive."""
        left, _, right = np.linalg.svd(self._loadings(level, self._optimum.vector), full_matrices=False)
        return right.T * np.sign(left[np.abs(left).argmax(axis=0), np.arange(left.shape[1])])
