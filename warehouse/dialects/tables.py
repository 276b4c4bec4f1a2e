"""Translates a FROM clause: tables, subqueries and their joins."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import duckdb
from sqlglot import exp

from tope.warehouse.dialects.casts import alike
from tope.warehouse.dialects.functions import compare
from tope.warehouse.dialects.parsing import written
from tope.warehouse.dialects.scopes import Column, Query, Scope
from tope.warehouse.dialects.values import (
    WHOLE,
    Dialect,
    UntranslatableError,
    Value,
    empty_as_null,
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
    sources, sql = [first], first.sql
    inner = replace(scope, columns=first.columns, star=first.columns)
    for join in select.args.get("joins") or []:
        source = _source(queries, join.this, inner if isinstance(join.this, exp.Lateral) else scope)
        sources.append(source)
        joined, inner = _join(queries, join, source, inner)
        if marked and not joined.startswith(","):
            raise UntranslatableError("(+) beside JOIN")
        sql += joined
    return f" FROM {_outer_joins(queries, sources, marked, inner) if marked else sql}", inner


def renamed(query: Query, alias: exp.Expr | None) -> Query:
    """With the names that an alias gives its columns, as in t(a, b)."""
    names = (alias.args.get("columns") or []) if alias else []
    columns = [
        replace(column, name=name.name, quoted=name.quoted)
        for column, name in zip(query.columns, names, strict=False)
    ]
    return replace(query, columns=[*columns, *query.columns[len(columns) :]])


def _source(queries: "Queries", node: exp.Expr, scope: Scope) -> Source:
    name, alias = node.alias_or_name.lower(), queries.new_alias()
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
    return Source(
        f"({query.sql}) AS {alias}", renamed(query, node.args.get("alias")).read_as(alias, name)
    )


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
    columns = [
        Column(
            column,
            empty_as_null(
                stored(quoted(column), type_of_column(type, queries.dialect)), queries.dialect
            ),
        )
        for column, type, *_ in described
    ]
    return Query(f"SELECT {queries.numbered(columns)} FROM {name}", columns)


def _values(queries: "Queries", node: exp.Values, scope: Scope) -> Query:
    rows = [
        list(map(queries.expressions(scope).value, row.expressions)) for row in node.expressions
    ]
    if len({len(row) for row in rows}) > 1:
        raise InputError("The rows of VALUES differ in length. Give each the same columns.")
    columns = [alike(list(values), queries.dialect, "VALUES") for values in zip(*rows, strict=True)]
    listed = ", ".join(
        f"({', '.join(value.sql for value in row)})" for row in zip(*columns, strict=True)
    )
    names = ", ".join(f"c{at}" for at in range(len(columns)))
    first_row = [Column(f"column{at}", values[0]) for at, values in enumerate(columns, start=1)]
    return Query(f"FROM (VALUES {listed}) AS listed({names})", first_row)


def _series(queries: "Queries", table: exp.Table, scope: Scope) -> Query:
    name = table.this.name.lower()
    if (
        name != "generate_series"
        or queries.dialect != Dialect.POSTGRES
        or len(table.this.expressions) < 2
    ):
        raise UntranslatableError(f"{name.upper()} as a table")
    ends = alike(
        list(map(queries.expressions(scope).value, table.this.expressions)),
        queries.dialect,
        name.upper(),
    )
    if ends[0].kind not in WHOLE:
        raise UntranslatableError(f"GENERATE_SERIES of {ends[0].kind}")
    value = stored(f"unnest(generate_series({', '.join(end.sql for end in ends)}))", ends[0].type)
    return Query(f"SELECT {value.sql} AS c0", [Column(table.alias or name, value)])


def _join(queries: "Queries", join: exp.Join, source: Source, left: Scope) -> tuple[str, Scope]:
    if join.kind not in ("", "INNER", "OUTER", "CROSS"):
        raise UntranslatableError(f"{join.kind} JOIN")
    both = replace(left, columns=left.columns + source.columns, star=left.star + source.columns)
    applied = join.this.args.get("cross_apply")
    if applied is not None and queries.dialect != Dialect.POSTGRES:
        return f" {'' if applied else 'LEFT'} JOIN {source.sql} ON true", both
    if join.args.get("on"):
        return (
            f" {join.side} JOIN {source.sql} ON "
            f"{queries.expressions(both).value(join.args['on']).sql}",
            both,
        )
    if not join.args.get("using"):
        if join.side or join.kind == "INNER":
            raise InputError("A JOIN has no ON or USING. Say which rows match.")
        return f" CROSS JOIN {source.sql}" if join.kind else f", {source.sql}", both

    tests, merged = [], []
    for name in join.args["using"]:
        sides = [
            Scope(star=columns).find(exp.column(name.name), queries.dialect)
            for columns in (left.star, source.columns)
        ]
        a, b = alike([side.value for side in sides], queries.dialect, "USING")
        tests.append(compare(a, "=", b, queries.dialect).sql)
        value = {"RIGHT": b, "FULL": Value(f"coalesce({a.sql}, {b.sql})", a.type)}.get(join.side, a)
        merged.append(replace(sides[0], value=value))
    rest = [
        column
        for column in both.star
        if column.name.lower() not in [one.name.lower() for one in merged]
    ]
    return f" {join.side} JOIN {source.sql} ON {' AND '.join(tests)}", replace(
        both, star=merged + rest
    )


def _outer_joins(
    queries: "Queries", sources: list[Source], marked: list[exp.Expr], scope: Scope
) -> str:
    """Each table that has (+) is left joined, on the conditions that mark it, after the tables that
    those name.
    """
    tests: dict[str, list[str]] = {}
    needs: dict[str, set[str]] = {}
    for test in marked:
        tables = [
            (scope.find(column, queries.dialect).table, column)
            for column in test.find_all(exp.Column)
        ]
        optional = {table for table, column in tables if column.args.get("join_mark")}
        required = {table for table, column in tables if not column.args.get("join_mark")}
        if len(optional) > 1 or optional & required or test.find(exp.Or, exp.Select):
            raise UntranslatableError("this use of (+), in place of LEFT JOIN")
        for _, column in tables:
            column.set("join_mark", None)
        [table] = optional
        tests.setdefault(table, []).append(queries.expressions(scope).value(test).sql)
        needs[table] = needs.get(table, set()) | required

    waiting = {
        source.columns[0].table: source for source in sources if source.columns[0].table in tests
    }
    sql = " CROSS JOIN ".join(source.sql for source in sources if source not in waiting.values())
    while waiting:
        ready = [table for table in waiting if needs[table] and not needs[table] & set(waiting)]
        if not ready:
            raise UntranslatableError("this use of (+), in place of LEFT JOIN")
        sql += f" LEFT JOIN {waiting.pop(ready[0]).sql} ON {' AND '.join(tests[ready[0]])}"
    return sql
