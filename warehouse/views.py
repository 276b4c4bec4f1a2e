"""Creates the views of `sql/views/` and the project's own, each after those that it reads."""

import re
from graphlib import CycleError, TopologicalSorter

import duckdb

from tope.warehouse.errors import InputError
from tope.warehouse.lineage import relations_read
from tope.warehouse.schema import SQL, describe, insert_rows, quoted, tables
from tope.warehouse.software import fingerprint


def view_queries() -> dict[str, str]:
    """Each of tope's views, in an order in which they can be made."""
    paths = sorted((SQL / "views").glob("*.sql"))
    return _in_order({f"main.{path.stem}": path.read_text(encoding="utf-8") for path in paths})


def create_views(connection: duckdb.DuckDBPyConnection) -> None:
    described = _descriptions(connection)
    for name, query in view_queries().items():
        create_view(connection, name, query, described)


def create_project_views(connection: duckdb.DuckDBPyConnection, views: dict[str, str]) -> None:
    described = _descriptions(connection) if views else {}
    files = {f"main.{file.rpartition('/')[2].removesuffix('.sql').lower()}": file for file in views}
    for name, query in _in_order({name: views[file] for name, file in files.items()}).items():
        try:
            statements = connection.extract_statements(query)
            if (
                len(statements) != 1
                or statements[0].type != duckdb.StatementType.SELECT
                or statements[0].named_parameters
            ):
                raise InputError(
                    f"{files[name]}: a view is one SELECT, and takes its name from the file. "
                    "A query with parameters belongs in sql/queries/, and a rule in sql/rules/."
                )
            if name in described or len(files) < len(views):
                raise InputError(f"{files[name]}: each table and view needs its own name. Rename the file.")
            create_view(connection, name, query, described)
        except (duckdb.ProgrammingError, duckdb.DataError) as error:
            raise InputError(f"{files[name]}: {error}") from None


def create_view(
    connection: duckdb.DuckDBPyConnection, name: str, query: str, described: dict[str, dict[str, str]]
) -> None:
    """A view's header describes it and its own columns. Other columns keep the description that they arrive with."""
    view = ".".join(map(quoted, name.split(".", 1)))
    connection.execute(f"CREATE VIEW {view} AS {query}")
    reads = relations_read(query) or []
    header = re.findall(r"^-- (?:(\w+): )?(.+)", query, flags=re.MULTILINE)
    known: dict[str, str] = {}
    for relation in sorted(reads, key=lambda relation: query.find(relation.removeprefix("main.")), reverse=True):
        known |= described.get(relation, {})
    known |= {column: text for column, text in header if column}
    described[name] = {column: known[column] for column in connection.sql(f"FROM {view}").columns if column in known}
    describe(connection, "VIEW", view, " ".join(text for column, text in header if not column), described[name])
    insert_rows(connection, "meta.lineage", [[name, relation] for relation in reads])
    insert_rows(connection, "meta.view", [[name, query]])


def record_fingerprints(connection: duckdb.DuckDBPyConnection) -> None:
    """A table's fingerprint is a sum of its rows' hashes, which is the same in any order and on any thread."""
    found = {}
    audit = [name for name in tables("records") if name.startswith("audit.")]
    main = [f"main.{table}" for table in tables() | tables("reference") | tables("derived")]
    for name in [*main, *audit, "meta.file", "meta.note"]:
        rows = connection.execute(f"SELECT count(*), sum(hash(t)) FROM {name} AS t").fetchone()
        found[name] = fingerprint(name, rows, duckdb.__version__)
    everything = [*found.values(), connection.execute("FROM meta.mapping ORDER BY ALL").fetchall()]
    for name, query in connection.execute("FROM meta.view ORDER BY rowid").fetchall():
        reads = relations_read(query) or ["anything"]
        found[name] = fingerprint(query, [found.get(relation, everything) for relation in reads])
    insert_rows(connection, "meta.fingerprint", list(found.items()))


def _in_order(queries: dict[str, str]) -> dict[str, str]:
    """Where a query cannot be parsed, it is taken to read each view whose name it holds."""
    reads = {
        name: relations_read(query)
        or [other for other in queries if other != name and re.search(rf"(?i)\b{re.escape(other[5:])}\b", query)]
        for name, query in queries.items()
    }
    try:
        return {name: queries[name] for name in TopologicalSorter(reads).static_order() if name in queries}
    except CycleError as error:
        circle = ", ".join(name.removeprefix("main.") for name in error.args[1])
        raise InputError(f"These views in sql/ read each other in a circle: {circle}. Break it.") from None


def _descriptions(connection: duckdb.DuckDBPyConnection) -> dict[str, dict[str, str]]:
    query = """SELECT schema_name || '.' || table_name, map(list(column_name), list(coalesce(comment, '')))
                FROM duckdb_columns() WHERE database_name = 'warehouse' GROUP BY ALL"""
    return dict(connection.execute(query).fetchall())
