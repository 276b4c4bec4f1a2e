"""`tope check`: whether the warehouse and the editions are whole, and as tope left them. It changes nothing."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path

import duckdb

from tope.editions import freeze as editions
from tope.editions.manifest import place_in_edition
from tope.settings.inputs import extract_patterns, number_patterns
from tope.warehouse.errors import InputError
from tope.warehouse.files import differences, names_matching, state_of, states_of
from tope.warehouse.schema import quoted
from tope.warehouse.software import fingerprint
from tope.warehouse.store import Store, connect, is_edition

log = logging.getLogger("tope")
MOST_NAMED = 5


@dataclass(frozen=True)
class Verdict:
    """`faults` are sentences. With none, the subject is sound."""

    subject: str
    faults: list[str]


def verify(root: Path) -> list[Verdict]:
    if is_edition(root):
        return [Verdict(f"edition {root.name}", edition_faults(root))]
    folders = sorted(folder for folder in root.glob("editions/[!.]*") if folder.is_dir())
    frozen = [Verdict(f"edition {folder.name}", edition_faults(folder)) for folder in folders]
    return [Verdict("warehouse", _warehouse_faults(root)), *frozen]


def _warehouse_faults(root: Path) -> list[str]:
    store = Store(root)
    path = store.current()
    if path is None:
        return ["There is no warehouse yet. Run tope load to build it."]
    try:
        faults = _faults_within(path)
        return faults + cautions(store, thorough=True)
    except InputError as error:
        return [str(error)]


def warn_if_stale(store: Store) -> None:
    with suppress(InputError):  # a fault in tope.toml need not stop a query
        for caution in cautions(store):
            log.warning(caution)


def cautions(store: Store, thorough: bool = False) -> list[str]:
    """Why the warehouse as it stands may not give what a load would."""
    root, seal = store.published.parent, store.seal()
    if not store.current():
        return []
    if is_edition(root):
        return altered_warehouse(root)
    found = []
    if seal.warehouse is None:
        newer = _extracts_newer_than_load(store)
    else:
        newer = differences(seal.inputs, states_of(root, number_patterns(root), None if thorough else seal.inputs))
        if not store.is_as_written(thorough):
            found.append("The warehouse was edited or damaged after tope wrote it. Run tope load to build it again.")
    if newer:
        found.append(
            f"These files have changed, and are newer than the warehouse: {_listed(newer)}. "
            "It is out of date until you run tope load."
        )
    return found


def _extracts_newer_than_load(store: Store) -> list[str]:
    """With no seal, only the warehouse says what it read."""
    from tope.warehouse.raw import sha256

    root = store.published.parent
    with connect(store.current() or store.published, as_stored=True) as connection:
        loads = connection.execute("SELECT loaded_at FROM meta.load").fetchall()
        hashes = {found for (found,) in connection.execute("SELECT sha256 FROM meta.file").fetchall()}
    loaded_at = max((time.replace(tzinfo=UTC).timestamp() for (time,) in loads), default=0)
    names = names_matching(root, extract_patterns(root), with_companions=False)
    written = [name for name in names if (root / name).stat().st_ctime > loaded_at]
    return [name for name in written if sha256(root / name) not in hashes]


def edition_faults(folder: Path) -> list[str]:
    warehouse = folder / editions.WAREHOUSE
    try:
        hashes = editions.record_of(folder)["hashes"]
        faults = altered_files(folder)
        if not warehouse.exists():
            return list(dict.fromkeys([*faults, f"{warehouse.name} is missing."]))
        faults += _faults_within(warehouse)
        with connect(warehouse, as_stored=True) as connection:
            if editions.results_in(connection) != hashes["results"]:
                faults.append("The warehouse does not hold the runs that were frozen.")
    except (InputError, duckdb.Error) as error:
        return [str(error)]
    return faults


def altered_warehouse(folder: Path) -> list[str]:
    """A sentence, if an edition's warehouse is not the one that was frozen. Format 1 has no hash of it."""
    frozen = editions.record_of(folder)["hashes"].get("files", {}).get(editions.WAREHOUSE)
    if frozen in (None, state_of(folder / editions.WAREHOUSE).sha256):
        return []
    return [f"The warehouse of the edition {folder.name} has changed since it was frozen. Restore it from a backup."]


def altered_files(folder: Path, words_too: bool = True) -> list[str]:
    """A sentence for each of an edition's files that is not as it was frozen."""
    from tope.warehouse.raw import sha256

    hashes = editions.record_of(folder)["hashes"]
    frozen = hashes.get("files") or hashes["inputs"] | hashes["settings"]  # format 1 lists no others
    faults = []
    for name, expected in frozen.items():
        if not words_too and Path(name).parts[0] in ("out", "text", "templates"):
            continue
        is_held = place_in_edition(name) == name  # format 1 left outside extracts where they were
        file = folder / name if is_held else folder.parent.parent / name
        if not file.is_file():
            faults.append(f"{name} is missing.")
        elif state_of(file).sha256 != expected and sha256(file) != expected:  # format 1 hashed a shapefile whole
            faults.append(f"{name} has changed since the edition was frozen.")
    if not faults:
        read = names_matching(folder, number_patterns(folder), with_companions="files" in hashes)
        known = {Path(name) for name in frozen}
        faults += [f"{name} was added after the edition was frozen." for name in read if Path(name) not in known]
    return faults


def _faults_within(warehouse: Path) -> list[str]:
    """What the file itself shows: a table that cannot be read, or whose rows are not those that the load left."""
    faults = []
    with connect(warehouse, as_stored=True) as connection:
        stored = "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'warehouse' ORDER BY ALL"
        for schema, table in connection.execute(stored).fetchall():
            try:
                connection.execute(f"SELECT sum(hash(t)) FROM {quoted(schema)}.{quoted(table)} AS t").fetchall()
            except duckdb.Error as error:
                return [f"{warehouse.name} is damaged: {schema}.{table} cannot be read ({str(error).splitlines()[0]})."]
        if altered := altered_tables(connection):
            faults.append(f"These tables in {warehouse.name} were edited after the load: {_listed(altered)}.")
    return faults


def altered_tables(connection: duckdb.DuckDBPyConnection) -> list[str]:
    """The tables whose rows no longer have the fingerprints that the load recorded, and any that it did not make."""
    try:
        recorded = connection.execute(
            """FROM meta.fingerprint ANTI JOIN meta.view USING (relation)
               WHERE relation <> 'audit.effect' -- which is filled after the load"""
        ).fetchall()
    except duckdb.Error:
        return ["meta.fingerprint"]
    altered = []
    for name, expected in recorded:
        table = ".".join(map(quoted, name.split(".", 1)))
        try:
            rows = connection.execute(f"SELECT count(*), sum(hash(t)) FROM {table} AS t").fetchone()
        except duckdb.Error:
            rows = None
        if fingerprint(name, rows, duckdb.__version__) != expected:
            altered.append(name)
    if len(altered) == len(recorded):  # another version of DuckDB gives every table another fingerprint
        altered = []
    added = connection.execute(
        """SELECT schema_name || '.' || table_name AS relation FROM duckdb_tables()
           WHERE database_name = 'warehouse' AND schema_name NOT IN ('raw', 'staged', 'audit', 'result', 'meta')
           EXCEPT SELECT relation FROM meta.fingerprint ORDER BY 1"""
    ).fetchall()
    return altered + [name for (name,) in added]


def _listed(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
