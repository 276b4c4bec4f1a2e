"""What `--public` withholds. Every run passes through here, whoever wrote its analysis.

Each run is repeated with only what the public could know: a warehouse with no commercial or observer row, and what the
runs that it builds on may publish. Whatever comes out the same is published. Anything else is published only where its
table shows that enough vessels lie behind it. So a public number is always the private one.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import duckdb
import pandas as pd

from tope.plugins import cache
from tope.plugins.executor import Executor
from tope.plugins.phrases import counted, listed
from tope.plugins.result import Figure, Result, Value
from tope.plugins.runner import Run, fit_together
from tope.plugins.suppression import Cells, suppressed
from tope.warehouse.lineage import fingerprint
from tope.warehouse.store import Store

VESSELS = "n_vessels"
STRUCK_OUT = "[withheld]"
NUMBER = r"[\d.]+"

# Tables of tope's own that describe a model of the whole fleet, and so have no cells to count vessels in.
OF_THE_FIT = {
    "cpue": {"selection", "sensitivities", "steps_tried", "covariance", "influences"},
    "cpue_spatial": {"model", "tried", "parameters", "covariance"},
    "length_structure": {"tried", "chosen", "sweep"},
}


@dataclass
class PublicRun(Run):
    """A run as the public may see it."""

    withheld: str = ""  # how much, in words
    withheld_values: frozenset[str] = frozenset()


@dataclass
class Screen:
    """Call it with each batch of finished runs, in the order in which they build on each other."""

    without: duckdb.DuckDBPyConnection  # the warehouse with no confidential row
    vessels: set[str]
    fewest: int
    store: Store
    executor: Executor
    public: dict[str, PublicRun] = field(default_factory=dict)

    def __call__(self, runs: list[Run]) -> None:
        twins = [
            PublicRun(run.analysis, run.stock, {key: self.public[need.name] for key, need in run.needs.items()})
            for run in runs
        ]
        list(fit_together([*twins], self.without, self.store.results, self.executor))
        for run, twin in zip(runs, twins, strict=True):
            self.public[run.name] = twin
            result, twin.withheld = screened(run.result, twin.result, self.vessels, self.fewest, run.analysis.name)
            if result is twin.result:
                continue
            screen = fingerprint(twin.folder.name, sorted(self.vessels), self.fewest)[:12]
            twin.result, twin.folder = result, run.folder.with_name(f"{run.folder.name}-public-{screen}")
            twin.withheld_values = frozenset(run.result.values.keys() - result.values.keys())
            if not twin.folder.exists():
                cache.save(result, twin.folder)


def screened(result: Result, twin: Result, vessels: set[str], fewest: int, analysis: str = "") -> tuple[Result, str]:
    """What may be published, and how much was withheld. `twin` is the same run from what the public could know."""
    confidential = {name: _confidential_rows(table, twin.tables.get(name)) for name, table in result.tables.items()}
    hidden = _hidden_rows(analysis, result.tables, confidential, vessels, fewest)
    tables = {name: _shown_rows(table, hidden[name], vessels) for name, table in result.tables.items()}
    same_tables = tables.keys() == twin.tables.keys() and all(tables[name].equals(twin.tables[name]) for name in tables)
    if same_tables and replace(result, tables=twin.tables) == twin and not any(map(any, hidden.values())):
        return twin, ""

    # Research rows vouch for nothing: they are known, so they can be subtracted from any total.
    vouched = any((confidential[name] & ~hidden[name]).any() for name in tables)
    secret = _secret_numbers(result.tables, hidden, fewest)
    values = {
        name: value
        for name, value in result.values.items()
        if value == twin.values.get(name)
        or (vouched and not _is_among(value, secret) and _redacted(name, vessels) == name)
    }
    rows, of = (sum(map(measure, hidden.values())) for measure in (pd.Series.sum, len))
    lost = len(result.values) - len(values)
    how_much = listed(
        [f"{rows:,} of {counted(of, 'row')} of its tables"] * bool(rows)
        + [f"{lost:,} of {counted(len(result.values), 'value')}"] * bool(lost)
    )
    purpose = f"To keep the catches of fewer than {fewest} vessels confidential"
    # An analysis that counts no vessels would be written up as if what was withheld had not been estimated.
    garbled = bool(lost) and not any(VESSELS in table for table in result.tables.values())
    if result.status == "ok" and (garbled or (how_much and not values and not any(map(len, tables.values())))):
        return Result.not_enough_data(f"{purpose}, the results of this analysis are withheld."), "everything"

    def words(text: str, of_twin: Iterable[str | None], otherwise: str) -> str:
        """Words can quote a number, so they need the same warrant as a value."""
        return _redacted(text, vessels) if vouched or text in of_twin else otherwise

    def shown(figure: Figure, other: Figure | None) -> Figure:
        caption = words(figure.caption, [other.caption] if other else [], "Withheld.")
        if not any(_is_emptied(figure, result.tables[name], hidden[name]) for name in figure.tables):
            partly = " It leaves out data that are confidential." * any(hidden[name].any() for name in figure.tables)
            if vouched and _redacted(repr(figure.options), vessels) == repr(figure.options):
                return replace(figure, caption=caption + partly, alt=_redacted(figure.alt, vessels))
            if other and replace(other, caption=figure.caption, alt=figure.alt) == figure:
                return replace(other, caption=other.caption + partly)
        return Figure("tope.figures.style:withheld", (), caption, "Withheld.")

    figures = {name: shown(figure, twin.figures.get(name)) for name, figure in result.figures.items()}
    messages = [check.message for check in twin.checks]
    checks = [
        replace(
            check,
            name=_redacted(check.name, vessels),
            message=words(check.message, messages, "A check failed; its details are withheld."),
        )
        for check in result.checks
    ]
    notes = [kept for note in result.notes if (kept := words(note, twin.notes, ""))]
    unexplained = "This analysis gave no result; the details are confidential."
    reason = result.reason and words(result.reason, [twin.reason], unexplained)
    if how_much:
        notes.append(f"{purpose}, {how_much} are withheld.")
    elif reason == unexplained or len(notes) < len(result.notes):
        how_much = "the reason" if reason == unexplained else counted(len(result.notes) - len(notes), "note")
    spoiled = {
        _redacted(name, vessels): replace(why, reason=words(why.reason, messages, unexplained))
        for name, why in result.withheld.items()
    }
    public = Result(values, tables, checks, figures, notes, result.status, reason)
    return replace(public, withheld=spoiled, withheld_tables=result.withheld_tables), how_much


def _confidential_rows(table: pd.DataFrame, open_table: pd.DataFrame | None) -> pd.Series:
    if open_table is not None and table.equals(open_table):
        return pd.Series(False, table.index)
    confidential = pd.Series(True, table.index)
    if open_table is not None and list(open_table.columns) == list(table.columns):
        confidential = ~_row_hashes(table).isin(_row_hashes(open_table))
    if "programme" in table and VESSELS in table:
        confidential &= (table.programme != "research").fillna(True)
    return confidential


def _row_hashes(table: pd.DataFrame) -> pd.Series:
    return pd.util.hash_pandas_object(table.astype(str), index=False)


def _hidden_rows(
    analysis: str, tables: dict[str, pd.DataFrame], confidential: dict[str, pd.Series], vessels: set[str], fewest: int
) -> dict[str, pd.Series]:
    counted_tables = {}
    for name, table in tables.items():
        if VESSELS in table and len(rows := table[confidential[name]]):
            counts = rows[VESSELS].fillna(0).astype(float).where(~_names_a_vessel(rows, vessels), 0)
            counted_tables[name] = Cells(rows, counts)
    hidden = dict(confidential)
    for name, rows in suppressed(counted_tables, fewest).items():
        hidden[name] = rows.reindex(tables[name].index, fill_value=False)
    if all(hidden[name][cells.table.index].all() for name, cells in counted_tables.items()):
        return hidden
    for name in OF_THE_FIT.get(analysis, set()) & tables.keys():
        hidden[name] = confidential[name] & _names_a_vessel(tables[name], vessels)

    # These tables of tope's own restate others, in ways that their counts of vessels do not show.
    if analysis == "fishery" and "methods" in tables:  # shares in the first and last years
        years = tables["by_method"].year
        hidden["methods"] |= bool(hidden["by_method"][years.isin([years.min(), years.max()])].any())
    if analysis == "fishery" and "main_state" in tables:
        hidden["main_state"] = ~tables["main_state"].state.isin(
            tables["landed_by_state"].state[~hidden["landed_by_state"]]
        )
    if analysis == "fishery" and {"targets", "by_target"} <= tables.keys():  # the names of the codes that are shown
        hidden["targets"] = ~tables["targets"].code.isin(tables["by_target"].target[~hidden["by_target"]])
    if analysis == "cpue" and "core_options" in tables:
        hidden["core_options"] |= confidential["core_options"] & _nearly_same_fleet(tables["core_options"], fewest)
    return hidden


def _nearly_same_fleet(table: pd.DataFrame, fewest: int) -> pd.Series:
    """Where each row is a part of one fleet, two that differ by a vessel or two give away those vessels' catch."""
    sizes: list[int] = []
    for size in sorted(set(table[VESSELS]), reverse=True):
        sizes += [size] * (not sizes or sizes[-1] - size >= fewest)
    return ~table[VESSELS].isin(sizes)


def _shown_rows(table: pd.DataFrame, hidden: pd.Series, vessels: set[str]) -> pd.DataFrame:
    """An extract may be named for its vessel."""
    rows = table[~hidden].reset_index(drop=True)
    for name in {"file", "source"} & set(rows.select_dtypes(["object", "string"])):
        struck = {text: _redacted(text, vessels) for text in rows[name].unique() if isinstance(text, str)}
        rows[name] = rows[name].replace({text: new for text, new in struck.items() if new != text})
    return rows


def _is_emptied(figure: Figure, table: pd.DataFrame, hidden: pd.Series) -> bool:
    """Whether nothing is left of the table, or of the part of it that one of the figure's options picks."""
    picks = [(name, level) for name, level in figure.options.items() if name in table and isinstance(level, str)]
    parts = [hidden, *(hidden[table[name].astype(str) == level] for name, level in picks)]
    return any(len(part) and part.all() for part in parts)


def _secret_numbers(tables: dict[str, pd.DataFrame], hidden: dict[str, pd.Series], fewest: int) -> set[str]:
    """Each withheld amount, and each total that withholding rows does not protect; unless a table publishes it."""
    secret: set[float] = set()
    shown: set[float] = set()
    if not any(rows.any() for rows in hidden.values()):
        return set()
    for name, table in tables.items():
        amounts, rows = table.select_dtypes("number").drop(columns=VESSELS, errors="ignore"), hidden[name]
        secret |= set(amounts[rows].select_dtypes("float").stack().dropna())
        shown |= set(amounts[~rows].stack().dropna())
        if rows.any() and not (VESSELS in table and (table[VESSELS][rows].fillna(0) >= fewest).any()):
            secret |= {*amounts.sum(), *[len(table)] * (VESSELS not in table)}
    return set(map(_digits, secret)) - set(map(_digits, shown))


def _digits(number: float) -> str:
    """The same for tonnes as for kilograms, and for a share as for a percentage, given digits enough to tell."""
    digits = f"{float(number):.9e}".partition("e")[0].rstrip("0")
    return digits if len(digits) > 5 else f"={float(number):.9e}"


def _is_among(value: Value, secret: set[str]) -> bool:
    return _digits(value.estimate) in secret


def _names_a_vessel(table: pd.DataFrame, vessels: set[str]) -> pd.Series:
    """An id that is a bare number counts only in a column or row about vessels, since it could be anything else."""
    text = table.drop(columns=VESSELS, errors="ignore").convert_dtypes().select_dtypes(exclude="float").astype(str)
    about_vessels = pd.Series(False, table.index)
    for _, column in text.items():
        about_vessels |= column.str.fullmatch("(?i)vessel(_id|s)?", na=False)
    named = pd.Series(any(_redacted(str(name), vessels) != str(name) for name in table), table.index)
    for name, column in text.items():
        in_context = about_vessels | ("vessel" in str(name).lower() and not str(name).startswith("n_"))
        in_words = [cell for cell in column.dropna().unique() if _redacted(cell, vessels) != cell]
        named |= column.isin(in_words) | (column.isin(vessels) & in_context)
    return named


def _redacted(text: str, vessels: set[str]) -> str:
    about_vessels = "vessel" in text.lower()
    present = [v for v in vessels if v in text and (about_vessels or not re.fullmatch(NUMBER, v))]
    for vessel in sorted(present, key=len, reverse=True):
        text = re.sub(rf"(?<![^\W_])(?<!\d[.,]){re.escape(vessel)}(?![^\W_]|[.,]\d)", STRUCK_OUT, text)
    return text
