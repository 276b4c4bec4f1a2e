"""The matrix X of fixed effects, built from a formula's terms in the same way for the data and for any grid."""

from itertools import product
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import solve_triangular

from .columns import codes_of, column, levels_of
from .formula import Formula, Variable

MAX_COEFFICIENTS = 1000


class FixedEffects:
    """Remembers the data's factor levels and the centres of its polynomials and smooths.

    A factor loses its first level wherever the rest of its term is in the model already, as in R.
    """

    def __init__(self, formula: Formula, data: pd.DataFrame) -> None:
        self.levels: dict[str, list[Any]] = {}
        self.factors: set[Variable] = set()
        self._scales: dict[Variable, tuple[float, float]] = {}
        for variable in dict.fromkeys(variable for term in formula.terms for variable in term):
            is_text = pd.api.types.infer_dtype(column(data, variable.column)) in ("string", "categorical")
            if variable.form == "factor" or (variable == Variable(variable.column) and is_text):
                self.factors.add(variable)
                self.levels[variable.column] = levels_of(data, variable.column)
            elif variable.form != "plain":
                values = variable.read(data)
                self._scales[variable] = values.mean(), (values.std() or 1.0) if variable.form == "poly" else 1.0

        present = {frozenset(term) for term in formula.terms}
        has_constant = formula.intercept
        self._terms: list[list[tuple[Variable, bool]]] = [[]] if formula.intercept else []
        for term in formula.terms:
            rests = [frozenset(term) - {variable} for variable in term]
            self._terms.append([(v, r in present if r else has_constant) for v, r in zip(term, rests, strict=True)])
            has_constant |= len(term) == 1 and term[0] in self.factors

        labels = [[self._labels(*coded) for coded in term] for term in self._terms]
        if (count := sum(prod(map(len, term)) for term in labels)) > MAX_COEFFICIENTS:
            raise ValueError(
                f"The formula has {count:,} coefficients, and the limit is {MAX_COEFFICIENTS:,}. "
                "Give a factor with many levels random intercepts, as (1 | vessel)."
            )
        self.names = [":".join(words) or "intercept" for term in labels for words in product(*term)]
        # The sets of factors whose every combination of levels has a mean of its own.
        self.classifications = [
            tuple(variable.column for variable, _ in term)
            for term in self._terms
            if all(variable in self.factors for variable, _ in term)
        ]

    def matrix(self, frame: pd.DataFrame) -> tuple[sparse.csr_array, np.ndarray]:
        """X, and which of its rows mean nothing because they have a level that the data lack."""
        rows, start = len(frame), 0
        codes = {name: codes_of(frame, name, levels) for name, levels in self.levels.items()}
        all_places, all_values = [np.zeros((rows, 0), dtype=np.int64)], [np.zeros((rows, 0))]
        for term in self._terms:
            places, values, width = np.zeros((rows, 1), dtype=np.int64), np.ones((rows, 1)), 1
            for variable, contrast in term:
                count = len(self._labels(variable, contrast))
                if variable in self.factors:
                    code = codes[variable.column][:, None] - contrast
                    own_places, own_values = np.maximum(code, 0), (code >= 0).astype(float)
                else:
                    centre, spread = self._scales.get(variable, (0.0, 1.0))
                    own_places = np.arange(count)[None, :]
                    own_values = np.vander((variable.read(frame) - centre) / spread, count + 1, increasing=True)[:, 1:]
                places = (places[:, :, None] * count + own_places[:, None, :]).reshape(rows, -1)
                values = (values[:, :, None] * own_values[:, None, :]).reshape(rows, -1)
                width *= count
            if width:
                all_places.append(start + places)
                all_values.append(values)
                start += width
        unknown = np.any([np.zeros(rows, dtype=bool), *(code < 0 for code in codes.values())], axis=0)
        return rows_to_matrix(np.hstack(all_places), np.hstack(all_values), start), unknown

    def _labels(self, variable: Variable, contrast: bool) -> list[str]:
        if variable in self.factors:
            return [f"{variable.column}[{level}]" for level in self.levels[variable.column][contrast:]]
        if variable.form == "poly":
            return [f"poly({variable.label})[{power + 1}]" for power in range(variable.size)]
        return [variable.label]


class Coefficients:
    """The coefficients that some rows of X determine, as β = `basis` · b.

    The optimiser moves b, whose columns are uncorrelated and of one size whatever the covariates' units.
    A column that repeats the earlier ones is left out of `kept`, and its coefficient is 0.
    """

    def __init__(self, x: sparse.csr_array, unit: float) -> None:
        products = (x.T @ x).toarray() / max(x.shape[0], 1)
        sizes = np.sqrt(np.diag(products))
        self._sizes = np.where(sizes > 0, sizes, 1.0)
        remaining = products / np.outer(self._sizes, self._sizes)
        root = np.zeros_like(remaining)
        for j in range(len(root)):  # Cholesky's method, passing over each column that has nothing new
            row = remaining[j, j:] - root[:j, j] @ root[:j, j:]
            if row[0] > 1e-9:
                root[j, j:] = row / np.sqrt(row[0])
        self.kept = np.diag(root) > 0
        whitening = np.zeros((len(root), self.kept.sum()))
        if self.kept.any():
            whitening[self.kept] = solve_triangular(root[self.kept][:, self.kept], np.eye(self.kept.sum()))
        self.basis = unit * whitening / self._sizes[:, None]
        self._undetermined = (np.eye(len(root)) - whitening @ root[self.kept])[:, ~self.kept] / self._sizes[:, None]

    def determine(self, x: sparse.csr_array) -> np.ndarray:
        """Whether the prediction for each row of `x` is the same whichever of the repeated columns is left out."""
        return (np.abs(x @ self._undetermined) < 1e-4).all(axis=1)


def rows_to_matrix(places: np.ndarray, values: np.ndarray, columns: int) -> sparse.csr_array:
    """The sparse matrix that has, in each row, these `values` at these `places`."""
    starts = np.arange(len(places) + 1) * places.shape[1]
    return sparse.csr_array((values.ravel(), places.ravel(), starts), shape=(len(places), columns))
