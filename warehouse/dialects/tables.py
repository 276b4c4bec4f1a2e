"""Translates a FROM clause: tables, subqueries and their joins."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import duckdb
from sqlglot import exp

from tope.warehouse.dialects.casts import alike
from tope.warehouse.dialects.functions import compare
from tope.warehouse.dialects.oracle import outer_joins
from tope.warehouse.dialects.parsing import written
from tope.warehouse.dialects.scopes import Column, Query, Scope, select_list
from tope.warehouse.dialects.values import (
    WHOLE,
    Dialect,
    UntranslatableError,
    Value,
    empty_as_null,
    listed,
    stored,
    type_of_column,
)
from tope.warehouse.errors import InputError
from tope.warehouse.schema import quoted

if TYPE_CHECKING:
    from tope.warehouse.dialects.selects import Queries


@dataclass(frozen=True)
class Source:
    sql: str
    columns: list[Column]


def from_clause(
    queries: "Queries", select: exp.Expr, scope: Scope, marked: list[exp.Expr]
) -> tuple[str, Scope]:
    """The clause, and the scope that has its columns.

    `marked` are the conditions that have Oracle's (+).
    """
    if not select.args.get("from_"):
        return "", scope
    first = _source(queries, select.args["from_"].this, scope)
    sources = [first]
    sql = first.sql
    inner = replace(scope, columns=first.columns, star=first.columns)
    for join in select.args.get("joins") or []:
        visible = inner if isinstance(join.this, exp.Lateral) else scope
        source = _source(queries, join.this, visible)
        sources.append(source)
        joined, inner = _join(queries, join, source, inner)
        if marked and not joined.startswith(","):
            raise UntranslatableError("(+) beside JOIN")
        sql += joined
    if marked:
        tables = [(source.columns[0].table, source.sql) for source in sources]
        sql = outer_joins(queries.expressions(inner), tables, marked)
    return f" FROM {sql}", inner


def renamed(query: Query, alias: exp.Expr | None) -> Query:
    """With the names that an alias gives its columns, as in t(a, b)."""
    if not alias:
        return query
    names = alias.args.get("columns") or []
    columns = [
        replace(column, name=name.name, quoted=name.quoted)
        for column, name in zip(query.columns, names, strict=False)
    ]
    return replace(query, columns=[*columns, *query.columns[len(columns) :]])


def _source(queries: "Queries", node: exp.Expr, scope: Scope) -> Source:
    alias = queries.new_alias()
    if isinstance(node, exp.Values):
        query = _values(queries, node, scope)
    elif isinstance(node, exp.Subquery | exp.Lateral):
        query = queries.translate(node.this, scope)
    elif not isinstance(node, exp.Table):
        raise UntranslatableError(written(node, queries.dialect))
    elif isinstance(node.this, exp.Anonymous):
        query = _series(queries, node, scope)
    elif not node.db and node.name.lower() in scope.named_queries:
        query = scope.named_queries[node.name.lower()]
    else:
        query = _table(queries, node)
    query = renamed(query, node.args.get("alias"))
    columns = query.read_as(alias, table=node.alias_or_name.lower())
    return Source(f"({query.sql}) AS {alias}", columns)


def _table(queries: "Queries", table: exp.Table) -> Query:
    name = quoted(table.name)
    if table.db.lower() not in ("", "dbo", "public"):
        name = f"{quoted(table.db)}.{name}"
    elif table.name.lower() == "dual" and queries.dialect == Dialect.ORACLE:
        name = "(SELECT 'X' AS dummy)"
    try:
        described = queries.connection.execute(f"DESCRIBE FROM {name}").fetchall()
    except duckdb.Error as error:
        raise InputError(str(error).split("\n\n")[0]) from None
    columns = []
    for column, duckdb_type, *_ in described:
        value = stored(quoted(column), type_of_column(duckdb_type, queries.dialect))
        columns.append(Column(column, empty_as_null(value, queries.dialect)))
    return Query(f"SELECT {select_list(columns)} FROM {name}", columns)


def _values(queries: "Queries", node: exp.Values, scope: Scope) -> Query:
    expressions = queries.expressions(scope)
    rows = [list(map(expressions.value, row.expressions)) for row in node.expressions]
    if len({len(row) for row in rows}) > 1:
        raise InputError("The rows of VALUES differ in length. Give each the same columns.")
    columns = [alike(list(values), queries.dialect, "VALUES") for values in zip(*rows, strict=True)]
    typed_rows = ", ".join(f"({listed(row)})" for row in zip(*columns, strict=True))
    names = ", ".join(f"c{position}" for position in range(len(columns)))
    first_row = [
        Column(f"column{number}", values[0]) for number, values in enumerate(columns, start=1)
    ]
    return Query(f"FROM (VALUES {typed_rows}) AS listed({names})", first_row)


def _series(queries: "Queries", table: exp.Table, scope: Scope) -> Query:
    name = table.this.name.lower()
    arguments = table.this.expressions
    if name != "generate_series" or queries.dialect != Dialect.POSTGRES or len(arguments) < 2:
        raise UntranslatableError(f"{name.upper()} as a table")
    ends = [queries.expressions(scope).value(argument) for argument in arguments]
    ends = alike(ends, queries.dialect, name.upper())
    if ends[0].kind not in WHOLE:
        raise UntranslatableError(f"GENERATE_SERIES of {ends[0].kind}")
    value = stored(f"unnest(generate_series({listed(ends)}))", ends[0].type)
    return Query(f"SELECT {value.sql} AS c0", [Column(table.alias or name, value)])


def _join(queries: "Queries", join: exp.Join, source: Source, left: Scope) -> tuple[str, Scope]:
    if join.kind not in ("", "INNER", "OUTER", "CROSS"):
        raise UntranslatableError(f"{join.kind} JOIN")
    both = replace(left, columns=left.columns + source.columns, star=left.star + source.columns)
    is_cross_apply = join.this.args.get("cross_apply")  # false for OUTER APPLY
    if is_cross_apply is not None and queries.dialect != Dialect.POSTGRES:
        side = "" if is_cross_apply else "LEFT"
        return f" {side} JOIN {source.sql} ON true", both
    if join.args.get("on"):
        test = queries.expressions(both).value(join.args["on"]).sql
        return f" {join.side} JOIN {source.sql} ON {test}", both
    if join.args.get("using"):
        test, merged = _using(join, left.star, source.columns, queries.dialect)
        merged_names = [column.name.lower() for column in merged]
        rest = [column for column in both.star if column.name.lower() not in merged_names]
        return f" {join.side} JOIN {source.sql} ON {test}", replace(both, star=merged + rest)
    if join.side or join.kind == "INNER":
        raise InputError("A JOIN has no ON or USING. Say which rows match.")
    connector = " CROSS JOIN " if join.kind else ", "
    return connector + source.sql, both


def _using(
    join: exp.Join, left: list[Column], right: list[Column], dialect: Dialect
) -> tuple[str, list[Column]]:
    """The condition on which rows match, and the one column that each pair becomes."""
    tests = []
    merged = []
    for name in join.args["using"]:
        left_column = Scope(star=left).find(exp.column(name.name), dialect)
        right_column = Scope(star=right).find(exp.column(name.name), dialect)
        a, b = alike([left_column.value, right_column.value], dialect, "USING")
        tests.append(compare(a, "=", b, dialect).sql)
        if join.side == "FULL":
            value = Value(f"coalesce({a.sql}, {b.sql})", a.type)
        else:
            value = b if join.side == "RIGHT" else a
        merged.append(replace(left_column, value=value))
    return " AND ".join(tests), merged
