"""The matrix X of fixed effects, built from a formula in the same way for the data and any grid."""

from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import solve_triangular

from .columns import codes_of, column, levels_of
from .formula import Formula, Variable
from .numerics import rows_to_matrix

MAX_COEFFICIENTS = 1000


@dataclass(frozen=True)
class _Coded:
    """A variable within a term, and the names of its columns there."""

    variable: Variable
    labels: list[str]
    skipped: int = 0  # 1 where a factor loses its first level


class FixedEffects:
    """Remembers the data's factor levels and the centres of its polynomials and smooths.

    A factor loses its first level wherever the rest of its term is in the model already, as in R.

    Attributes:
        names: The name of each column of X.
        classifications: The sets of factors whose every combination of levels has its own mean.
    """

    def __init__(self, formula: Formula, data: pd.DataFrame) -> None:
        self.levels: dict[str, list[Any]] = {}
        self.factors: set[Variable] = set()
        self._scales: dict[Variable, tuple[float, float]] = {}
        for variable in formula.covariates:
            if _is_factor(variable, data):
                self.factors.add(variable)
                self.levels[variable.column] = levels_of(data, variable.column)
            elif variable.form != "plain":
                self._scales[variable] = _centre_and_spread(variable, data)

        self._terms = self._coded_terms(formula)
        self.names = _coefficient_names(self._terms)
        self.classifications: list[tuple[str, ...]] = []
        for term in self._terms:
            if all(coded.variable in self.factors for coded in term):
                self.classifications.append(tuple(coded.variable.column for coded in term))

    def matrix(self, frame: pd.DataFrame) -> tuple[sparse.csr_array, np.ndarray]:
        """X, and which of its rows mean nothing because they have a level that the data lack."""
        rows = len(frame)
        codes = {name: codes_of(frame, name, levels) for name, levels in self.levels.items()}
        all_places = [np.zeros((rows, 0), dtype=np.int64)]
        all_values = [np.zeros((rows, 0))]
        start = 0
        for term in self._terms:
            places, values = self._nonzeros(term, frame, codes)
            if _width(term):
                all_places.append(start + places)
                all_values.append(values)
                start += _width(term)
        unknown = np.zeros(rows, dtype=bool)
        for code in codes.values():
            unknown |= code < 0
        return rows_to_matrix(np.hstack(all_places), np.hstack(all_values), start), unknown

    def _nonzeros(
        self, term: list[_Coded], frame: pd.DataFrame, codes: dict[str, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row's places and values among a term's columns: products of its variables'."""
        rows = len(frame)
        places = np.zeros((rows, 1), dtype=np.int64)
        values = np.ones((rows, 1))
        for coded in term:
            variable, count = coded.variable, len(coded.labels)
            if variable in self.factors:
                code = codes[variable.column][:, None] - coded.skipped
                new_places = np.maximum(code, 0)
                new_values = (code >= 0).astype(float)
            else:
                centre, spread = self._scales.get(variable, (0.0, 1.0))
                scaled = (variable.read(frame) - centre) / spread
                new_places = np.arange(count)[None, :]
                new_values = np.vander(scaled, count + 1, increasing=True)[:, 1:]
            places = (places[:, :, None] * count + new_places[:, None, :]).reshape(rows, -1)
            values = (values[:, :, None] * new_values[:, None, :]).reshape(rows, -1)
        return places, values

    def _coded_terms(self, formula: Formula) -> list[list[_Coded]]:
        """The intercept is the term with no variable."""
        present = {frozenset(term) for term in formula.terms}
        has_constant = formula.intercept
        terms: list[list[_Coded]] = [[]] if formula.intercept else []
        for term in formula.terms:
            coded = []
            for variable in term:
                rest = frozenset(term) - {variable}
                rest_is_present = rest in present if rest else has_constant
                coded.append(self._coded(variable, rest_is_present))
            terms.append(coded)
            if len(term) == 1 and term[0] in self.factors:
                has_constant = True
        return terms

    def _coded(self, variable: Variable, rest_is_present: bool) -> _Coded:
        if variable in self.factors:
            skipped = 1 if rest_is_present else 0
            levels = self.levels[variable.column][skipped:]
            return _Coded(variable, [f"{variable.column}[{level}]" for level in levels], skipped)
        if variable.form == "poly":
            powers = range(1, variable.size + 1)
            return _Coded(variable, [f"poly({variable.label})[{power}]" for power in powers])
        return _Coded(variable, [variable.label])


class Coefficients:
    """The coefficients that some rows of X determine, as β = `basis` · b.

    The optimiser moves b, whose columns are uncorrelated and of one size whatever the covariates'
    units. A column that repeats the earlier ones is left out of `kept`, and its coefficient is 0.
    """

    def __init__(self, x: sparse.csr_array, unit: float) -> None:
        products = (x.T @ x).toarray() / max(x.shape[0], 1)
        sizes = np.sqrt(np.diag(products))
        sizes = np.where(sizes > 0, sizes, 1.0)
        root = _root_without_repeats(products / np.outer(sizes, sizes))
        self.kept = np.diag(root) > 0
        n_kept = self.kept.sum()
        whitening = np.zeros((len(root), n_kept))
        if n_kept:
            whitening[self.kept] = solve_triangular(root[self.kept][:, self.kept], np.eye(n_kept))
        self.basis = unit * whitening / sizes[:, None]
        null_directions = np.eye(len(root)) - whitening @ root[self.kept]
        self._undetermined = null_directions[:, ~self.kept] / sizes[:, None]

    def determine(self, x: sparse.csr_array) -> np.ndarray:
        """Whether each row's prediction is the same whichever repeated column is left out."""
        return (np.abs(x @ self._undetermined) < 1e-4).all(axis=1)


def _root_without_repeats(products: np.ndarray) -> np.ndarray:
    """Cholesky's method, passing over each column that has nothing new."""
    root = np.zeros_like(products)
    for j in range(len(root)):
        row = products[j, j:] - root[:j, j] @ root[:j, j:]
        if row[0] > 1e-9:
            root[j, j:] = row / np.sqrt(row[0])
    return root


def _is_factor(variable: Variable, data: pd.DataFrame) -> bool:
    """C(x) is a factor, and so is a bare column of text."""
    is_text = pd.api.types.infer_dtype(column(data, variable.column)) in ("string", "categorical")
    is_bare = variable == Variable(variable.column)
    return variable.form == "factor" or (is_bare and is_text)


def _centre_and_spread(variable: Variable, data: pd.DataFrame) -> tuple[float, float]:
    """A polynomial's variable is standardised, and a smooth's only centred."""
    values = variable.read(data)
    if variable.form == "poly":
        return values.mean(), values.std() or 1.0
    return values.mean(), 1.0


def _width(term: list[_Coded]) -> int:
    return prod(len(coded.labels) for coded in term)


def _coefficient_names(terms: list[list[_Coded]]) -> list[str]:
    count = sum(_width(term) for term in terms)
    if count > MAX_COEFFICIENTS:
        raise ValueError(
            f"The formula has {count:,} coefficients, and the limit is {MAX_COEFFICIENTS:,}. "
            "Give a factor with many levels random intercepts, as (1 | vessel)."
        )
    names = []
    for term in terms:
        for labels in product(*(coded.labels for coded in term)):
            names.append(":".join(labels) or "intercept")
    return names
