"""The data dictionary: each column's meaning, and its lineage as the SQL and the mappings give it."""

from collections import defaultdict

import duckdb
import sqlglot
from sqlglot import exp
from sqlglot.lineage import lineage
from sqlglot.optimizer.qualify import qualify
from sqlglot.optimizer.scope import build_scope
from sqlglot.schema import MappingSchema

HEADINGS = ["relation", "column", "type", "description", "comes_from", "read_from"]
RESULT_COLUMNS = """
    SELECT 'result.' || table_name, column_name, data_type, coalesce(comment, ''), '', ''
    FROM duckdb_columns() WHERE database_name = 'warehouse' AND schema_name = 'result'
    ORDER BY table_name, column_index"""
Origins = dict[str, set[str]]  # the columns of tables, as table.column, behind each column


def dictionary(connection: duckdb.DuckDBPyConnection) -> list[tuple[str, ...]]:
    """A row for each column of `main` and `result`. `comes_from` names the tables' columns behind it; `read_from`, the files'."""
    columns = connection.execute(
        """SELECT table_name, column_name, data_type, coalesce(comment, '') FROM duckdb_columns()
           WHERE database_name = 'warehouse' AND schema_name = 'main' ORDER BY table_name, column_index"""
    ).fetchall()
    names: dict[str, dict[str, str]] = defaultdict(dict)
    for relation, column, _, _ in columns:
        names[relation][column] = "unknown"
    schema = MappingSchema(dict(names), dialect="duckdb")
    views: dict[str, Origins] = {}
    for name, query in connection.execute("FROM meta.view WHERE relation LIKE 'main.%' ORDER BY rowid").fetchall():
        relation = name.removeprefix("main.")
        views[relation] = _origins(query, list(names[relation]), schema, views)
    mapped = defaultdict(list)
    for source, table, column, origin, *_ in connection.execute("FROM meta.mapping ORDER BY ALL").fetchall():
        mapped[f"{table}.{column}"].append(f"{source}: {origin}")

    rows: list[tuple[str, ...]] = []
    for relation, column, kind, description in columns:
        behind = sorted(views[relation][column]) if relation in views else []
        read = [origin for name in behind or [f"{relation}.{column}"] for origin in mapped[name]]
        rows.append((relation, column, kind, description, ", ".join(behind), "; ".join(dict.fromkeys(read))))
    return rows + connection.execute(RESULT_COLUMNS).fetchall()


def _origins(query: str, columns: list[str], schema: MappingSchema, views: dict[str, Origins]) -> Origins:
    untraced = {column: {"(its SQL could not be traced)"} for column in columns}
    try:
        tree = sqlglot.parse_one(query, dialect="duckdb")
        if not isinstance(tree, exp.Query) or tree.find(exp.Pivot):
            return untraced
        for table in tree.find_all(exp.Table):
            table.set("db", None if table.db == "main" else table.args.get("db"))
        for union in reversed(list(tree.find_all(exp.Union))):
            _match_by_position(union)
        tree = qualify(tree, dialect="duckdb", schema=schema, validate_qualify_columns=False, identify=False)
        scope = build_scope(tree)
        found: Origins = {}
        for column, selected in zip(columns, tree.named_selects, strict=True):
            root = lineage(selected, tree, schema=schema, dialect="duckdb", scope=scope, trim_selects=False, copy=False)
            found[column] = set()
            for node in root.walk():
                if isinstance(node.expression, exp.Table):
                    read, name = node.expression.name, node.name.rpartition(".")[2].strip('"')
                    found[column] |= views.get(read, {}).get(name, {f"{read}.{name}"})
        return found
    except Exception:  # DuckDB accepts SQL on which sqlglot fails in many ways, and no view should stop the rest
        return untraced


def _match_by_position(union: exp.Union) -> None:
    """Gives both sides of a UNION BY NAME the same columns in the same order, which is how sqlglot reads them."""
    sides = [union.left, union.right]
    if union.args.get("by_name") and all(isinstance(side, exp.Select) and not side.is_star for side in sides):
        names = list(dict.fromkeys(name for side in sides for name in side.named_selects))
        for side in sides:
            own = dict(zip(side.named_selects, side.selects, strict=True))
            side.set("expressions", [own.get(name) or exp.alias_(exp.null(), name) for name in names])
        union.set("by_name", None)
