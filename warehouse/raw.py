"""Copies each source's files into `raw`: every row as text, with its file and line."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import pyarrow as pa

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.files import companions, state_of
from tope.warehouse.headings import amount_headings, refuse_misread_columns
from tope.warehouse.patterns import in_sequence, matching
from tope.warehouse.plan import RAW, Plan, Source
from tope.warehouse.readers.containers import chosen_parts, label
from tope.warehouse.readers.part import Part, Request, folded
from tope.warehouse.schema import describe, literal, quoted

ROW_GROUP = 122_880  # DuckDB compresses a batch of any other length twice
ROWS_AT_ONCE = 2 * ROW_GROUP
BYTES_AT_ONCE = 200_000_000


@dataclass(frozen=True)
class Extract:
    """One table of one file."""

    name: str
    sha256: str
    rows: int
    turn: int  # a file corrects those of an earlier turn; 0 if it is no correction


@dataclass
class Raw:
    """A table of `raw`. Sources that read the same files share one."""

    table: str
    columns: dict[str, str] = field(default_factory=dict)  # by folded name
    extracts: list[Extract] = field(default_factory=list)
    fills: set[str] = field(default_factory=set)  # the tables of main that come from it

    def column(self, header: str) -> str | None:
        return header if header in ("_file", "_line") else self.columns.get(folded(header))


def files_of(root: Path, key: str, patterns: list[str]) -> dict[str, Path]:
    """The files that match, by their path within the project."""
    found: dict[str, Path] = {}
    for pattern in patterns:
        matches = matching(root, pattern)
        if not matches:
            folder = (root / pattern).parent
            advice = (
                nearest(Path(pattern).name, sorted(path.name for path in folder.iterdir()))
                if folder.is_dir()
                else f"The folder {Path(pattern).parent} does not exist; put the extracts there."
            )
            raise InputError(f"tope.toml, sources.{key}: no file matches '{pattern}'. {advice}")
        found |= {match: root / match for match in matches}
    return found


def correction_turns(plan: Plan, name: str) -> dict[str, int]:
    """A source's corrections in order. Those of one pattern share a turn, unless their names show which is later."""
    turns: dict[str, int] = {}
    for pattern in plan.sources[name].corrections:
        files = list(files_of(plan.root, f"{name}.corrections", [pattern]))
        first = max(turns.values(), default=0) + 1
        sequence = in_sequence(files)
        if sequence:
            turns |= {file: turn for turn, file in enumerate(sequence, start=first)}
        else:
            turns |= dict.fromkeys(files, first)
    return turns


def plan_files(plan: Plan) -> dict[str, Path]:
    """Every file that the plan reads."""
    patterns = {f"{name}.file": source.file for name, source in (plan.sources | plan.rasters).items()}
    patterns |= {f"{name}.corrections": source.corrections for name, source in plan.sources.items()}
    return {file: path for key, given in patterns.items() for file, path in files_of(plan.root, key, given).items()}


def sha256(path: Path) -> str:
    """The hash of a file's bytes; for a shapefile or a database with a journal, of all its files' hashes."""
    hashes = [state_of(file).sha256 for file in [path, *companions(path)]]
    return hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()


def load_raw(
    connection: duckdb.DuckDBPyConnection, plan: Plan, scratch: Path, note: Callable[[str], None]
) -> dict[str, Raw]:
    """Creates `raw.<name>` for each source."""
    loaded: dict[str, Raw] = {}
    headers: dict[str, dict[str, set[str]]] = {}
    by_reading: dict[str, Raw] = {}
    for name, source in plan.sources.items():
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            request = _request(plan, source, Path(folder), note)
            turns = dict.fromkeys(files_of(plan.root, f"{name}.file", source.file), 0) | correction_turns(plan, name)
            parts = [
                (label(file, part), plan.root / file, part, turns[file])
                for file in sorted(turns, key=turns.__getitem__)
                for part in chosen_parts(plan.root / file, file, request, source.part)
            ]
            for file, _, part, _ in parts:
                refuse_misread_columns(name, source, file, part, request)
            reading = [(file, request.renamed(part.header), turn) for file, _, part, turn in parts]
            key = repr([reading, source.separator, source.encoding, source.widths, source.crs, source.time_zone])
            if key not in by_reading:
                raw = by_reading[key] = Raw(f"raw.{quoted(name)}")
                connection.execute(f"CREATE TABLE {raw.table} (_file VARCHAR, _line BIGINT)")
                for _, header, _ in reading:
                    _add_columns(connection, raw, source, _distinct(header))
                for file, path, part, turn in parts:
                    rows = _insert(connection, raw, file, part, _distinct(request.renamed(part.header)))
                    raw.extracts.append(Extract(file, sha256(path), rows, turn))
                    if not rows:
                        note(f"{file} has a header but no rows.")
        raw = loaded[name] = by_reading[key]
        raw.fills |= {source.table} - {RAW}
        headers[name] = {file: set(map(folded, header)) for file, header, _ in reading}

    for name, source in plan.sources.items():
        for other in source.join.keys() - loaded.keys():
            raise InputError(f"tope.toml, sources.{name}.join: there is no source '{other}'. {nearest(other, loaded)}")
        joined = {column for other in source.join for header in headers[other].values() for column in header}
        expected = [column for column in source.optional if folded(column) not in joined]
        for file, present in headers[name].items():
            if absent := [column for column in expected if folded(column) not in present]:
                note(f"{file} has no {', '.join(absent)}. If it has them under other names, set the source's aliases.")
        _add_columns(connection, loaded[name], source, expected)

    for name, raw in loaded.items():
        own = raw.table == f"raw.{quoted(name)}"
        if not own:
            connection.execute(f"CREATE VIEW raw.{quoted(name)} AS FROM {raw.table}")
        comments = dict.fromkeys(raw.columns.values(), "As in the file.")
        comments |= {"_file": "The file, within the project.", "_line": "The line on which the row starts."}
        about = f"The rows of the source {name}, as text."
        describe(connection, "TABLE" if own else "VIEW", f"raw.{quoted(name)}", about, comments)
    return loaded


def _request(plan: Plan, source: Source, scratch: Path, note: Callable[[str], None]) -> Request:
    sharing = [other for other in plan.sources.values() if (other.file, other.part) == (source.file, source.part)]
    return Request(
        scratch,
        note,
        wanted=source.wanted,
        aliases={folded(other): wanted for wanted, others in source.aliases.items() for other in others},
        separator=source.separator,
        encoding=source.encoding,
        widths=source.widths,
        crs=source.crs,
        time_zone=source.time_zone,
        amounts=frozenset(heading for other in sharing for heading in amount_headings(other)),
    )


def _add_columns(connection: duckdb.DuckDBPyConnection, raw: Raw, source: Source, headers: list[str]) -> None:
    """A column that a format's SQL reads takes the format's spelling."""
    spellings = {folded(header): header for header in source.required + source.optional}
    new = {folded(header): spellings.get(folded(header), header) for header in headers if not raw.column(header)}
    raw.columns |= new
    if new:
        added = ";".join(f"ALTER TABLE {raw.table} ADD COLUMN {quoted(header)} VARCHAR" for header in new.values())
        connection.execute(f"BEGIN; {added}; COMMIT")


def _insert(connection: duckdb.DuckDBPyConnection, raw: Raw, file: str, part: Part, headers: list[str]) -> int:
    columns = ", ".join(quoted(raw.columns[folded(header)]) for header in headers)
    rows = 0
    for batch in _regrouped(part.batches()):
        groups = [batch.slice(at, ROW_GROUP).combine_chunks() for at in range(0, len(batch), ROW_GROUP)]
        connection.register("batch", pa.concat_tables(groups))
        connection.execute(f"INSERT INTO {raw.table} (_file, _line, {columns}) SELECT {literal(file)}, * FROM batch")
        connection.unregister("batch")
        rows += len(batch)
    return rows


def _regrouped(batches: Iterator[pa.Table]) -> Iterator[pa.Table]:
    held = None
    for batch in batches:
        held = batch if held is None else pa.concat_tables([held, batch])
        while len(held) >= ROWS_AT_ONCE or held.nbytes > BYTES_AT_ONCE:
            yield held.slice(0, ROWS_AT_ONCE)
            held = held.slice(ROWS_AT_ONCE)
    if held:
        yield held


def _distinct(headers: list[str]) -> list[str]:
    """The headers, with any that is blank, repeated or one of tope's own named for its position."""
    taken = {""}
    names = []
    for position, header in enumerate(headers, start=1):
        clash = folded(header) in taken or header.lower() in ("_file", "_line", "_species", "rowid")
        names.append(f"{header}_column_{position}" if clash else header)
        taken.add(folded(header))
    return names
