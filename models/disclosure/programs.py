"""The linear programs of disclosure control. Each asks how the unknowns could differ, given the visible cells.

A shift adds δⱼ to unknown j. It must keep the equations, Eδ = 0. A vessel that attacks knows its own part of each
unknown, which leaves less room.
"""

from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from tope.models.disclosure.unknowns import Unknowns

FREE = highspy.kHighsInf
HIDDEN_COST = 1e-4  # beside a shown cell's, which is at least 1; it keeps a shift to few unknowns
COST_OF_A_TOTAL = 3  # beyond that of the smallest cell; others lie between by their size


def cheapest_shift(
    unknowns: Unknowns, shown: np.ndarray, fixed: np.ndarray, secret: np.ndarray, attacker: int, amount: float
) -> np.ndarray | None:
    """The shift that moves a secret by `amount` and changes few shown cells; or None if the fixed cells allow none.

    minimise Σ wⱼ |δⱼ|, such that sδ = amount, Eδ = 0, |δⱼ| ≤ roomⱼ, and δⱼ = 0 for the fixed cells.
    """
    free = np.flatnonzero(~unknowns.padded(fixed))
    room, is_shown = unknowns.room([attacker])[free], unknowns.padded(shown)[free]
    rows = sparse.vstack([_on(unknowns.equations, free), sparse.csr_array(unknowns.padded(secret)[None, free])])
    to_hide = 1 + COST_OF_A_TOTAL * unknowns.amount[free] / unknowns.amount.max()
    cost = np.where(is_shown, to_hide, HIDDEN_COST)

    # The columns are each unknown's rise, and then its fall.
    solver = _solver(sparse.hstack([rows, -rows]), np.zeros(2 * len(free)), np.tile(room, 2))
    solver.changeRowBounds(rows.shape[0] - 1, amount, amount)
    solver.changeColsCost(2 * len(free), np.arange(2 * len(free), dtype=np.int32), np.tile(cost, 2))
    solution = _solve(solver)
    if solution is None:
        return None
    rise, fall = solution.reshape(2, -1)
    shift = np.zeros(len(unknowns.amount))
    shift[free] = rise - fall
    return shift


class Bounds:
    """Finds how far a sum of cells could be from its true amount, given the visible cells."""

    def __init__(self, unknowns: Unknowns, visible: np.ndarray, reversible: bool) -> None:
        """With `reversible`, no unknown more than doubles, so that whatever can rise can fall as far."""
        self.unknowns, self.reversible = unknowns, reversible
        self.equations = unknowns.equations.tocsc()
        self.solver = _solver(self.equations[:, []], np.empty(0), np.empty(0))
        self.solver.setOptionValue("simplex_strategy", 4)  # primal, since mostly the objective changes
        self.free, self.room = np.empty(0, int), np.empty(0)
        self.see_only(visible)

    def see_only(self, visible: np.ndarray) -> None:
        """Frees the unknowns that are no longer visible."""
        freed = np.setdiff1d(np.flatnonzero(~self.unknowns.padded(visible)), self.free)
        room, columns = self.unknowns.amount[freed], self.equations[:, freed]
        limits = (-room, self._most(room))
        self.solver.addCols(
            len(freed), 0 * room, *limits, columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        )
        self.free, self.room = np.r_[self.free, freed], np.r_[self.room, room]

    def greatest_rise(self, secret: np.ndarray, attackers: Sequence[int] = ()) -> tuple[float, np.ndarray]:
        """The rise, which is infinite if nothing limits it, and its shift. For a fall, give the secret's negative."""
        self._allow(self.unknowns.room(attackers)[self.free])
        signs = self.unknowns.padded(secret)[self.free]
        columns = np.flatnonzero(signs).astype(np.int32)
        shift = np.zeros(len(self.unknowns.amount))
        if not len(columns):
            return 0.0, shift
        self.solver.changeColsCost(len(columns), columns, -signs[columns])
        solution = _solve(self.solver)
        self.solver.changeColsCost(len(columns), columns, np.zeros(len(columns)))
        if solution is None:
            return np.inf, shift
        shift[self.free] = solution
        return float(signs @ solution), shift

    def _allow(self, room: np.ndarray) -> None:
        columns = np.flatnonzero(room != self.room).astype(np.int32)
        self.solver.changeColsBounds(len(columns), columns, -room[columns], self._most(room[columns]))
        self.room = room

    def _most(self, room: np.ndarray) -> np.ndarray:
        return room if self.reversible else np.full(len(room), FREE)


def _on(equations: sparse.csr_array, free: np.ndarray) -> sparse.csr_array:
    """The equations that bear on these unknowns, with the others held still."""
    kept = equations[:, free]
    return kept[np.diff(kept.indptr) > 0]


def _solver(matrix: sparse.sparray, least: np.ndarray, most: np.ndarray) -> highspy.Highs:
    """A program with least ≤ z ≤ most and matrix z = 0, and no costs yet. Each solution starts from the last."""
    rows = sparse.csr_array(matrix, dtype=float)
    zeros = np.zeros(rows.shape[0])
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.addVars(len(least), least, most)
    solver.addRows(len(zeros), zeros, zeros, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    return solver


def _solve(solver: highspy.Highs) -> np.ndarray | None:
    """None if there is no solution, or no limit to it."""
    status = highspy.HighsModelStatus
    solver.run()
    if solver.getModelStatus() not in (status.kOptimal, status.kInfeasible, status.kUnbounded):
        solver.clearSolver()  # the last solution was a bad start
        solver.run()
    if solver.getModelStatus() in (status.kInfeasible, status.kUnbounded, status.kModelEmpty):
        return None
    if solver.getModelStatus() != status.kOptimal:
        raise ArithmeticError(f"A linear program ended with: {solver.modelStatusToString(solver.getModelStatus())}")
    return np.array(solver.getSolution().col_value)
