"""Builds a warehouse file from a load plan: raw, then staged, then the groomed tables and their views."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import duckdb

from tope.warehouse.checking import check_data
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.files import State, differences, states_of
from tope.warehouse.grooming import groom
from tope.warehouse.lookups import Lookups
from tope.warehouse.overlaps import overlap_rules
from tope.warehouse.plan import Plan, Source
from tope.warehouse.raw import load_raw, plan_files
from tope.warehouse.reconciliation import reconcile
from tope.warehouse.schema import bound, create_schema, insert_rows, literal, script, tables
from tope.warehouse.software import core, fingerprint
from tope.warehouse.staging import stage
from tope.warehouse.views import create_project_views, create_view, create_views, record_fingerprints

WRITE_ONCE = {"checkpoint_threshold": "1TB", "max_vacuum_tasks": "0"}  # no rewriting after each rule, or to close gaps
COMPRESSION = {"disabled_compression_methods": "zstd"}  # it is slow to try, and never wins on short text
MEMORY_MB = (1200, 2800)  # the least and most that DuckDB may hold; between them, the size of the extracts


def plan_fingerprint(plan: Plan) -> str:
    """Changes whenever a build could: with the files' bytes, the plan or the software."""
    hashes = {file: state.sha256 for file, state in _extracts(plan).items()}
    return fingerprint(repr(replace(plan, root=Path())), hashes, core())


def _extracts(plan: Plan) -> dict[str, State]:
    return states_of(plan.root, plan_files(plan))


def build(plan: Plan, target: Path) -> None:
    """Writes a new warehouse at `target`, stamped with the plan's fingerprint."""
    extracts, stamp = _extracts(plan), plan_fingerprint(plan)
    megabytes = sum(path.stat().st_size for path in plan_files(plan).values()) // 10**6
    memory = os.environ.get("TOPE_MEMORY_MB") or str(min(max(megabytes, MEMORY_MB[0]), MEMORY_MB[1]))
    if not memory.isdigit():
        raise InputError(f"TOPE_MEMORY_MB is '{memory}'. Set it to a whole number of megabytes.")
    threads = max(1, min(os.cpu_count() or 1, int(memory) // 300))
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        settings = {"temp_directory": f"{scratch}/spill", "memory_limit": f"{memory}MB", "threads": str(threads)}
        try:
            with duckdb.connect(config={**settings, **WRITE_ONCE, **COMPRESSION}) as connection:
                # Clients back to DuckDB 1.4 can open this storage version.
                connection.execute(f"ATTACH {literal(target)} AS warehouse (STORAGE_VERSION 'v1.4.0'); USE warehouse")
                _build(connection, plan, Path(scratch), stamp)
        except duckdb.PermissionException as error:
            raise InputError(
                "A rule, check, view or column's SQL reads a file by itself, so tope could neither notice a change to "
                f"that file nor keep it in an edition. Make it a source, or put its rows in the SQL as VALUES.\n{error}"
            ) from None
        except duckdb.OutOfMemoryException as error:
            raise InputError(
                f"The load ran out of room ({str(error).splitlines()[0]}), and the last warehouse is unchanged. "
                f"Free some disk, or set TOPE_MEMORY_MB above {memory}."
            ) from None
    if changed := differences(extracts, _extracts(plan)):
        raise InputError(
            f"{', '.join(changed)} changed during the load, so the last warehouse is kept. Run the command again."
        )


def _build(connection: duckdb.DuckDBPyConnection, plan: Plan, scratch: Path, stamp: str) -> None:
    notes: list[str] = []
    connection.execute("SET enable_progress_bar = false; SET python_enable_replacements = false; BEGIN")
    create_schema(connection)
    connection.execute(f"CREATE MACRO staged.first_month() AS {plan.fishing_year_first_month}")
    for macros in ("macros", "formats", "totals", "histories", "checks"):
        connection.execute(script(f"load/{macros}"))
    create_views(connection)
    connection.execute("COMMIT")

    raw = load_raw(connection, plan, scratch, notes.append)
    connection.execute("SET enable_external_access = false")  # a change to any other file would go unnoticed
    stage(connection, plan, raw)
    connection.execute(script("load/complete"))
    for table, rows in plan.reference.items():
        insert_rows(
            connection, table, [[row.get(column) for column in tables("reference")[table].fields] for row in rows]
        )
    remarks = _cover(connection, plan)
    create_project_views(connection, plan.views)

    lookups = Lookups(connection)
    rules = [rule for rule in overlap_rules(connection) + plan.rules if rule.name != plan.switched_off]
    groom(connection, rules, plan, lookups, notes.append)
    if connection.execute("FROM audit.change WHERE table_name = 'catch' AND column_name = 'species_code'").fetchone():
        remarks = _cover(connection, plan)  # a code that grooming did away with must not be left as all zeros
    notes += remarks
    lookups.fill_event_area()
    connection.execute(script("load/inherit"))
    connection.execute(script("load/species_in_data"))
    if plan.rasters:
        from tope.warehouse.environment import sample_rasters

        sample_rasters(connection, plan, notes.append)

    reconcile(connection)
    check_data(connection, plan, notes.append)
    insert_rows(connection, "meta.note", [[note] for note in dict.fromkeys(notes)])
    create_view(connection, "audit.change_detail", script("load/change_detail"), {})
    record_fingerprints(connection)
    now = datetime.now(UTC).replace(tzinfo=None)
    insert_rows(connection, "meta.load", [[stamp, now, version("tope"), plan.simulated]])
    connection.execute("CHECKPOINT")


def _cover(connection: duckdb.DuckDBPyConnection, plan: Plan) -> list[str]:
    """Fills `coverage` afresh, and returns any remarks."""
    remarks: list[str] = []
    connection.execute("DELETE FROM coverage")
    for name, source in plan.sources.items():
        if source.table == "catch":
            _fill_coverage(connection, plan, name, source, remarks.append)
    return remarks


def _fill_coverage(
    connection: duckdb.DuckDBPyConnection, plan: Plan, name: str, source: Source, note: Callable[[str], None]
) -> None:
    if not source.complete_for:
        note(
            f"The source {name} does not say which species it records in full, so it gives no catch rates. "
            'Set complete_for to their codes, or to "all".'
        )
        return
    event_sources = [other for other in plan.sources if plan.sources[other].table == "event"]
    named = [
        code.upper() for complete in source.complete_for if complete.species != ["all"] for code in complete.species
    ]
    for complete in source.complete_for:
        for events in set(complete.events) - set(event_sources):
            advice = f"'{events}' is not a source of events. {nearest(events, event_sources)}"
            raise InputError(f"tope.toml, sources.{name}.complete_for.events: {advice}")
        every_species = complete.species == ["all"]
        species = [] if every_species else [code.upper() for code in complete.species]
        values = {"source": name, "species": species, "every_species": every_species, "named": named}
        values |= complete.model_dump(exclude={"species"}) | {"vessels": complete.vessels}
        connection.execute(bound(script("load/coverage"), values))
    query = f"SELECT DISTINCT species_code FROM catch WHERE source = {literal(name)} ORDER BY 1"
    caught = [code for (code,) in connection.execute(query).fetchall()]
    for code in sorted(set(named) - set(caught)):
        note(f"The source {name} is complete for {code} but has no catch of it. {nearest(code, caught)}")
