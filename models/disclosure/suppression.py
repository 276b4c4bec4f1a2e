"""Primary and secondary suppression: hides the sensitive cells, and then those from which they could be worked out.

The second step is the linear-programming heuristic of Kelly, Golden and Assad (1992), taken over records.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tope.models.disclosure.cells import Cells, each_of
from tope.models.disclosure.defence import Defence
from tope.models.disclosure.differences import sensitive_differences
from tope.models.disclosure.sensitivity import Rules, is_sensitive


@dataclass(frozen=True)
class Release:
    """What is to be published.

    Attributes:
        cells: The release's own cells, and those of all that the public already has.
        known: For each cell, whether the public already has it.
        items: A row for each table row or value of the release, with 1 for each cell that it gives.
    """

    cells: Cells
    known: np.ndarray
    items: sparse.csr_array

    def withheld_with(self, hidden: np.ndarray) -> np.ndarray:
        """The items that give any of these cells."""
        return self.items @ hidden > 0

    def shown(self, withheld: np.ndarray) -> np.ndarray:
        """The cells that the other items give."""
        return ~withheld @ self.items > 0

    def primary(self, rules: Rules) -> np.ndarray:
        return is_sensitive(self.cells.by_vessel, rules) & ~self.known


def suppress(release: Release, withheld: np.ndarray, rules: Rules) -> np.ndarray:
    """For each item, whether to withhold it. Those in `withheld` already are."""
    primary = release.primary(rules)
    withheld = withheld | release.withheld_with(primary)
    sets = [(related, release.cells.only(related)) for related in release.cells.unrelated_sets() if len(related) > 1]
    for related, cells in sets:
        withheld = _protect(release, related, cells, each_of(primary[related]), withheld, rules)

    while True:  # hiding a cell changes which differences can be taken
        before = withheld.sum()
        for related, cells in sets:
            shown = release.shown(withheld)[related]
            slivers = sensitive_differences(cells, shown, release.known[related], rules)
            withheld = _protect(release, related, cells, slivers, withheld, rules)
        if withheld.sum() == before:
            return withheld


def _protect(
    release: Release, related: np.ndarray, cells: Cells, secrets: sparse.csr_array, withheld: np.ndarray, rules: Rules
) -> np.ndarray:
    """`cells` are the `related` ones of the release, and `secrets` are sums of those."""
    if secrets.shape[0] == 0:
        return withheld
    defence = Defence(cells, secrets, release.shown(withheld)[related], release.known[related], rules)
    for secret in defence.largest_first():
        for obstacle in defence.obstacles(secret):
            hidden = np.zeros(len(release.cells), bool)
            hidden[related[obstacle]] = True
            withheld = withheld | release.withheld_with(hidden)
            defence.program.hide(~release.shown(withheld)[related])
    return withheld
