"""What a release added up and published, kept so that later releases can count it as known."""

import hashlib
import io
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from tope.models.disclosure.cells import Cells
from tope.warehouse.errors import InputError


@dataclass(frozen=True)
class Ledger:
    """Cells as in `Cells`, over records that are named as in `Records`. `shown` says which cells were published."""

    key: np.ndarray
    amount: np.ndarray
    vessel: np.ndarray
    likeness: np.ndarray
    sums: sparse.csr_array
    table: np.ndarray
    shown: np.ndarray
    rules: str = ""  # a fingerprint of the rules under which it was screened

    def marks(self) -> np.ndarray:
        """For each cell, a number that is the same in any release in which it holds the same records."""
        scrambled = self.key * np.uint64(0x9E3779B97F4A7C15)
        return self.sums.astype(np.uint64) @ (scrambled ^ (scrambled >> np.uint64(29)))

    def keyed_as(self, other: "Ledger") -> Self:
        """With the other's key for each record that differs from one of the other's only in its labels."""
        own, theirs = ~np.isin(self.key, other.key), ~np.isin(other.key, self.key)
        pairs = _in_turn(self.likeness, own).merge(_in_turn(other.likeness, theirs), on=["likeness", "turn"])
        key = self.key.copy()
        key[pairs.place_x] = other.key[pairs.place_y]
        return replace(self, key=key)

    def fingerprint(self) -> str:
        content = np.sort(self.marks() + self.shown.astype(np.uint64)).tobytes()
        return hashlib.sha256(content + self.rules.encode()).hexdigest()

    def to_bytes(self) -> bytes:
        arrays = {part.name: getattr(self, part.name) for part in fields(self) if part.name != "sums"}
        file = io.BytesIO()
        arrays |= {"starts": self.sums.indptr, "steps": np.diff(self.sums.indices, prepend=0)}
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:  # NumPy's level is slow
            for name, array in arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array)
        return file.getvalue()

    @classmethod
    def read(cls, file: Path) -> Self:
        try:
            with np.load(file, allow_pickle=False) as saved:
                records = np.cumsum(saved["steps"])
                shape = (len(saved["table"]), len(saved["key"]))
                sums = sparse.csr_array((np.ones(len(records), bool), records, saved["starts"]), shape)
                of_records = (saved["key"], saved["amount"], saved["vessel"], saved["likeness"])
                return cls(*of_records, sums, saved["table"], saved["shown"], str(saved["rules"]))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            raise InputError(
                f"{file} is damaged, so tope cannot tell what that release published. Restore it from a backup; "
                "or delete it, if those reports never left your hands."
            ) from None


def _in_turn(likeness: np.ndarray, chosen: np.ndarray) -> pd.DataFrame:
    records = pd.DataFrame({"likeness": likeness[chosen], "place": np.flatnonzero(chosen)})
    return records.assign(turn=records.groupby("likeness").cumcount())


def distinct(ledgers: Iterable[Ledger]) -> list[Ledger]:
    return list({ledger.fingerprint(): ledger for ledger in ledgers}.values())


def together(ledgers: Sequence[Ledger]) -> Cells:
    """All their cells in order, over one set of records."""
    keys, first = np.unique(np.concatenate([ledger.key for ledger in ledgers]), return_index=True)
    amount = np.concatenate([ledger.amount for ledger in ledgers])[first]
    vessel = np.concatenate([ledger.vessel for ledger in ledgers])[first]
    _, vessel_number = np.unique(np.append(vessel, np.uint64(0)), return_inverse=True)  # so that 0 is the unnamed

    sums, tables, n_tables = [], [], 0
    for ledger in ledgers:
        records = np.searchsorted(keys, ledger.key)[ledger.sums.indices]
        shape = (len(ledger.table), len(keys))
        sums.append(sparse.csr_array((np.ones(len(records)), records, ledger.sums.indptr), shape))
        tables.append(n_tables + ledger.table)
        n_tables += ledger.table.max(initial=-1) + 1
    return Cells(sparse.vstack(sums, format="csr"), np.concatenate(tables), amount, vessel_number[:-1]).merged()
