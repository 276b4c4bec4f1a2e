"""Keeps each identifier to its source: tow 12 of a survey is not tow 12 of a logbook."""

import duckdb

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.plan import Plan
from tope.warehouse.rules import Rule
from tope.warehouse.schema import CHILDREN, bound, insert_rows, script

PARENTS = {child: parent for parent, (_, children) in CHILDREN.items() for child in children}
GAP_DAYS = 183  # between the records of two voyages that share an id


def record_owners(connection: duckdb.DuckDBPyConnection, plan: Plan) -> None:
    """Makes the table `owner`: for each source that says so, the sources of the events or fish that
    it names.
    """
    pairs = []
    for name, source in plan.sources.items():
        key = f"tope.toml, sources.{name}.belongs_to"
        if source.belongs_to and source.table not in PARENTS:
            raise InputError(f"{key}: only a source of {', '.join(PARENTS)} belongs to another.")
        for owner in source.belongs_to:
            parent = PARENTS[source.table]
            possible = plan.sources_of(parent)
            if owner not in possible:
                raise InputError(
                    f"{key}: '{owner}' is not a source of the table {parent}. "
                    f"{nearest(owner, possible)}"
                )
            pairs.append([name, owner])
    connection.execute("CREATE TEMP TABLE owner (source VARCHAR, owner VARCHAR)")
    insert_rows(connection, "owner", pairs)


def owner_rules(connection: duckdb.DuckDBPyConnection) -> list[Rule]:
    """A row that names an event or fish of another source than its owners' belongs to none.

    A fish is kept.
    """
    owned = "SELECT DISTINCT table_name FROM meta.file SEMI JOIN owner USING (source) ORDER BY ALL"
    return [_owner_rule(table) for (table,) in connection.execute(owned).fetchall()]


def _owner_rule(table: str) -> Rule:
    parent = PARENTS[table]
    key, _ = CHILDREN[parent]
    query = script("load/foreign").format(table=table, parent=parent, key=key)
    is_kept = table == "fish"
    return Rule(
        name=f"foreign_{table}",
        table=table,
        action="correct" if is_kept else "set_aside",
        order=3,
        reason=f"The {parent} with this id is not in the sources to which the record belongs.",
        query=f"SELECT _row, NULL AS event_id FROM ({query})" if is_kept else query,
    )


def find_reused_trips(connection: duckdb.DuckDBPyConnection) -> None:
    """Makes the table `reused_trip`, from which two rules give events and landings the same new
    ids.
    """
    query = bound(script("load/voyages"), {"gap_days": GAP_DAYS})
    connection.execute(f"CREATE TEMP TABLE reused_trip AS {query}")
