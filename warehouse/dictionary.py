"""The data dictionary: each column's meaning, and its lineage as the SQL and the
mappings give it.
"""

from collections import defaultdict

import duckdb
import sqlglot
from sqlglot import exp
from sqlglot.lineage import Node, lineage
from sqlglot.optimizer.qualify import qualify
from sqlglot.optimizer.scope import build_scope
from sqlglot.schema import MappingSchema

HEADINGS = ["relation", "column", "type", "description", "comes_from", "read_from"]
COLUMNS_OF_SCHEMA = """
    SELECT table_name, column_name, data_type, coalesce(comment, '')
    FROM duckdb_columns()
    WHERE database_name = 'warehouse' AND schema_name = '{schema}'
    ORDER BY table_name, column_index"""
UNTRACED = "(its SQL could not be traced)"
Origins = dict[str, set[str]]  # the columns of tables, as table.column, behind each column


def dictionary(connection: duckdb.DuckDBPyConnection) -> list[tuple[str, ...]]:
    """A row for each column of `main` and `result`.

    `comes_from` names the tables' columns behind it; `read_from`, the files'.
    """
    columns = _columns(connection, "main")
    views = _origins_of_views(connection, columns)
    headings = _headings_by_column(connection)

    rows: list[tuple[str, ...]] = []
    for relation, column, data_type, description in columns:
        behind = sorted(views[relation][column]) if relation in views else []
        stored_columns = behind or [f"{relation}.{column}"]
        its_headings = [heading for stored in stored_columns for heading in headings[stored]]
        comes_from = ", ".join(behind)
        read_from = "; ".join(dict.fromkeys(its_headings))
        rows.append((relation, column, data_type, description, comes_from, read_from))
    for table, column, data_type, description in _columns(connection, "result"):
        rows.append((f"result.{table}", column, data_type, description, "", ""))
    return rows


def _columns(connection: duckdb.DuckDBPyConnection, schema: str) -> list[tuple[str, ...]]:
    return connection.execute(COLUMNS_OF_SCHEMA.format(schema=schema)).fetchall()


def _headings_by_column(connection: duckdb.DuckDBPyConnection) -> dict[str, list[str]]:
    """What each source fills each table.column from."""
    headings = defaultdict(list)
    mappings = connection.execute("FROM meta.mapping ORDER BY ALL").fetchall()
    for source, table, column, origin, *_ in mappings:
        headings[f"{table}.{column}"].append(f"{source}: {origin}")
    return headings


def _origins_of_views(
    connection: duckdb.DuckDBPyConnection, columns: list[tuple[str, ...]]
) -> dict[str, Origins]:
    types: dict[str, dict[str, str]] = defaultdict(dict)
    for relation, column, _, _ in columns:
        types[relation][column] = "unknown"
    schema = MappingSchema(dict(types), dialect="duckdb")

    views: dict[str, Origins] = {}
    in_order_made = "FROM meta.view WHERE relation LIKE 'main.%' ORDER BY rowid"
    for name, query in connection.execute(in_order_made).fetchall():
        relation = name.removeprefix("main.")
        view_columns = list(types[relation])
        try:
            origins = _traced(query, view_columns, schema, views)
        except Exception:
            # DuckDB accepts SQL on which sqlglot fails in many ways, and no view should stop the
            # rest.
            origins = None
        views[relation] = origins or {column: {UNTRACED} for column in view_columns}
    return views


def _traced(
    query: str, columns: list[str], schema: MappingSchema, views: dict[str, Origins]
) -> Origins | None:
    tree = sqlglot.parse_one(query, dialect="duckdb")
    if not isinstance(tree, exp.Query) or tree.find(exp.Pivot):
        return None
    for table in tree.find_all(exp.Table):
        if table.db == "main":
            table.set("db", None)
    for union in reversed(list(tree.find_all(exp.Union))):
        _match_by_position(union)
    tree = qualify(
        tree, dialect="duckdb", schema=schema, validate_qualify_columns=False, identify=False
    )
    scope = build_scope(tree)

    origins = {}
    for column, selected in zip(columns, tree.named_selects, strict=True):
        root = lineage(
            selected,
            tree,
            schema=schema,
            dialect="duckdb",
            scope=scope,
            trim_selects=False,
            copy=False,
        )
        origins[column] = _stored_columns_behind(root, views)
    return origins


def _stored_columns_behind(root: Node, views: dict[str, Origins]) -> set[str]:
    stored_columns = set()
    for node in root.walk():
        if isinstance(node.expression, exp.Table):
            relation = node.expression.name
            column = node.name.rpartition(".")[2].strip('"')
            behind_view = views.get(relation, {})
            stored_columns |= behind_view.get(column, {f"{relation}.{column}"})
    return stored_columns


def _match_by_position(union: exp.Union) -> None:
    """Gives both sides of a UNION BY NAME the same columns in the same order, which is how sqlglot
    reads them.
    """
    sides = [union.left, union.right]
    list_their_columns = all(isinstance(side, exp.Select) and not side.is_star for side in sides)
    if not union.args.get("by_name") or not list_their_columns:
        return
    names = list(dict.fromkeys(union.left.named_selects + union.right.named_selects))
    for side in sides:
        selected = dict(zip(side.named_selects, side.selects, strict=True))
        in_order = [selected.get(name) or exp.alias_(exp.null(), name) for name in names]
        side.set("expressions", in_order)
    union.set("by_name", None)
