"""What an attacker solves for: the cells, further amounts that cannot be negative, and their equations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from tope.models.disclosure.cells import Cells
from tope.models.disclosure.differences import differences
from tope.models.disclosure.sensitivity import UNNAMED

MOST_RECORDS = 600  # beyond this, a program over the records themselves is too slow
NARROW = 0.5  # a difference that is a smaller share of its cells than this limits how they can move
DEPENDENT = 1e-10  # the share of a cell's records that other cells leave unexplained, if it follows from them


@dataclass(frozen=True)
class Unknowns:
    """The cells come first.

    Attributes:
        equations: Each row gives a sum of the unknowns that is zero.
        amount: The true size of each.
        own: A row for each unknown and a column for each vessel, with the part of it that the vessel knows.
    """

    equations: sparse.csr_array
    amount: np.ndarray
    own: sparse.csc_array

    def room(self, attackers: Sequence[int]) -> np.ndarray:
        """How far each could move, for all that any one of these vessels knows."""
        if not attackers:
            return self.amount
        return np.maximum(self.amount - self.own[:, attackers].max(axis=1).toarray().ravel(), 0)

    def padded(self, of_cells: np.ndarray) -> np.ndarray:
        return np.pad(of_cells, (0, len(self.amount) - len(of_cells)))


def unknowns_of(cells: Cells) -> Unknowns:
    """The further amounts are the records, if they are few; or else the narrow differences between tables."""
    if len(cells.amount) <= MOST_RECORDS:
        further = sparse.eye_array(len(cells.amount), format="csr")
        equations = sparse.hstack([-sparse.eye_array(len(cells)), cells.sums])
    else:
        every = np.ones(len(cells), bool)
        combinations = differences(cells, every, ~every)
        net = cells.net_by_vessel(combinations)
        between_cells = _identities(cells, combinations[net.sum(axis=1) == 0])
        combinations = combinations[_is_narrow(net, combinations.maximum(0) @ cells.totals)]
        further = abs(combinations @ cells.sums)
        equations = sparse.block_array([[between_cells, None], [combinations, -sparse.eye_array(further.shape[0])]])
    by_vessel = sparse.vstack([cells.by_vessel, further @ cells.record_by_vessel], format="csc")
    is_named = np.arange(by_vessel.shape[1]) != UNNAMED
    own = sparse.csc_array(by_vessel.multiply(is_named))
    return Unknowns(sparse.csr_array(equations), by_vessel.sum(axis=1), own)


def _identities(cells: Cells, of_two_tables: sparse.csr_array) -> sparse.csr_array:
    """A basis of all the linear identities between the cells. Short ones are preferred, since they solve faster."""
    complete, dependent = _all_identities(cells)
    candidates = sparse.vstack([of_two_tables, complete], format="csr")
    if not len(dependent):
        return complete
    shortness = 1 / np.diff(candidates.indptr)
    _, swaps = linalg.lu_factor(candidates[:, dependent].multiply(shortness[:, None]).toarray(), overwrite_a=True)
    rows = np.arange(candidates.shape[0])
    for row, other in enumerate(swaps):
        rows[[row, other]] = rows[[other, row]]
    return candidates[rows[: len(dependent)]]


def _all_identities(cells: Cells) -> tuple[sparse.csr_array, np.ndarray]:
    """One for each cell that follows from the others, and those cells. It factors their overlaps, with pivoting."""
    scale = 1 / np.sqrt(cells.shared.diagonal())
    overlaps = cells.shared.multiply(scale).multiply(scale[:, None]).toarray(order="F")
    factor, order, rank, _ = linalg.lapack.dpstrf(overlaps, tol=DEPENDENT, overwrite_a=True)
    basis, dependent = order[:rank] - 1, order[rank:] - 1
    weights = linalg.solve_triangular(factor[:rank, :rank], factor[:rank, rank:], check_finite=False)
    weights *= scale[basis, None] / scale[dependent]
    weights = np.where(np.isclose(weights, weights.round(), atol=1e-6), weights.round(), weights)
    in_pivot_order = sparse.hstack([sparse.csr_array(weights.T), -sparse.eye_array(len(dependent))], format="csr")
    return in_pivot_order[:, np.argsort(order)], dependent


def _is_narrow(net_by_vessel: sparse.csr_array, whole: np.ndarray) -> np.ndarray:
    """For each difference, whether it would be a small share of its cells to the vessel that knows most of it."""
    size = net_by_vessel.sum(axis=1)
    beyond_largest = size - net_by_vessel.max(axis=1).toarray().ravel()
    return (size > 0) & (beyond_largest < NARROW * whole)
