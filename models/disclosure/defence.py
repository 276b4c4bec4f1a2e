"""Shows that secrets stay uncertain to the public and to every vessel, and names the cells that would prevent it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from tope.models.disclosure.cells import Cells
from tope.models.disclosure.programs import TOLERANCE, Bounds, CheapestShift, Shift
from tope.models.disclosure.sensitivity import UNNAMED, Rules

MOST_RECORDS = 12_000
RECORDS_PER_CELL = 4


class Defence:
    """A secret is a sum or difference of cells. It is safe from an attacker if some shift moves it by its protection,
    and changes no visible cell and none of the attacker's records. One shift often serves many secrets and attackers.
    """

    def __init__(
        self, cells: Cells, secrets: sparse.csr_array, shown: np.ndarray, known: np.ndarray, rules: Rules
    ) -> None:
        self.by_vessel = cells.net_by_vessel(secrets)
        self.protection = rules.protection * self.by_vessel.sum(axis=1)
        self.share = rules.protection
        self.cells = movable(cells, secrets)
        self.secrets = secrets @ self.cells.sums
        self.program = CheapestShift(self.cells, self.secrets, shown, known)
        self.already_known = Bounds(self.cells, known, reversible=True)
        self.threats: dict[int, set[int]] = {}  # for each secret that is safe from the public, who may yet narrow it
        self.exposed: set[int] = set()  # the secrets that the known cells narrow by themselves

    def largest_first(self) -> list[int]:
        """The order in which to take the secrets, since what protects a large one often protects small ones too."""
        return np.argsort(-self.protection, kind="stable").tolist()

    def obstacles(self, secret: int) -> Iterator[np.ndarray]:
        """Each set of shown cells that must be hidden for the secret to be safe. Hide each before taking the next."""
        if secret not in self.threats:
            yield from self._against(secret, [])
        insiders = self.threats[secret] & set(self.by_vessel[[secret]].indices)
        for attackers in (insiders, self.threats[secret] - insiders):
            yield from self._against_each(secret, sorted(attackers))

    def _against_each(self, secret: int, attackers: list[int]) -> Iterator[np.ndarray]:
        """Tries all of them together, which is quick where it works, and then each half."""
        attackers = [vessel for vessel in attackers if vessel in self.threats[secret]]
        if len(attackers) == 1:
            yield from self._against(secret, attackers)
        elif attackers:
            shift = self.program.find(secret, self.protection[secret], attackers)
            if shift and not len(shift.moved):
                self._record(shift)
                return
            half = len(attackers) // 2
            yield from self._against_each(secret, attackers[:half])
            yield from self._against_each(secret, attackers[half:])

    def _against(self, secret: int, attackers: list[int]) -> Iterator[np.ndarray]:
        """Against the public, or against one vessel, from which only the other vessels' part needs protecting."""
        own = sum(self.by_vessel[secret, vessel] for vessel in attackers)
        wanted = self.protection[secret] - self.share * own
        if wanted <= TOLERANCE * self.protection[secret]:
            return
        shift = self.program.find(secret, wanted, attackers)
        if shift is None:  # protect what is left to protect
            self.exposed.add(secret)
            possible = self.already_known.greatest_rise(self.secrets[[secret]], attackers)
            if possible > 100 * TOLERANCE * wanted:
                shift = self.program.find(secret, (1 - 10 * TOLERANCE) * possible, attackers)
        if shift and len(shift.moved):
            yield shift.moved
        if shift:
            self._record(shift)
        self.threats.setdefault(secret, self._vessels_in(shift) if shift else set())

    def _record(self, shift: Shift) -> None:
        """Credits the shift, stretched as far as its records allow, to every secret that it moves enough."""
        stretch = 1 / np.max(np.abs(shift.delta) / self.cells.amount)
        moves = stretch * np.abs(self.secrets @ shift.delta)
        vessels = self._vessels_in(shift)
        for secret in np.flatnonzero(moves >= (1 - TOLERANCE) * self.protection).tolist():
            self.threats[secret] = self.threats.get(secret, vessels) & vessels

    def _vessels_in(self, shift: Shift) -> set[int]:
        size = np.abs(shift.delta)
        return set(self.cells.vessel[size > TOLERANCE * size.max()].tolist()) - {UNNAMED}


def movable(cells: Cells, secrets: sparse.csr_array) -> Cells:
    """Of very many records: those of the secrets, and the largest of a few vessels in each cell.

    The rest count as known. That can only make a secret seem less safe than it is.
    """
    if len(cells.amount) <= MOST_RECORDS:
        return cells
    in_secrets = secrets @ cells.sums
    in_secrets.eliminate_zeros()
    kept = [in_secrets.indices]
    for records in np.split(cells.sums.indices, cells.sums.indptr[1:-1]):
        records = records[np.argsort(-cells.amount[records], kind="stable")]
        _, first_of_vessel = np.unique(cells.vessel[records], return_index=True)
        kept.append(records[np.sort(first_of_vessel)[:RECORDS_PER_CELL]])
    chosen = np.unique(np.concatenate(kept))
    return replace(cells, sums=cells.sums[:, chosen], amount=cells.amount[chosen], vessel=cells.vessel[chosen])
