"""The linear programs of disclosure control. Each asks how the records could differ, given the visible cells.

A shift δ adds δⱼ to record j. It keeps every visible cell if Aδ = 0, where A sums the records into those cells.
A vessel that attacks knows its own records, so δⱼ = 0 for those.
"""

from collections.abc import Collection
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from tope.models.disclosure.cells import Cells

FREE = highspy.kHighsInf
RECORD_COST = 1e-4  # beside a cell's, which is at least 1; it keeps a shift to few records
COST_OF_A_TOTAL = 3  # beyond that of the smallest cell; others lie between by their size
TOLERANCE = 1e-6  # as a share of the move that is asked for


@dataclass(frozen=True)
class Shift:
    """`moved` are the visible cells that it changes. It is as possible reversed, since no |δⱼ| exceeds its record."""

    delta: np.ndarray
    moved: np.ndarray


class CheapestShift:
    """Finds the shift that moves a secret by a given amount, and changes the shown cells least.

    minimise Σ wᵢ |Aᵢδ| over the shown cells, such that sδ = amount, Aᵢδ = 0 for the known cells, and |δⱼ| ≤ xⱼ.
    """

    def __init__(self, cells: Cells, secrets: sparse.csr_array, shown: np.ndarray, known: np.ndarray) -> None:
        self.cells = cells
        self.visible = np.flatnonzero(shown | known)
        self.is_shown = shown[self.visible]
        n_records, n_visible = len(cells.amount), len(self.visible)

        # The columns are each record's rise, its fall, each cell's rise, and its fall.
        sums = sparse.vstack([cells.sums[self.visible], secrets])
        change = sparse.eye_array(sums.shape[0], n_visible)
        matrix = sparse.hstack([sums, -sums, -change, change])
        cell_cost = 1 + COST_OF_A_TOTAL * cells.totals[self.visible] / cells.totals.max()
        cost = np.r_[np.full(2 * n_records, RECORD_COST), cell_cost, cell_cost]
        most = np.r_[cells.amount, cells.amount, np.tile(np.where(self.is_shown, FREE, 0), 2)]
        slack = np.r_[np.zeros(n_visible), np.full(secrets.shape[0], FREE)]
        self.solver = _solver(matrix, cost, np.zeros(len(cost)), most, slack)

    def hide(self, hidden: np.ndarray) -> None:
        """Lets these cells change at no cost."""
        for row in np.flatnonzero(self.is_shown & hidden[self.visible]):
            self.solver.changeRowBounds(int(row), -FREE, FREE)
            self.is_shown[row] = False

    def find(self, secret: int, amount: float, attackers: Collection[int]) -> Shift | None:
        """None if the known cells allow no such shift."""
        n_records, row = len(self.cells.amount), len(self.visible) + secret
        own = np.flatnonzero(np.isin(self.cells.vessel, list(attackers)))
        columns = np.r_[own, own + n_records].astype(np.int32)
        none = np.zeros(len(columns))
        self.solver.changeColsBounds(len(columns), columns, none, none)
        self.solver.changeRowBounds(row, amount, amount)
        solution = _solve(self.solver)
        self.solver.changeRowBounds(row, -FREE, FREE)
        self.solver.changeColsBounds(len(columns), columns, none, np.tile(self.cells.amount[own], 2))
        if solution is None:
            return None
        rise, fall = solution[: 2 * n_records].reshape(2, -1)
        change = solution[2 * n_records :].reshape(2, -1).sum(axis=0)
        return Shift(rise - fall, self.visible[self.is_shown & (change > TOLERANCE * amount)])


class Bounds:
    """Finds how far a sum of records could be from its true amount, given the visible cells."""

    def __init__(self, cells: Cells, visible: np.ndarray, reversible: bool) -> None:
        """With `reversible`, no record more than doubles, so that whatever can rise can fall as far."""
        self.cells = cells
        self.most = cells.amount if reversible else np.full(len(cells.amount), FREE)
        sums = cells.sums[np.flatnonzero(visible)]
        self.solver = _solver(sums, np.zeros(len(self.most)), -cells.amount, self.most, np.zeros(sums.shape[0]))
        self.solver.setOptionValue("simplex_strategy", 4)  # primal, since only the objective changes

    def greatest_rise(self, secret: sparse.csr_array, attackers: Collection[int] = ()) -> float:
        """Infinite if nothing limits it. For the greatest fall, give the secret's negative."""
        own = np.flatnonzero(np.isin(self.cells.vessel, list(attackers))).astype(np.int32)
        none = np.zeros(len(own))
        records = secret.indices.astype(np.int32)
        self.solver.changeColsBounds(len(own), own, none, none)
        self.solver.changeColsCost(len(records), records, -secret.data)
        delta = _solve(self.solver)
        self.solver.changeColsCost(len(records), records, np.zeros(len(records)))
        self.solver.changeColsBounds(len(own), own, -self.cells.amount[own], self.most[own])
        return np.inf if delta is None else float(secret.data @ delta[records])


def _solver(
    matrix: sparse.sparray, cost: np.ndarray, least: np.ndarray, most: np.ndarray, slack: np.ndarray
) -> highspy.Highs:
    """minimise cost·z, such that least ≤ z ≤ most and |matrix z| ≤ slack. Each solution starts from the last."""
    rows = sparse.csr_array(matrix, dtype=float)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.addVars(len(cost), least, most)
    solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    solver.addRows(len(slack), -slack, slack, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    return solver


def _solve(solver: highspy.Highs) -> np.ndarray | None:
    """None if there is no solution, or no limit to it."""
    status = highspy.HighsModelStatus
    solver.run()
    if solver.getModelStatus() not in (status.kOptimal, status.kInfeasible, status.kUnbounded):
        solver.clearSolver()  # the last solution was a bad start
        solver.run()
    if solver.getModelStatus() in (status.kInfeasible, status.kUnbounded):
        return None
    if solver.getModelStatus() != status.kOptimal:
        raise ArithmeticError(f"A linear program ended with: {solver.modelStatusToString(solver.getModelStatus())}")
    return np.array(solver.getSolution().col_value)
