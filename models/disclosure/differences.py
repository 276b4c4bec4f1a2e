"""Finds the slivers: differences between two tables' cells that are themselves too few vessels' catch.

The catch by method less the catch by depth is that of the vessels that record no depth. This year's table less last
year's is that of the vessel whose return came late.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tope.models.disclosure.cells import Cells
from tope.models.disclosure.sensitivity import Rules, is_sensitive


def sensitive_differences(cells: Cells, shown: np.ndarray, known: np.ndarray, rules: Rules) -> sparse.csr_array:
    """A row for each sensitive difference, with 1 or −1 for each cell in it.

    `shown` are the cells to be published, and `known` those that the public already has.
    """
    visible = np.flatnonzero(shown | known)
    pairs = cells.shared[visible][:, visible].tocoo()
    one, other = visible[pairs.row], visible[pairs.col]
    wanted = (cells.table[one] != cells.table[other]) & (shown[one] | shown[other])
    one, other, in_common = one[wanted], other[wanted], pairs.data[wanted]

    is_inside = in_common == cells.shared.diagonal()[other]
    ordered = cells.table[one] < cells.table[other]
    differences = sparse.vstack(
        [_remainders(cells, one[is_inside], other[is_inside]), _imbalances(cells, one[ordered], other[ordered])],
        format="csr",
    )
    return differences[is_sensitive(cells.net_by_vessel(differences), rules)]


def _remainders(cells: Cells, outer: np.ndarray, inner: np.ndarray) -> sparse.csr_array:
    """Each cell, less all the cells of one other table that lie inside it."""
    wholes, row = np.unique(np.column_stack([outer, cells.table[inner]]), axis=0, return_inverse=True)
    shape = (len(wholes), len(cells))
    whole = sparse.csr_array((np.ones(len(wholes)), (np.arange(len(wholes)), wholes[:, 0])), shape)
    parts = sparse.csr_array((np.ones(len(inner)), (row, inner)), shape)
    return whole - parts


def _imbalances(cells: Cells, one: np.ndarray, other: np.ndarray) -> sparse.csr_array:
    """For each two tables and each chain of their cells that overlap: the first table's sum less the second's."""
    # A node is a cell, as it is compared with one other table.
    ends = np.column_stack([np.r_[one, other], cells.table[np.r_[other, one]]])
    nodes, node = np.unique(ends, axis=0, return_inverse=True)
    links = sparse.coo_array((np.ones(len(one)), (node[: len(one)], node[len(one) :])), (len(nodes), len(nodes)))
    n_chains, chain = connected_components(links, directed=False)
    cell, other_table = nodes.T
    sign = np.where(cells.table[cell] < other_table, 1.0, -1.0)
    return sparse.csr_array((sign, (chain, cell)), (n_chains, len(cells)))
