"""Attacks a finished release by linear programming, as the public could and as each vessel could."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tope.models.disclosure.cells import each_of
from tope.models.disclosure.differences import sensitive_differences
from tope.models.disclosure.programs import Bounds
from tope.models.disclosure.secrets import TOLERANCE, Secrets
from tope.models.disclosure.sensitivity import Rules
from tope.models.disclosure.suppression import Release
from tope.models.disclosure.unknowns import Unknowns


@dataclass(frozen=True)
class Audit:
    """Each array has an entry for each cell.

    Attributes:
        lower: The least that the public could take a withheld cell to be.
        upper: The most. It is infinite where nothing that is published limits it.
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

    for related in release.related:
        places, cells = related.places, related.cells
        known = release.known[places]
        visible = shown[places] | known
        slivers = sensitive_differences(cells, shown[places], known, rules)
        signs = sparse.vstack([each_of(primary[places]), slivers], format="csr")
        if signs.shape[0]:
            secrets = Secrets(cells, related.unknowns, signs, known, rules)
            for shortfall in secrets.shortfalls(Bounds(related.unknowns, visible, reversible=True)):
                is_narrowed = shortfall.rise < (1 - 10 * TOLERANCE) * secrets.left_to_protect(shortfall)
                unsafe[places[shortfall.signs != 0]] |= is_narrowed
            exposed[places[signs[secrets.is_exposed].indices]] = True
        if hidden[places].any():
            lower[places], upper[places] = _ranges(related.unknowns, visible, hidden[places])
    return Audit(lower, upper, unsafe, exposed)


def _ranges(unknowns: Unknowns, visible: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each of the `wanted` cells could be."""
    bounds = Bounds(unknowns, visible, reversible=False)
    amount = unknowns.amount[: len(wanted)]
    least, most = amount.copy(), amount.copy()
    for cell in np.flatnonzero(wanted):
        alone = (np.arange(len(wanted)) == cell).astype(float)
        rise, shift = bounds.greatest_rise(alone)
        most[cell] += rise
        least = np.minimum(least, amount + shift[: len(wanted)])
        if least[cell] > TOLERANCE * amount[cell]:  # an earlier solution has often emptied it already
            _, shift = bounds.greatest_rise(-alone)
            least = np.minimum(least, amount + shift[: len(wanted)])
    return np.where(least > TOLERANCE * amount, least, 0), most
