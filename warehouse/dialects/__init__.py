"""Translates a query written for PostgreSQL, Oracle or SQL Server into one that gives the same
answer in DuckDB.

Nothing passes through word for word. `parsing` refuses any syntax that it does not list. Every
value then gets the type that the other database would give it, and each function is looked up, by
those types, in `sql/dialects/`.
"""

from collections.abc import Mapping
from typing import Any

import duckdb
import sqlglot
from sqlglot import exp

from tope.warehouse.dialects.parsing import parse
from tope.warehouse.dialects.scopes import Scope
from tope.warehouse.dialects.selects import Queries
from tope.warehouse.dialects.values import Dialect, UntranslatableError
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.schema import script

DIALECTS = {
    "duckdb": None,
    "postgres": Dialect.POSTGRES,
    "postgresql": Dialect.POSTGRES,
    "oracle": Dialect.ORACLE,
    "sqlserver": Dialect.SQL_SERVER,
    "mssql": Dialect.SQL_SERVER,
    "tsql": Dialect.SQL_SERVER,
}
BY_SIZE = (exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Between)
ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.IntDiv, exp.Neg)


def to_duckdb(
    connection: duckdb.DuckDBPyConnection, query: str, name: str, parameters: Mapping[str, Any]
) -> str:
    """The query for this connection, which gains the macros that it needs.

    Parameters are read for their types.
    """
    dialect = _dialect(name)
    if dialect is None:
        return query
    try:
        queries = Queries(connection, dialect, parameters)
        trees = parse(query, dialect)
        translated = [queries.translate(tree, Scope()).with_names() for tree in trees]
    except UntranslatableError as error:
        raise InputError(
            f"tope cannot be sure of {dialect.value}'s answer for {error}. "
            "Write that part another way, or write the query for DuckDB."
        ) from None
    except RecursionError:
        raise InputError(
            "The query is nested too deeply to translate. Split it into steps, using WITH."
        ) from None
    connection.execute(script("dialects/macros"))
    return ";\n".join(translated)


def amounts(query: str, name: str = "duckdb") -> set[str]:
    """The parameters that a query computes with, or compares by size."""
    dialect = _dialect(name)
    try:
        trees = sqlglot.parse(query, read="duckdb") if dialect is None else parse(query, dialect)
    except (sqlglot.errors.SqlglotError, UntranslatableError, RecursionError):
        return set()
    names = set()
    for tree in filter(None, trees):
        for parameter in tree.find_all(exp.Placeholder, exp.Parameter):
            if isinstance(parameter.parent, (*BY_SIZE, *ARITHMETIC)):
                names.add(parameter.name)
    return names


def _dialect(name: str) -> Dialect | None:
    key = name.lower().replace(" ", "")
    if key not in DIALECTS:
        raise InputError(f"There is no dialect '{name}'. {nearest(name, DIALECTS)}")
    return DIALECTS[key]
