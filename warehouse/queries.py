"""Answers a user's query, read-only."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb

from tope.warehouse.errors import InputError

READ_ONLY = (
    "tope sql only reads. To change data, correct the extract or add a rule in sql/rules/, "
    "then run tope load."
)


def answer(
    connection: duckdb.DuckDBPyConnection,
    query: str,
    parameters: Mapping[str, Any] | Sequence[Any] | None = None,
) -> duckdb.DuckDBPyConnection:
    """Runs the query, and leaves its last statement's rows on the connection to be fetched."""
    try:
        if not connection.extract_statements(query):
            raise InputError("The query is empty. Try: SHOW TABLES")
        return connection.execute(query, parameters)
    except duckdb.Error as error:
        if _is_refused_write(error):
            raise InputError(f"{error}\n{READ_ONLY}") from None
        raise InputError(str(error)) from None


def _is_refused_write(error: duckdb.Error) -> bool:
    if isinstance(error, duckdb.PermissionException):
        return True
    return "read-only" in str(error) or "locked" in str(error)
