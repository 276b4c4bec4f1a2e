"""Prepares the query of a rule or a check, which is one SELECT whose parameters are its
settings.
"""

import re
from collections.abc import Mapping

import duckdb

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.schema import bound

LAST_SEMICOLON = re.compile(r";\s*(--.*\s*)*$")


def checked_query(
    connection: duckdb.DuckDBPyConnection,
    query: str,
    settings: Mapping[str, object],
    title: str,
    if_not_one_select: str,
) -> str:
    """The query with its settings written in. A message about it starts with `title`."""
    statements = connection.extract_statements(query)
    if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
        raise InputError(f"{title}: {if_not_one_select}")
    for name in statements[0].named_parameters:
        if name not in settings:
            raise InputError(f"{title}: ${name} is not in its settings. {nearest(name, settings)}")
    return bound(LAST_SEMICOLON.sub("", query), settings)


def can_run(
    connection: duckdb.DuckDBPyConnection, needs: str | None, settings: Mapping[str, object]
) -> bool:
    """Whether the data meet the condition in the header's `needs`, if it has one."""
    if not needs:
        return True
    is_met = connection.execute(f"SELECT {bound(needs, settings)}").fetchall()[0][0]
    return bool(is_met)
