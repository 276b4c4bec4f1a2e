"""Plan a sparse Cholesky factorisation: which columns to eliminate together, and where each entry is stored.

Columns with nearly the same non-zeros form a block (a relaxed supernode), so that dense BLAS does the arithmetic.
A block's panel has a column for each of its columns, and a row for each of those and each non-zero below them.
The panels lie end to end in one array, row by row. A matrix, its factor and its selected inverse share that layout.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .numerics import compiled

MAX_ENTRIES = 150_000_000
# What one more block costs, in floating-point operations: its calls from Python, and each entry that it hands on.
BLOCK_COST = 400_000.0
HANDOVER_COST = 15.0


@dataclass(frozen=True)
class Block:
    columns: slice
    below: np.ndarray  # the rows under the block's own that have non-zeros
    panel: slice
    width: int
    parent: int  # the block that holds the first of `below`, or −1
    in_parent: np.ndarray  # where each of `below` is among the parent's rows


class Plan:
    """The layout for matrices with the non-zeros of the symmetric `pattern`, in the cheapest of some `orders`."""

    def __init__(self, pattern: sparse.csr_array, orders: Sequence[np.ndarray]) -> None:
        indptr, indices = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int64)
        trees, limit = [], MAX_ENTRIES
        for order in orders:
            parents, counts = _elimination_tree(indptr, indices, order, limit)
            if counts.sum() <= limit:
                trees.append((order, parents, counts))
                limit = min(limit, 2 * counts.sum())  # an order with far more non-zeros will not be cheaper
        if not trees:
            raise ValueError(
                f"The model is too large: its Cholesky factor would hold over {MAX_ENTRIES:,} numbers. "
                "Use a coarser mesh, fewer time steps or fewer fields."
            )
        order, parents, counts = min(trees, key=lambda tree: np.square(tree[2], dtype=float).sum())
        tops = _merge_columns(parents, counts, BLOCK_COST, HANDOVER_COST)
        self.order = order[np.argsort(tops, kind="stable")]
        self.rank = np.argsort(self.order)
        _, self._block_of, widths = np.unique(np.sort(tops), return_inverse=True, return_counts=True)
        self._lay_out(pattern[self.order], widths)

    def _lay_out(self, pattern: sparse.csr_array, widths: np.ndarray) -> None:
        ends = np.cumsum(widths)
        inherited: list[list[np.ndarray]] = [[] for _ in widths]
        rows, parents = [], []
        for start, end, from_children in zip(ends - widths, ends, inherited, strict=True):
            own = self.rank[pattern.indices[pattern.indptr[start] : pattern.indptr[end]]]
            touched = np.zeros(len(self.order), dtype=bool)
            touched[np.concatenate([own, *from_children])] = True
            below = end + np.flatnonzero(touched[end:])
            rows.append(np.concatenate([np.arange(start, end), below]))
            parents.append(int(self._block_of[below[0]]) if len(below) else -1)
            if len(below):
                inherited[parents[-1]].append(below)

        heights = np.array([len(block_rows) for block_rows in rows], dtype=np.int64)
        self._widths = widths
        self._rows = np.concatenate([np.zeros(0, dtype=np.int64), *rows])
        self._row_starts = np.concatenate([[0], np.cumsum(heights)])
        self._panel_starts = np.concatenate([[0], np.cumsum(heights * widths)])
        self.entries = int(self._panel_starts[-1])
        self.blocks = [
            Block(
                columns=slice(int(end - width), int(end)),
                below=rows[b][width:],
                panel=slice(*self._panel_starts[b : b + 2].tolist()),
                width=int(width),
                parent=parent,
                in_parent=np.searchsorted(rows[parent], rows[b][width:]).astype(np.uint32),
            )
            for b, (end, width, parent) in enumerate(zip(ends, widths, parents, strict=True))
        ]

    def positions(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Where these entries of the pattern are stored. (i, j) and (j, i) are one entry."""
        layout = self._block_of, self._widths, self._rows, self._row_starts, self._panel_starts
        return _find(self.rank[rows], self.rank[columns], *layout)


def minimum_degree_order(pattern: sparse.csr_array) -> np.ndarray:
    """An order of elimination that keeps the factor sparse. SciPy offers it only as a by-product of SuperLU."""
    links = (pattern != 0).astype(float)
    dominant = (links + sparse.diags_array(links.sum(axis=1) + 1)).tocsc()
    lu = splu(dominant, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.argsort(lu.perm_c)


@compiled("UniTuple(i8[::1], 2)(i8[::1], i8[::1], i8[::1], i8)")
def _elimination_tree(
    indptr: np.ndarray, indices: np.ndarray, order: np.ndarray, limit: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each column's parent, and its count of non-zeros in the factor. Counting stops once the total passes `limit`."""
    size = len(order)
    rank, parents = np.empty(size, np.int64), np.empty(size, np.int64)
    counts, seen = np.empty(size, np.int64), np.empty(size, np.int64)
    for i in range(size):
        rank[order[i]], parents[i], counts[i] = i, -1, 1
    total = size
    for i in range(size):
        seen[i] = i
        for entry in range(indptr[order[i]], indptr[order[i] + 1]):
            j = rank[indices[entry]]
            while j < i and seen[j] != i:  # row i has a non-zero in every column on the path from j up to i
                if parents[j] < 0:
                    parents[j] = i
                seen[j] = i
                counts[j] += 1
                total += 1
                j = parents[j]
        if total > limit:
            break
    return parents, counts


@compiled("i8[::1](i8[::1], i8[::1], f8, f8)")
def _merge_columns(parents: np.ndarray, counts: np.ndarray, block_cost: float, handover_cost: float) -> np.ndarray:
    """The last column of each column's block. A block joins its parent's while the work on zeros is worth it."""
    size = len(parents)
    tops, widths, needed = np.empty(size, np.int64), np.empty(size), np.empty(size)
    for j in range(size):
        tops[j], widths[j], needed[j] = j, 1.0, float(counts[j]) * counts[j]
    for j in range(size):
        parent = parents[j]
        if parent >= 0:
            width, below = widths[j] + widths[parent], counts[parent] - 0.5
            dense = width * (below * below + width * below + width * width / 3)
            if dense - needed[j] - needed[parent] <= block_cost + handover_cost * below * below:
                tops[j], widths[parent] = parent, width
                needed[parent] += needed[j]
    for j in range(size - 1, -1, -1):
        tops[j] = tops[tops[j]]
    return tops


@compiled("u4[::1](i8[::1], i8[::1], i8[::1], i8[::1], i8[::1], i8[::1], i8[::1])")
def _find(
    first: np.ndarray,
    second: np.ndarray,
    block_of: np.ndarray,
    widths: np.ndarray,
    rows: np.ndarray,
    row_starts: np.ndarray,
    panel_starts: np.ndarray,
) -> np.ndarray:
    positions = np.empty(len(first), np.uint32)
    for entry in range(len(first)):
        row, column = max(first[entry], second[entry]), min(first[entry], second[entry])
        block = block_of[column]
        start = row_starts[block]
        found, span = start, row_starts[block + 1] - start
        while span > 1:
            half = span >> 1
            found += half * (rows[found + half] <= row)
            span -= half
        if rows[found] != row:
            raise IndexError("An entry lies outside the planned pattern.")
        positions[entry] = panel_starts[block] + (found - start) * widths[block] + column - rows[start]
    return positions
