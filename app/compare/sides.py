"""One side of a comparison: an edition, or the project as it stands."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import pandas as pd

from tope.compare.reruns import stored_values
from tope.editions import folders
from tope.editions.verify import altered_files, altered_warehouse
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError
from tope.warehouse.plan import Plan
from tope.warehouse.software import fingerprint, software
from tope.warehouse.store import Store, connect


@dataclass(frozen=True)
class Side:
    """What one warehouse holds, and what it was made with.

    Attributes:
        reasons: Why each run that gave no result did not.
        same_software: Whether it was made with the code and libraries that are installed now.
        folder: Of an edition.
    """

    name: str
    planner: Planner
    values: pd.DataFrame
    runs: set[str]
    reasons: dict[str, str]
    same_software: bool = True
    folder: Path | None = None

    @classmethod
    def of(cls, planner: Planner, store: Store, name: str) -> Self:
        if name == folders.CURRENT:
            return cls._read(name, planner, store.current() or store.published)
        folder = folders.folder_of(planner.root, name)
        _require_whole(folder)
        same_software = folders.record_of(folder)["software"] == fingerprint(software())
        side = cls._read(name, Planner(folder), folder / folders.WAREHOUSE)
        return replace(side, same_software=same_software, folder=folder)

    @classmethod
    def _read(cls, name: str, planner: Planner, warehouse: Path) -> Self:
        with connect(warehouse) as connection:
            runs = dict(connection.execute("SELECT run, reason FROM result.run").fetchall())
            values = stored_values(connection)
        reasons = {run: reason for run, reason in runs.items() if reason}
        return cls(name, planner, values, set(runs), reasons)

    def limited_to(self, stock: str, analyses: list[str]) -> Self:
        is_wanted = (self.values.stock == stock) & self.values.analysis.isin(analyses)
        return replace(self, values=self.values[is_wanted])

    def plan(self) -> Plan:
        """Refuses that of an edition whose files are no longer those that gave its numbers."""
        faults = altered_files(self.folder, words_too=False) if self.folder else []
        if faults:
            raise InputError(f"In the edition {self.name}, {faults[0]}")
        return self.planner.plan()


def _require_whole(edition: Path) -> None:
    if not (edition / folders.WAREHOUSE).exists():
        raise InputError(
            f"The edition {edition.name} has lost its {folders.WAREHOUSE}. "
            "Restore it from a backup."
        )
    faults = altered_warehouse(edition)
    if faults:
        raise InputError(faults[0])
