"""What `--public` withholds. Every run passes through here, whoever wrote its analysis.

Each run is repeated on a warehouse with no commercial or observer row. Whatever comes out the same owes nothing to
those rows and is published. Anything else is published only where its table shows that enough vessels lie behind it.
"""

import re
from dataclasses import dataclass, field, replace

import duckdb
import pandas as pd

from tope.plugins import cache
from tope.plugins.executor import Executor
from tope.plugins.phrases import counted, listed
from tope.plugins.result import Figure, Result
from tope.plugins.runner import Run, fit_together
from tope.warehouse.lineage import fingerprint
from tope.warehouse.store import Store

VESSELS = "n_vessels"
COUNT_LIKE = re.compile(r"n|n_.*|.*_n|number|count|events|trips|records|fish")


@dataclass
class Screen:
    """Call it with each batch of finished runs. A run that builds on another gets only what that one may publish."""

    without: duckdb.DuckDBPyConnection  # the warehouse with no confidential row
    vessels: set[str]
    fewest: int
    store: Store
    executor: Executor
    withheld: dict[str, str] = field(default_factory=dict)  # by run, in words

    def __call__(self, runs: list[Run]) -> None:
        twins = [Run(run.analysis, run.stock, run.needs) for run in runs]
        list(fit_together(twins, self.without, self.store.results, self.executor))
        for run, twin in zip(runs, twins, strict=True):
            if twin.folder.name == run.folder.name:
                continue
            result, how_much = screened(run.result, twin.result, self.vessels, self.fewest)
            if how_much:
                self.withheld[run.name] = how_much
            screen = fingerprint(twin.folder.name, sorted(self.vessels), self.fewest)[:12]
            run.result, run.folder = result, run.folder.with_name(f"{run.folder.name}-public-{screen}")
            if not run.folder.exists():
                cache.save(result, run.folder)


def screened(result: Result, open_result: Result, vessels: set[str], fewest: int) -> tuple[Result, str]:
    """What may be published, and how much was withheld. `open_result` is the same run without confidential rows."""
    is_open = {
        name: name in open_result.tables and table.equals(open_result.tables[name])
        for name, table in result.tables.items()
    }
    if all(is_open.values()) and (result.values, result.status) == (open_result.values, open_result.status):
        if result.reason == open_result.reason:
            return open_result, ""
        # The one reason may quote confidential numbers, and the other is untrue of the full data.
        return replace(open_result, reason="This analysis gave no result; the details are confidential."), "the reason"

    confidential = {
        name: _confidential_rows(table, open_result.tables.get(name)) for name, table in result.tables.items()
    }
    hidden = {name: _hidden_rows(table, confidential[name], vessels, fewest) for name, table in result.tables.items()}
    tables = {name: table[~hidden[name]].reset_index(drop=True) for name, table in result.tables.items()}
    # Research rows vouch for nothing: they are known, so they can be subtracted from any total.
    vouched = any((confidential[name] & ~hidden[name]).any() for name in tables)

    def numbers(table: pd.DataFrame) -> set[float]:
        return set(table.select_dtypes("float").stack().dropna())

    secret = set().union(*(numbers(table[hidden[name]]) for name, table in result.tables.items()))
    secret -= set().union(*map(numbers, tables.values()))
    if any(hidden[name].any() and VESSELS not in table for name, table in result.tables.items()):
        # Nothing protects the totals of such a table, and a count of things may be one of them.
        secret |= {value.estimate for value in result.values.values() if value.unit and isinstance(value.estimate, int)}
    values = {
        name: value
        for name, value in result.values.items()
        if value == open_result.values.get(name)
        or (vouched and value.estimate not in secret and _redacted(name, vessels) == name)
    }

    def words(text: str) -> str:
        return _redacted(text, vessels)

    emptied = {name for name, table in tables.items() if table.empty and hidden[name].any()}

    def shown(figure: Figure, twin: Figure | None) -> Figure:
        if not emptied & set(figure.tables):
            if vouched:
                return replace(figure, caption=words(figure.caption), alt=words(figure.alt))
            if twin and replace(twin, caption=figure.caption, alt=figure.alt) == figure:
                return twin
        return Figure("tope.figures.style:withheld", (), words(figure.caption) if vouched else "Withheld.", "Withheld.")

    figures = {name: shown(figure, open_result.figures.get(name)) for name, figure in result.figures.items()}
    rows, of = (sum(map(measure, hidden.values())) for measure in (pd.Series.sum, len))
    amounts = [f"{rows:,} of {counted(of, 'row')} of its tables"] * bool(rows)
    amounts += [f"{len(result.values) - len(values):,} of {counted(len(result.values), 'value')}"] * (
        values != result.values
    )
    how_much = listed(amounts)
    notice = [f"To keep the catches of fewer than {fewest} vessels confidential, {how_much} are withheld."] * bool(
        how_much
    )
    if result.status == "ok" and not values and not any(len(table) for table in tables.values()):
        return Result.not_enough_data(" ".join(notice)), how_much
    # A note or a check can quote a number, so each needs the same warrant as a value.
    checks = [
        replace(
            c,
            name=words(c.name),
            message=words(c.message)
            if vouched or c in open_result.checks
            else "A check failed; its details are withheld.",
        )
        for c in result.checks
    ]
    notes = [words(note) for note in result.notes if vouched or note in open_result.notes]
    reason = words(result.reason) if result.reason else None
    return Result(values, tables, checks, figures, notes + notice, result.status, reason), how_much


def _confidential_rows(table: pd.DataFrame, open_table: pd.DataFrame | None) -> pd.Series:
    if open_table is not None and table.equals(open_table):
        return pd.Series(False, table.index)
    confidential = pd.Series(True, table.index)
    if open_table is not None and list(open_table.columns) == list(table.columns):
        confidential = ~_row_hashes(table).isin(_row_hashes(open_table))
    if "programme" in table and VESSELS in table:
        confidential &= table.programme != "research"
    return confidential


def _hidden_rows(table: pd.DataFrame, confidential: pd.Series, vessels: set[str], fewest: int) -> pd.Series:
    if VESSELS not in table or not confidential.any():
        return confidential
    n_vessels = table[VESSELS].fillna(0).where(~_names_a_vessel(table, vessels), 1)
    hidden = confidential & (n_vessels < fewest)

    # A total over a row, a column or the whole table would give away what it hides, unless that is from enough vessels.
    keys = [c for c in table if not pd.api.types.is_float_dtype(table[c]) and not COUNT_LIKE.fullmatch(str(c))]
    margins = [pd.Series(0, table.index), *(table[key].astype(str) for key in keys)]
    while True:
        before = hidden.sum()
        for margin in margins:
            exposed = n_vessels.where(hidden).groupby(margin).transform("max") < fewest
            candidates = n_vessels[exposed & confidential & ~hidden]
            hidden[candidates.groupby(margin).idxmin().to_numpy()] = True
        if hidden.sum() == before:
            return hidden


def _row_hashes(table: pd.DataFrame) -> pd.Series:
    return pd.util.hash_pandas_object(table.astype(str), index=False)


def _names_a_vessel(table: pd.DataFrame, vessels: set[str]) -> pd.Series:
    """An id that is a bare number counts only in a column or row about vessels, since it could be anything else."""
    text = table.drop(columns=VESSELS).astype(str)
    about_vessels = text.apply(lambda column: column.str.fullmatch("(?i)vessel(_id|s)?")).any(axis=1)
    named = pd.Series(False, table.index)
    for name, column in text.items():
        in_context = about_vessels | ("vessel" in str(name).lower() and not str(name).startswith("n_"))
        named |= column.isin(vessels) & (in_context | ~column.str.fullmatch(r"[\d.]+"))
    return named


def _redacted(text: str, vessels: set[str]) -> str:
    about_vessels = "vessel" in text.lower()
    present = [v for v in vessels if v in text and (about_vessels or not re.fullmatch(r"[\d.]+", v))]
    for vessel in sorted(present, key=len, reverse=True):
        text = re.sub(rf"(?<!\w)(?<!\d[.,]){re.escape(vessel)}(?!\w|[.,]\d)", "[withheld]", text)
    return text
