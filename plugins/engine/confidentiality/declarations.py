"""Reads what each run declares, and turns it into cells, and the items (rows and values) that give those cells."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import duckdb
import numpy as np
import pandas as pd
from scipy import sparse

from tope.models.disclosure.estimates import refusals
from tope.models.disclosure.sensitivity import Rules
from tope.plugins.engine.confidentiality.records import NAMED_BY, Records
from tope.plugins.engine.disclosure import Basis, Fleet, Sums, bases_in
from tope.plugins.engine.names import matching, names_by_row
from tope.plugins.engine.queries import parameters_of
from tope.plugins.engine.run import Run
from tope.warehouse.errors import InputError

UNDECLARED = "its vessels are not declared"


@dataclass(frozen=True)
class Part:
    """A declared table, whose items are its rows; or a declared value, which is one item."""

    run: str
    name: str
    is_table: bool
    items: range


@dataclass(frozen=True)
class Grouping:
    """One declaration's cells. `keys` has a row for each; `numbers` are theirs among all the cells of the release."""

    keys: pd.DataFrame
    numbers: np.ndarray
    refused: np.ndarray  # why the rule on estimates withholds each; empty text where it does not


@dataclass
class Declarations:
    """`sums` are the tables of cells so far, and `links` pair each item with each cell that it gives."""

    records: Records
    rules: Rules
    parts: list[Part] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)  # for each item, why it is withheld at once, if it is
    sums: list[sparse.csr_array] = field(default_factory=list)
    cell_names: list[str] = field(default_factory=list)
    links: list[np.ndarray] = field(default_factory=list)

    def add(self, run: Run) -> None:
        result, reader = run.result, _Reader(run, self)
        for name, given in result.public.tables.items():
            if name in result.tables:
                bases = bases_in(given)
                rows = result.tables[name]
                self._add_part(run, name, True, len(rows), [reader.of_rows(basis, rows, name) for basis in bases])
        declared: set[str] = set()
        for pattern, given in result.public.values.items():
            by_name = [reader.of_values(basis, pattern) for basis in bases_in(given)]
            for name in sorted(by_name[0].keys() - declared):
                self._add_part(run, name, False, 1, [one[name] for one in by_name if name in one])
                declared.add(name)

    def _add_part(self, run: Run, name: str, is_table: bool, size: int, matches: list["Match"]) -> None:
        first = len(self.refused)
        refused = np.full(size, UNDECLARED, dtype=object)
        refused[matches[0].item] = ""
        for match in matches:
            why = match.grouping.refused[match.key]
            refused[match.item[why != ""]] = why[why != ""]
            if len(match.grouping.numbers):
                self.links.append(np.column_stack([first + match.item, match.grouping.numbers[match.key]]))
        self.parts.append(Part(run.name, name, is_table, range(first, first + size)))
        self.refused += refused.tolist()

    def items(self, n_cells: int) -> sparse.csr_array:
        """A row for each item, with 1 for each cell that it gives."""
        item, cell = np.concatenate([np.empty((0, 2), int), *self.links]).T
        return sparse.csr_array((np.ones(len(item)), (item, cell)), (len(self.refused), n_cells))


@dataclass(frozen=True)
class Match:
    """Pairs of an item's place in its part and a row of `grouping.keys`."""

    grouping: Grouping
    item: np.ndarray
    key: np.ndarray


class _Reader:
    """Reads one run's declarations. Several usually share their records, and some their cells."""

    def __init__(self, run: Run, declarations: Declarations) -> None:
        self.run, self.declarations, self.records = run, declarations, declarations.records
        self.frames: dict[str, pd.DataFrame] = {}
        self.named: dict[tuple[str, str], tuple[np.ndarray, np.ndarray]] = {}
        self.groupings: dict[str, Grouping] = {}

    def of_rows(self, basis: Basis, rows: pd.DataFrame, table: str) -> Match:
        self._require(rows, basis.by, f"the table {table}")
        grouping = self._grouping(basis)
        key = pd.Index(_labels(grouping.keys, basis)).get_indexer(_labels(rows, basis))
        return Match(grouping, np.flatnonzero(key >= 0), key[key >= 0])

    def of_values(self, basis: Basis, pattern: str) -> dict[str, Match]:
        """A value whose name does not tell the keys apart gives the cells of them all."""
        grouping = self._grouping(basis)
        names = names_by_row(grouping.keys, pattern)
        return {
            name: Match(grouping, np.zeros(len(keys), int), keys)
            for filled, keys in names.groupby(names).indices.items()
            for name in matching(str(filled), self.run.result.values)
        }

    def _grouping(self, basis: Basis) -> Grouping:
        if repr(basis) not in self.groupings:
            rows = self._frame(basis.records)
            if rows.empty:
                return Grouping(pd.DataFrame(columns=list(basis.by)), np.empty(0, int), np.empty(0, object))
            self._require(rows, [*basis.by, *basis.where], "its records")
            key, keys = _numbered(rows, basis)
            make = self._sums if isinstance(basis, Sums) else self._fleet
            self.groupings[repr(basis)] = make(basis, rows, key, keys)  # type: ignore[arg-type]
        return self.groupings[repr(basis)]

    def _sums(self, basis: Sums, rows: pd.DataFrame, key: np.ndarray, keys: pd.DataFrame) -> Grouping:
        if (basis.records, basis.of) not in self.named:
            if basis.of == "catch" and "species_code" not in rows:
                rows = rows.assign(species_code=self.run.stock.species.code)
            self._require(rows, NAMED_BY[basis.of], "its records")
            self.named[basis.records, basis.of] = self.records.named_in(rows, basis.of)
        place, record = self.named[basis.records, basis.of]
        cell = key[place]
        pairs = (cell[cell >= 0], record[cell >= 0])
        sums = sparse.csr_array((np.ones(len(pairs[0]), bool), pairs), (len(keys), len(self.records.key)))

        first = len(self.declarations.cell_names)
        self.declarations.sums.append(sums)
        self.declarations.cell_names += [_in_words(basis, row) for row in _rows(keys)]
        return Grouping(keys, first + np.arange(len(keys)), np.full(len(keys), "", dtype=object))

    def _fleet(self, basis: Fleet, rows: pd.DataFrame, key: np.ndarray, keys: pd.DataFrame) -> Grouping:
        self._require(rows, ["vessel_id", *filter(None, [basis.amount])], "its records")
        vessel = self.records.vessel_numbers(rows.vessel_id)
        amount = rows[basis.amount].fillna(0).abs().to_numpy(float) if basis.amount else np.ones(len(rows))
        used = key >= 0
        refused = refusals(key[used], vessel[used], amount[used], self.declarations.rules)
        return Grouping(keys, np.empty(0, int), refused)

    def _frame(self, records: str) -> pd.DataFrame:
        """A table that a failed check has withheld has no rows, so whatever rests on it is withheld too."""
        if records.isidentifier():
            return self.run.result.tables.get(records, pd.DataFrame())
        if records not in self.frames:
            connection = self.records.connection
            try:
                parameters = parameters_of(records, self.run.analysis, self.run.stock, connection)
                self.frames[records] = connection.execute(records, parameters).df()
            except (duckdb.Error, KeyError) as error:
                raise InputError(f"{self.run.name} declares its vessels with a query that fails: {error}") from None
        return self.frames[records]

    def _require(self, rows: pd.DataFrame, columns: Iterable[str], what: str) -> None:
        for column in columns:
            if column not in rows:
                raise InputError(f"{self.run.name} declares its vessels by {column}, which is no column of {what}.")


def _numbered(rows: pd.DataFrame, basis: Basis) -> tuple[np.ndarray, pd.DataFrame]:
    """For each row the number of its key, or −1 if `where` leaves it out; and the keys."""
    wanted = np.ones(len(rows), bool)
    for column, value in basis.where.items():
        wanted &= (rows[column] == value).fillna(False).to_numpy(bool)
    chosen = rows.loc[wanted, list(basis.by)]
    key = np.full(len(rows), -1)
    key[wanted] = chosen.groupby(list(basis.by), dropna=False, observed=True).ngroup() if basis.by else 0
    _, first = np.unique(key[wanted], return_index=True)
    return key, chosen.iloc[first].reset_index(drop=True)


def _labels(rows: pd.DataFrame, basis: Basis) -> pd.Series:
    return names_by_row(rows, "\x1f".join(f"{{{column}}}" for column in basis.by))


def _rows(keys: pd.DataFrame) -> Iterator[dict[str, object]]:
    columns = {str(name): column.tolist() for name, column in keys.convert_dtypes().items()}
    for place in range(len(keys)):
        yield {name: cells[place] for name, cells in columns.items()}


def _in_words(basis: Sums, key: dict[str, object]) -> str:
    described = ", ".join(f"{column} {value}" for column, value in (dict(basis.where) | key).items())
    return f"{basis.of}: {described or 'all'}"
