"""Builds a warehouse file from a load plan: raw, then staged, then the groomed tables and their views."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import duckdb

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.grooming import groom, reconcile
from tope.warehouse.lineage import code_fingerprint, fingerprint
from tope.warehouse.plan import Plan
from tope.warehouse.raw import files_of, load_raw, sha256
from tope.warehouse.schema import SQL, create_schema, describe, literal, quoted, script, tables
from tope.warehouse.staging import staged_query
from tope.warehouse.views import create_views, record_fingerprints


def plan_fingerprint(plan: Plan) -> str:
    """Changes whenever a build could: with the files' bytes, the plan or the code."""
    files = {name: files_of(plan.root, name, source) for name, source in plan.sources.items()}
    hashes = {file: sha256(path) for found in files.values() for file, path in found.items()}
    code = code_fingerprint(Path(__file__).parent, SQL)
    return fingerprint(repr(replace(plan, root=Path())), hashes, code, duckdb.__version__)


def build(plan: Plan, target: Path, stamp: str) -> None:
    """Writes a new warehouse at `target`, stamped with the plan's fingerprint."""
    with duckdb.connect(config={"temp_directory": f"{target}.tmp"}) as connection:
        # Clients back to DuckDB 1.4 can open this storage version.
        connection.execute(f"ATTACH {literal(target)} AS warehouse (STORAGE_VERSION 'v1.4.0'); USE warehouse")
        connection.execute("SET enable_progress_bar = false; BEGIN")
        create_schema(connection)
        connection.execute(script("load/macros"))
        create_views(connection)
        connection.execute("COMMIT")

        _fill(connection, plan)
        connection.execute(f"SET VARIABLE first_month = {plan.fishing_year_first_month}")
        connection.execute(script("load/complete"))
        _fill_reference(connection, plan)
        groom(connection, plan.rules, plan.accepted)
        connection.execute(script("load/inherit"))
        connection.execute(script("load/species_in_data"))

        reconcile(connection)
        record_fingerprints(connection)
        now = datetime.now(UTC).replace(tzinfo=None)
        connection.execute("INSERT INTO meta.load VALUES (?, ?, ?, ?)", [stamp, now, version("tope"), plan.simulated])
        connection.execute("CHECKPOINT")


def _note(connection: duckdb.DuckDBPyConnection, text: str) -> None:
    connection.execute("INSERT INTO meta.note VALUES (?)", [text])


def _fill(connection: duckdb.DuckDBPyConnection, plan: Plan) -> None:
    """Reads every source into `raw`, maps it in `staged`, and copies that into `main` for grooming."""
    queries: dict[str, list[str]] = {table: [] for table in tables()}
    for name, source in plan.sources.items():
        headers = load_raw(connection, plan.root, name, source, lambda text: _note(connection, text))
        comments = dict.fromkeys(headers.values(), "As in the file.")
        comments |= {"_file": "The file, within the project.", "_line": "The line on which the row starts."}
        describe(connection, "TABLE", f"raw.{quoted(name)}", f"The rows of the source {name}, as text.", comments)
        queries[source.table].append(staged_query(connection, plan, name, headers))
    for table, selects in queries.items():
        empty = f"SELECT * EXCLUDE (unfit_for), '' AS _file, 0::BIGINT AS _line FROM main.{table} LIMIT 0"
        connection.execute(f"CREATE VIEW staged.{table} AS {' UNION ALL '.join(selects) or empty}")
        connection.execute(f"INSERT INTO main.{table} BY NAME SELECT * EXCLUDE (_file, _line) FROM staged.{table}")


def _fill_reference(connection: duckdb.DuckDBPyConnection, plan: Plan) -> None:
    for table, rows in plan.reference.items():
        fields = tables("reference")[table].fields
        columns = ", ".join(f"unnest(?::JSON::{field.type}[])" for field in fields.values())
        lists = [json.dumps([row.get(column) for row in rows]) for column in fields]
        connection.execute(f"INSERT INTO {table} SELECT {columns}", lists)

    event_sources = [name for name, source in plan.sources.items() if source.table == "event"]
    for name, source in plan.sources.items():
        complete = source.complete_for
        if complete is None:
            if source.table == "catch":
                _note(
                    connection,
                    f"The source {name} does not say which species it records in full, so it gives no catch rates. "
                    'Set complete_for to their codes, or to "all".',
                )
            continue
        for events in set(complete.events) - set(event_sources):
            advice = f"'{events}' is not a source of events. {nearest(events, event_sources)}"
            raise InputError(f"tope.toml, sources.{name}.complete_for.events: {advice}")
        every_species = complete.species == ["all"]
        species = [] if every_species else [code.upper() for code in complete.species]
        connection.execute(
            script("load/coverage"),
            {"source": name, "species": species, "every_species": every_species, "events": complete.events,
             "first_year": complete.first_year, "last_year": complete.last_year},
        )  # fmt: skip
        caught = [
            code
            for (code,) in connection.execute(
                "SELECT DISTINCT species_code FROM catch WHERE source = ? ORDER BY 1", [name]
            ).fetchall()
        ]
        for code in sorted(set(species) - set(caught)):
            _note(
                connection, f"The source {name} is complete for {code} but has no catch of it. {nearest(code, caught)}"
            )
