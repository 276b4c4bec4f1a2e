"""How well runs of the model match the indices and take the catches."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tope.models.population.dynamics import Dynamics, Runs
from tope.models.population.history import History
from tope.models.population.stock import Index, Stock

CATCH_PENALTY = 1000.0
TINY = 1e-250  # keeps the logarithm of an extinct stock finite


class Model:
    """A stock joined to its history."""

    def __init__(self, stock: Stock, history: History, indices: Sequence[Index] = ()) -> None:
        names = [index.name for index in indices]
        if sorted(names) != sorted(history.observed):
            raise ValueError(
                f"The model has the indices {names}, but observations of {list(history.observed)}."
            )
        self.stock = stock
        self.history = history
        self.indices = indices
        self.dynamics = Dynamics(stock, indices)
        self.catches = history.catch_table([fishery.name for fishery in stock.fisheries])
        self.observed = [history.observed[name] for name in names]
        self.sigma = [
            np.sqrt(np.log1p(observed.cv**2 + index.process_error**2))
            for index, observed in zip(indices, self.observed, strict=True)
        ]
        if not all(sigma.all() for sigma in self.sigma):
            raise ValueError(
                "Every observation of an index needs a CV or a process error above zero."
            )
        self._fished = self.catches > 0
        self._positive_catches = self.catches[self._fished]

    def run(self, b0: np.ndarray, strengths: np.ndarray) -> Runs:
        return self.dynamics.run(b0, strengths, self.catches)

    def observation_table(self) -> pd.DataFrame:
        rows = []
        for index, observed, sigmas in zip(self.indices, self.observed, self.sigma, strict=True):
            for position, value, cv, sigma in zip(*observed, sigmas, strict=True):
                rows.append((self.history.years[position], index.name, value, cv, sigma))
        return pd.DataFrame(rows, columns=["year", "index", "observed", "cv", "sigma"])

    def compare(
        self, runs: Runs, i: int, values: np.ndarray, *, prior: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """ln q in each run, and the standardised residuals ln(O/(q·X))/σ + σ/2 of `values` of
        index `i`."""
        index, sigma = self.indices[i], self.sigma[i]
        modelled = runs.quantities[:, self.observed[i].positions, i]
        ln_ratio = np.log(values) - np.log(modelled + TINY)
        if index.q is None:
            precision = sigma**-2
            from_prior = 1 if prior and index.q_prior == "log-uniform" else 0
            ln_q = (ln_ratio @ precision + len(sigma) / 2 - from_prior) / precision.sum()
        else:
            ln_q = np.full(len(ln_ratio), np.log(index.q))
        return ln_q, (ln_ratio - ln_q[:, None]) / sigma + sigma / 2

    def shortfall(self, runs: Runs) -> np.ndarray:
        """ln(catch / catch taken) for each positive catch."""
        return np.log(self._positive_catches / (runs.catch_taken[:, self._fished] + TINY))

    def misfit(
        self, runs: Runs, values: Sequence[np.ndarray], *, prior: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Residuals r and a term t for each run. Up to a constant, the objective is ½·Σr² + t."""
        residuals = [(2 * CATCH_PENALTY) ** 0.5 * self.shortfall(runs)]
        term = np.zeros(len(runs.ssb))
        for i, index in enumerate(self.indices):
            ln_q, standardised = self.compare(runs, i, values[i], prior=prior)
            residuals.append(standardised)
            if prior and index.q is None and index.q_prior == "log-uniform":
                term += ln_q
        return np.concatenate(residuals, axis=1), term
