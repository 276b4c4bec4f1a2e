"""Fills `coverage`: the species and events for which a missing catch means a catch of zero."""

import duckdb

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.plan import Complete, Plan
from tope.warehouse.schema import bound, literal, script


def fill_coverage(connection: duckdb.DuckDBPyConnection, plan: Plan) -> list[str]:
    """Fills the table afresh, and returns any notes."""
    connection.execute("DELETE FROM coverage")
    notes = []
    for name in plan.sources_of("catch"):
        notes += _cover_source(connection, plan, name)
    return notes


def _cover_source(connection: duckdb.DuckDBPyConnection, plan: Plan, name: str) -> list[str]:
    statements = plan.sources[name].complete_for
    if not statements:
        return [
            f"The source {name} does not say which species it records in full, "
            "so it gives no catch rates. "
            'Set complete_for to their codes, or to "all".'
        ]

    named_species = [code for complete in statements for code in complete.species_codes]
    for complete in statements:
        _check_event_sources(plan, name, complete)
        parameters = {
            "source": name,
            "species": complete.species_codes,
            "every_species": complete.is_for_every_species,
            "named": named_species,
            **complete.model_dump(exclude={"species"}),
        }
        connection.execute(bound(script("load/coverage"), parameters))

    query = f"SELECT DISTINCT species_code FROM catch WHERE source = {literal(name)} ORDER BY 1"
    caught = [code for (code,) in connection.execute(query).fetchall()]
    never_caught = sorted(set(named_species) - set(caught))
    return [
        f"The source {name} is complete for {code} but has no catch of it. {nearest(code, caught)}"
        for code in never_caught
    ]


def _check_event_sources(plan: Plan, name: str, complete: Complete) -> None:
    event_sources = plan.sources_of("event")
    for events in complete.events:
        if events not in event_sources:
            advice = f"'{events}' is not a source of events. {nearest(events, event_sources)}"
            raise InputError(f"tope.toml, sources.{name}.complete_for.events: {advice}")
