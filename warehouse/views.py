"""Creates the views of `sql/views/` and the project's own, each after those that it reads."""

import re
from graphlib import CycleError, TopologicalSorter

import duckdb

from tope.warehouse.errors import InputError
from tope.warehouse.lineage import relations_read
from tope.warehouse.schema import SQL, describe, insert_rows, quoted

Meanings = dict[str, str]  # by column

HEADER_LINE = re.compile(r"^-- (?:(\w+): )?(.+)", re.MULTILINE)  # of the view, or `column: meaning`
MEANINGS_BY_RELATION = """
    SELECT schema_name || '.' || table_name, map(list(column_name), list(coalesce(comment, '')))
    FROM duckdb_columns()
    WHERE database_name = 'warehouse'
    GROUP BY ALL"""


def view_queries() -> dict[str, str]:
    """Each of tope's views, in an order in which they can be made."""
    paths = sorted((SQL / "views").glob("*.sql"))
    return _in_order({f"main.{path.stem}": path.read_text(encoding="utf-8") for path in paths})


def create_views(connection: duckdb.DuckDBPyConnection) -> None:
    meanings = _meanings_by_relation(connection)
    for name, query in view_queries().items():
        meanings[name] = create_view(connection, name, query, meanings)


def create_project_views(connection: duckdb.DuckDBPyConnection, views: dict[str, str]) -> None:
    """`views` has the query in each of the project's files."""
    if not views:
        return
    meanings = _meanings_by_relation(connection)
    files = {_name_of_view(file): file for file in views}
    two_share_a_name = len(files) < len(views)
    queries = {name: views[file] for name, file in files.items()}
    for name, query in _in_order(queries).items():
        try:
            _require_one_select(connection, files[name], query)
            if name in meanings or two_share_a_name:
                raise InputError(
                    f"{files[name]}: each table and view needs its own name. Rename the file."
                )
            meanings[name] = create_view(connection, name, query, meanings)
        except (duckdb.ProgrammingError, duckdb.DataError) as error:
            raise InputError(f"{files[name]}: {error}") from None


def _name_of_view(file: str) -> str:
    stem = file.rpartition("/")[2].removesuffix(".sql")
    return f"main.{stem.lower()}"


def _require_one_select(connection: duckdb.DuckDBPyConnection, file: str, query: str) -> None:
    statements = connection.extract_statements(query)
    is_one_select = len(statements) == 1 and statements[0].type == duckdb.StatementType.SELECT
    if not is_one_select or statements[0].named_parameters:
        raise InputError(
            f"{file}: a view is one SELECT, and takes its name from the file. "
            "A query with parameters belongs in sql/queries/, and a rule in sql/rules/."
        )


def create_view(
    connection: duckdb.DuckDBPyConnection, name: str, query: str, meanings: dict[str, Meanings]
) -> Meanings:
    """Returns the meanings of the view's columns, given those of the relations that it may read.

    A view's header describes it and its own columns. Other columns keep the description that they
    arrive with.
    """
    view = ".".join(map(quoted, name.split(".", 1)))
    connection.execute(f"CREATE VIEW {view} AS {query}")
    reads = relations_read(query) or []
    header = HEADER_LINE.findall(query)

    def first_mention(relation: str) -> int:
        return query.find(relation.removeprefix("main."))

    offered: Meanings = {}
    for relation in sorted(reads, key=first_mention, reverse=True):  # so that the first prevails
        offered |= meanings.get(relation, {})
    offered |= {column: text for column, text in header if column}
    columns = connection.sql(f"FROM {view}").columns
    comments = {column: offered[column] for column in columns if column in offered}
    description = " ".join(text for column, text in header if not column)

    describe(connection, "VIEW", view, description, comments)
    insert_rows(connection, "meta.lineage", [[name, relation] for relation in reads])
    insert_rows(connection, "meta.view", [[name, query]])
    return comments


def _in_order(queries: dict[str, str]) -> dict[str, str]:
    reads = {
        name: relations_read(query) or _views_named_in(name, queries)
        for name, query in queries.items()
    }
    try:
        order = list(TopologicalSorter(reads).static_order())
    except CycleError as error:
        circle = ", ".join(name.removeprefix("main.") for name in error.args[1])
        raise InputError(
            f"These views in sql/ read each other in a circle: {circle}. Break it."
        ) from None
    return {name: queries[name] for name in order if name in queries}


def _views_named_in(name: str, queries: dict[str, str]) -> list[str]:
    """Where a query cannot be parsed, it is taken to read each view whose name it holds."""
    named = []
    for other in queries:
        as_word = rf"\b{re.escape(other.removeprefix('main.'))}\b"
        if other != name and re.search(as_word, queries[name], re.IGNORECASE):
            named.append(other)
    return named


def _meanings_by_relation(connection: duckdb.DuckDBPyConnection) -> dict[str, Meanings]:
    return dict(connection.execute(MEANINGS_BY_RELATION).fetchall())
