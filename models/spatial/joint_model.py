"""A factor model of several categories, such as species: its fixed effects, factors and parameters.

    η = offset + x'β_c + Σ_f L_cf ω_f(s) + Σ_g M_cg ε_g(s, t) + σ_c v_c(vessel) + λ_c e(event)

Every ω, ε, v and e has unit variance. L and M are lower triangular, which fixes their rotation, or else diagonal.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import block_diag
from scipy.special import logit

from ..outcomes import NotEnoughData
from . import parameters
from .fixed import Coefficients, FixedEffects, rows_to_matrix
from .formula import Formula
from .matern import Matern
from .mesh import Mesh, coordinates, locate
from .parameters import Parameter

Level = Literal["spatial", "spatiotemporal", "intercepts", "event"]


@dataclass(frozen=True, eq=False)
class Factor:
    """A field, the random intercepts or the events' effects. `loadings` are by category; one that is absent is 0."""

    level: Level
    columns: slice  # of the model's `places` and `weights`
    block: slice  # within the shared effects, or within one year's
    effects: np.ndarray  # where it lies in u: a row for each year or event, or one row
    loadings: dict[int, Parameter]
    range: Parameter | None


class JointModel:
    """`data` has the columns category, x, y and step, and is in order of step. An `event` numbers runs of its rows."""

    def __init__(
        self,
        formula: Formula,
        data: pd.DataFrame,
        binomial: bool,
        mesh: Mesh,
        counts: dict[Level, int],
        diagonal: bool,
        event: np.ndarray | None = None,
        one_event_loading: bool = False,
    ) -> None:
        if formula.smooths or len(formula.groups) > 1:
            raise ValueError("A joint model's formula may have no smooths, and at most one (1 | x).")
        self.binomial, self.y, self.category = binomial, formula.response.read(data), data["category"].to_numpy()
        self.n_categories = int(self.category.max()) + 1
        self.offset = sum((variable.read(data) for variable in formula.offsets), np.zeros(len(data)))
        self.matern = Matern(mesh, anisotropy=False)
        self._add_fixed(FixedEffects(formula, data).matrix(data)[0])
        self._add_factors(formula, data, mesh, counts, diagonal)
        self.event = event
        if event is not None:
            self._add_events(event, one_event_loading)
        self.ranges = list(dict.fromkeys(factor.range for factor in self.factors if factor.range))
        loadings = dict.fromkeys(parameter for factor in self.factors for parameter in factor.loadings.values())
        self.parameters = [*self.fixed, *loadings, *self.ranges, *self.dispersions]

    def z(self, weights: np.ndarray) -> sparse.csr_array:
        return rows_to_matrix(self.effects, weights, self.size)

    def _add_fixed(self, x: sparse.csr_array) -> None:
        """Each category has its own coefficients, which start from least squares."""
        entries, bases = x.tocoo(), []
        columns = entries.col + x.shape[1] * self.category[entries.row]
        self.x = sparse.csr_array((entries.data, (entries.row, columns)), (len(self.y), x.shape[1] * self.n_categories))
        self.fixed: list[Parameter] = []
        self.dispersions: list[Parameter] = []
        for category in range(self.n_categories):
            rows = self.category == category
            y, basis = self.y[rows], Coefficients(x[rows], 1.0).basis
            if not np.ptp(y) or len(y) < basis.shape[1] + 10:
                raise NotEnoughData(f"A category has {len(y)} rows, too few or too alike for its coefficients.")
            target = (np.full(len(y), logit(y.mean())) if self.binomial else y) - self.offset[rows]
            starts = x[rows].T @ target @ basis / len(y)
            self.fixed += [Parameter(f"b[{category}, {j}]", 1, "coefficient", b) for j, b in enumerate(starts)]
            if not self.binomial:
                spread = np.std(target - x[rows] @ (basis @ starts))
                self.dispersions.append(parameters.dispersion(f"dispersion[{category}]", 1, 0.9 * spread))
            bases.append(basis)
        self.basis = block_diag(*bases)

    def _add_factors(
        self, formula: Formula, data: pd.DataFrame, mesh: Mesh, counts: dict[Level, int], diagonal: bool
    ) -> None:
        corners, weights = locate(mesh, coordinates(data, "x", "y"))
        step = data["step"].to_numpy() * bool(counts["spatiotemporal"])
        edges = np.searchsorted(step, np.arange(step.max() + 2))
        self.years = [slice(first, last) for first, last in pairwise(edges)]
        vertices, everyone = len(mesh.vertices), range(self.n_categories)

        wanted: list[tuple[Level, int, int, np.ndarray, np.ndarray]] = [
            ("spatial", f, vertices, corners, weights) for f in range(counts["spatial"])
        ]
        for group in formula.groups:
            codes, levels = pd.factorize(data[group])
            place = np.arange(self.n_categories) * len(levels) + codes[:, None]  # the same for all of an event's rows
            own = np.eye(self.n_categories)[self.category]
            wanted.append(("intercepts", 0, self.n_categories * len(levels), place, own))
        self.shared_size = sum(width for _, _, width, _, _ in wanted)
        wanted += [("spatiotemporal", g, vertices, corners, weights) for g in range(counts["spatiotemporal"])]
        self.year_size = vertices * counts["spatiotemporal"]
        self.size = self.shared_size + len(self.years) * self.year_size

        self.factors: list[Factor] = []
        places, start, column = [], 0, 0
        for level, f, width, place, _ in wanted:
            yearly, is_field = level == "spatiotemporal", level != "intercepts"
            loaded = [f] if diagonal and is_field else everyone[f:]
            starts = {c: 0.3 if not is_field else 0.6 if c == f else 0.1 for c in loaded}
            first = start - self.shared_size * yearly
            effects = start + np.arange(width) + self.year_size * np.arange(len(self.years) if yearly else 1)[:, None]
            extent = parameters.matern_range(f"range[{f * diagonal}]", 1, self.matern.edge, self.matern.extent)
            self.factors.append(
                Factor(
                    level,
                    slice(column, column + place.shape[1]),
                    slice(first, first + width),
                    effects,
                    {c: Parameter(f"{level}[{c}, {f}]", 1, "coefficient", value) for c, value in starts.items()},
                    extent if is_field else None,
                )
            )
            places.append(start + place)
            start, column = start + width, column + place.shape[1]
        self.places = np.ascontiguousarray(np.hstack(places), dtype=np.int64)
        self.weights = np.hstack([each[-1] for each in wanted])
        self.effects = self.places + (self.places >= self.shared_size) * self.year_size * step[:, None]

    def _add_events(self, event: np.ndarray, one_loading: bool) -> None:
        if (np.diff(self.effects, axis=0).any(axis=1) & (np.diff(event) == 0)).any():
            raise ValueError("The rows of one event must have the same place, time and random intercept.")
        names = ["event" if one_loading else f"event[{c}]" for c in range(self.n_categories)]
        loadings = {c: Parameter(name, 1, "coefficient", 0.4) for c, name in enumerate(names)}
        effects, column = self.size + np.arange(event[-1] + 1)[:, None], self.places.shape[1]
        self.factors.append(Factor("event", slice(column, column + 1), slice(0), effects, loadings, None))
        self.places, self.effects = (np.hstack([part, effects[event]]) for part in (self.places, self.effects))
        self.weights = np.column_stack([self.weights, np.ones(len(event))])
        self.size += len(effects)
