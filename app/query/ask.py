"""Turns what a user asks for, a query or the name of a saved one, into SQL and parameters that DuckDB can run."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.queries import answer
from tope.warehouse.settings import Settings, checked, read_text

Parameters = Mapping[str, Any] | Sequence[Any] | None
ONE_WORD_STATEMENTS = ("show", "describe", "begin", "commit", "rollback", "checkpoint")


class Typed(str):
    """A value from the keyboard, which does not say whether it is a number or a code."""


class SavedHeader(Settings):
    dialect: str | None = None
    defaults: dict[str, Any] = {}


def saved_queries(root: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted((root / "sql" / "queries").glob("*.sql"))}


def ask(
    connection: duckdb.DuckDBPyConnection,
    root: Path,
    query: str,
    parameters: Parameters = None,
    dialect: str | None = None,
) -> duckdb.DuckDBPyConnection:
    """Runs a query, a saved query or a `.sql` file, and leaves its rows on the connection."""
    header = SavedHeader()
    if path := _file(root, query.strip()):
        query = read_text(path)
        keys = re.findall(r"^--\s*((?:dialect|defaults)\s*=.*)", query, flags=re.MULTILINE)
        try:
            header = checked(SavedHeader, tomllib.loads("\n".join(keys)), path)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f'{path.name}: {error}. Write, for example: -- defaults = {{ species = "SCH" }}') from None
    dialect = dialect or header.dialect
    if isinstance(parameters, Sequence):
        values = {str(number): value for number, value in enumerate(parameters, start=1)}
    else:
        values = _typed_as_used(query, {**header.defaults, **(parameters or {})}, dialect or "duckdb")
    if dialect:
        from tope.warehouse.dialects import to_duckdb

        query = to_duckdb(connection, query, dialect, values)
    if not isinstance(parameters, Sequence):
        parameters = _named(connection, query, values, parameters or {})
    return answer(connection, query, parameters)


def _typed_as_used(query: str, parameters: dict[str, Any], dialect: str) -> dict[str, Any]:
    """As text, 2.5 would be rounded to match whole numbers; as a number, the code 1.1 would match 1.10."""
    numbers = {
        name: Decimal(value) if "." in value else int(value)
        for name, value in parameters.items()
        if isinstance(value, Typed) and re.fullmatch(r"-?(\d*\.\d+|0|[1-9]\d*)", value)
    }
    if not numbers:
        return parameters
    from tope.warehouse.dialects import amounts

    return parameters | {name: numbers[name] for name in numbers.keys() & amounts(query, dialect)}


def parse_parameters(pairs: Sequence[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"The parameter '{pair}' has no value. Write it as name=value.")
    return {name: Typed(value) for name, value in (pair.split("=", 1) for pair in pairs)}


def _file(root: Path, query: str) -> Path | None:
    if re.fullmatch(r"[\w-]+", query) and query.lower() not in ONE_WORD_STATEMENTS:
        saved = saved_queries(root)
        if query not in saved:
            raise InputError(f"There is no saved query '{query}' in sql/queries/. {nearest(query, saved)}")
        return saved[query]
    if query.lower().endswith(".sql") and "\n" not in query and len(query) < 250:
        found = next((path for path in (Path(query), root / query) if path.is_file()), None)
        if found is None and " " not in query:
            raise InputError(f"There is no file {query}. Check its name and folder.")
        return found
    return None


def _named(
    connection: duckdb.DuckDBPyConnection, query: str, values: Mapping[str, Any], given: Mapping[str, Any]
) -> dict[str, Any] | None:
    try:
        wanted = {name for statement in connection.extract_statements(query) for name in statement.named_parameters}
    except duckdb.Error as error:
        raise InputError(str(error)) from None
    for name in given.keys() - wanted:
        raise InputError(f"The query has no parameter '{name}'. {nearest(name, sorted(wanted))}")
    for name in sorted(wanted - values.keys()):
        raise InputError(f"The query needs a value for ${name}. Give it as --param {name}=VALUE.")
    return {name: values[name] for name in wanted} or None
