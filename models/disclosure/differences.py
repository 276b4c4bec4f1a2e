"""Finds the slivers: differences between two tables' cells that are themselves too few vessels' catch.

The catch by method less the catch by depth is that of the vessels that record no depth. This year's table less last
year's is that of the vessel whose return came late.
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tope.models.disclosure.cells import Cells
from tope.models.disclosure.sensitivity import Rules, is_sensitive


def sensitive_differences(cells: Cells, shown: np.ndarray, known: np.ndarray, rules: Rules) -> sparse.csr_array:
    every = differences(cells, shown, known)
    return every[is_sensitive(cells.net_by_vessel(every), rules)]


def differences(cells: Cells, shown: np.ndarray, known: np.ndarray) -> sparse.csr_array:
    """A row for each difference that the visible cells give, with 1 or −1 for each cell in it.

    `shown` are the cells to be published, and `known` those that the public already has.
    """
    visible = np.flatnonzero(shown | known)
    pairs = cells.shared[visible][:, visible].tocoo()
    one, other = visible[pairs.row], visible[pairs.col]
    wanted = (cells.table[one] != cells.table[other]) & (shown[one] | shown[other])
    one, other, in_common = one[wanted], other[wanted], pairs.data[wanted]

    is_inside = in_common == cells.shared.diagonal()[other]
    ordered = cells.table[one] < cells.table[other]
    remainders = _remainders(cells, one[is_inside], other[is_inside])
    return sparse.vstack([remainders, _imbalances(cells, one[ordered], other[ordered])], format="csr")


def _remainders(cells: Cells, outer: np.ndarray, inner: np.ndarray) -> sparse.csr_array:
    """Each cell, less all the cells of one other table that lie inside it."""
    outer_cell, _, row = _distinct_pairs(outer, cells.table[inner])
    whole = sparse.eye_array(len(cells), format="csr")[outer_cell]
    parts = sparse.csr_array((np.ones(len(inner)), (row, inner)), whole.shape)
    return whole - parts


def _imbalances(cells: Cells, one: np.ndarray, other: np.ndarray) -> sparse.csr_array:
    """For each two tables and each chain of their cells that overlap: the first table's sum less the second's."""
    # A node is a cell, as it is compared with one other table.
    cell, other_table, node = _distinct_pairs(np.r_[one, other], cells.table[np.r_[other, one]])
    links = sparse.coo_array((np.ones(len(one)), (node[: len(one)], node[len(one) :])), (len(cell), len(cell)))
    n_chains, chain = connected_components(links, directed=False)
    sign = np.where(cells.table[cell] < other_table, 1.0, -1.0)
    return sparse.csr_array((sign, (chain, cell)), (n_chains, len(cells)))


def _distinct_pairs(cell: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cell and the table of each distinct pair; and for each pair given, which of those it is."""
    n_tables = int(table.max(initial=0)) + 1
    which, codes = pd.factorize(cell.astype(np.int64) * n_tables + table, sort=True)
    return codes // n_tables, codes % n_tables, which
