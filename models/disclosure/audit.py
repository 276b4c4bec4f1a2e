"""Attacks a finished release by linear programming, as the public could and as each vessel could."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tope.models.disclosure.cells import each_of
from tope.models.disclosure.defence import Defence, movable
from tope.models.disclosure.differences import sensitive_differences
from tope.models.disclosure.programs import Bounds
from tope.models.disclosure.sensitivity import Rules
from tope.models.disclosure.suppression import Release


@dataclass(frozen=True)
class Audit:
    """Each array has an entry for each cell.

    Attributes:
        lower: The least that the public could take a withheld cell to be.
        upper: The most. It is infinite where nothing that is published holds some of the cell's records.
        unsafe: Whether the release lets anyone narrow the cell, or a sensitive difference that it is part of.
        exposed: Whether it could be narrowed from what the public had before.
    """

    lower: np.ndarray
    upper: np.ndarray
    unsafe: np.ndarray
    exposed: np.ndarray


def audit(release: Release, withheld: np.ndarray, rules: Rules) -> Audit:
    shown, primary = release.shown(withheld), release.primary(rules)
    hidden = release.shown(np.zeros_like(withheld)) & ~shown
    n_cells = len(release.cells)
    lower, upper = np.zeros(n_cells), np.full(n_cells, np.inf)
    unsafe, exposed = primary & shown, np.zeros(n_cells, bool)

    for related in release.cells.unrelated_sets():
        if len(related) == 1:
            continue
        cells, known = release.cells.only(related), release.known[related]
        for secrets in (each_of(primary[related]), sensitive_differences(cells, shown[related], known, rules)):
            if secrets.shape[0] == 0:
                continue
            defence = Defence(cells, secrets, shown[related], known, rules)
            narrowed = [secret for secret in defence.largest_first() if list(defence.obstacles(secret))]
            unsafe[related[_cells_in(secrets, narrowed)]] = True
            exposed[related[_cells_in(secrets, sorted(defence.exposed))]] = True

        moving = movable(cells, each_of(primary[related]))
        bounds = Bounds(moving, shown[related] | known, reversible=False)
        for cell in np.flatnonzero(hidden[related]):
            records = moving.sums[[cell]]
            lower[related[cell]] = max(cells.totals[cell] - bounds.greatest_rise(-records), 0)
            upper[related[cell]] = cells.totals[cell] + bounds.greatest_rise(records)
    return Audit(lower, upper, unsafe, exposed)


def _cells_in(secrets: sparse.csr_array, chosen: list[int]) -> np.ndarray:
    return secrets[np.array(chosen, int)].indices
