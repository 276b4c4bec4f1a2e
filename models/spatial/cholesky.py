"""Sparse Cholesky factorisation A = LL' by the multifrontal method, with solves and the selected inverse.

Panels are stored row by row, so BLAS, which reads column by column, is handed their transposes and works in place.
"""

from collections import Counter

import numpy as np
from scipy.linalg import blas, lapack

from .elimination import Plan
from .numerics import compiled


class Cholesky:
    """The factor of the matrix whose `entries` are laid out by `plan`. It overwrites them.

    Raises `numpy.linalg.LinAlgError` unless the matrix is positive definite.
    """

    def __init__(self, plan: Plan, entries: np.ndarray) -> None:
        self.plan = plan
        panels = [entries[block.panel].reshape(-1, block.width) for block in plan.blocks]
        # Each block keeps the inverse of its triangle of L: multiplying by it is much faster than solving with it.
        self._halves = [(panel[: panel.shape[1]].T, panel[panel.shape[1] :].T) for panel in panels]
        pivots = np.empty(len(plan.order))
        pending: dict[int, np.ndarray] = {}
        for b, (block, (triangle, under)) in enumerate(zip(plan.blocks, self._halves, strict=True)):
            if lapack.dpotrf(triangle, overwrite_a=True)[1]:
                raise np.linalg.LinAlgError("The matrix is not positive definite.")
            pivots[block.columns] = triangle.diagonal()
            lapack.dtrtri(triangle, overwrite_c=True)
            if block.parent < 0:
                continue
            blas.dtrmm(1.0, triangle, under, trans_a=True, overwrite_b=True)
            if b in pending:
                update = blas.dsyrk(-1.0, under, 1.0, pending.pop(b).T, trans=True, overwrite_c=True)
            else:
                update = blas.dsyrk(-1.0, under, trans=True)
            if block.parent not in pending:
                pending[block.parent] = np.zeros((len(plan.blocks[block.parent].below),) * 2)
            _hand_up(update.T, block.in_parent, panels[block.parent], pending[block.parent])
        self.log_determinant = 2 * float(np.log(pivots).sum())
        if not np.isfinite(self.log_determinant):
            raise np.linalg.LinAlgError("The matrix is not finite.")

    def solve(self, right: np.ndarray) -> np.ndarray:
        """A⁻¹ times a vector or a matrix."""
        x = right[self.plan.order]
        for block, (triangle, under) in zip(self.plan.blocks, self._halves, strict=True):
            x[block.columns] = own = triangle.T @ x[block.columns]
            x[block.below] -= under.T @ own
        return self._back_substitute(x)

    def draw(self, random: np.random.Generator) -> np.ndarray:
        """One draw from N(0, A⁻¹)."""
        return self._back_substitute(random.standard_normal(len(self.plan.order)))

    def _back_substitute(self, x: np.ndarray) -> np.ndarray:
        for block, (triangle, under) in zip(reversed(self.plan.blocks), reversed(self._halves), strict=True):
            x[block.columns] = triangle @ (x[block.columns] - under @ x[block.below])
        return x[self.plan.rank]

    def selected_inverse(self) -> np.ndarray:
        """The entries of A⁻¹ wherever the plan has a place for them, by Takahashi's recursion."""
        blocks = self.plan.blocks
        entries = np.empty(self.plan.entries)
        panels = [entries[block.panel].reshape(-1, block.width) for block in blocks]
        children = Counter(block.parent for block in blocks)
        corners: dict[int, np.ndarray] = {}  # A⁻¹ among the rows below a block, kept until its children have read it
        for b in reversed(range(len(blocks))):
            block, (triangle, under) = blocks[b], self._halves[b]
            own, beneath = panels[b][: block.width], panels[b][block.width :]
            np.matmul(triangle, triangle.T, out=own)
            corner = np.empty((len(block.below),) * 2)
            if block.parent >= 0:
                _hand_down(corner, block.in_parent, panels[block.parent], corners[block.parent])
                multipliers = blas.dtrmm(-1.0, triangle, under)
                blas.dsymm(1.0, corner.T, multipliers, c=beneath.T, side=True, overwrite_c=True)
                own += multipliers @ beneath
                children[block.parent] -= 1
                if not children[block.parent]:
                    del corners[block.parent]
            if children[b]:
                corners[b] = corner
        return entries


@compiled("void(f8[:, ::1], u4[::1], f8[:, ::1], f8[:, ::1])")
def _hand_up(update: np.ndarray, places: np.ndarray, panel: np.ndarray, corner: np.ndarray) -> None:
    """Add the lower triangle of a block's `update` to its parent's `panel`, and to the `corner` beside that."""
    width, inside = panel.shape[1], 0
    for i in range(len(places)):
        source, target = update[i], panel[places[i]]
        inside += places[i] < width
        for j in range(inside):
            target[places[j]] += source[j]
        if inside <= i:
            source, target, outside = source[inside : i + 1], corner[places[i] - width], places[inside:]
            for j in range(len(source)):
                target[np.uint32(outside[j] - width)] += source[j]


@compiled("void(f8[:, ::1], u4[::1], f8[:, ::1], f8[:, ::1])")
def _hand_down(wanted: np.ndarray, places: np.ndarray, panel: np.ndarray, corner: np.ndarray) -> None:
    """Fill the lower triangle of `wanted` from the entries to which `_hand_up` adds."""
    width, inside = panel.shape[1], 0
    for i in range(len(places)):
        target, source = wanted[i], panel[places[i]]
        inside += places[i] < width
        for j in range(inside):
            target[j] = source[places[j]]
        if inside <= i:
            target, source, outside = target[inside : i + 1], corner[places[i] - width], places[inside:]
            for j in range(len(target)):
                target[j] = source[np.uint32(outside[j] - width)]
