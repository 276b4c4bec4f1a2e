"""Translates a query, clause by clause."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import duckdb
from sqlglot import exp

from tope.warehouse.dialects.casts import alike
from tope.warehouse.dialects.expressions import Expressions
from tope.warehouse.dialects.oracle import has_join_mark, rownum_limit
from tope.warehouse.dialects.ordering import (
    distinct_clause,
    distinct_on,
    order_and_limit,
    referred_to,
)
from tope.warehouse.dialects.parsing import parts_of, written
from tope.warehouse.dialects.scopes import Column, Query, Scope, select_list
from tope.warehouse.dialects.tables import from_clause, renamed
from tope.warehouse.dialects.values import (
    WHOLE,
    Dialect,
    Type,
    UntranslatableError,
    Value,
    ignores_case,
    key,
    listed,
)
from tope.warehouse.errors import InputError

GROUPINGS: dict[type, str] = {
    exp.Rollup: "ROLLUP",
    exp.Cube: "CUBE",
    exp.GroupingSets: "GROUPING SETS",
    exp.Tuple: "",
}


@dataclass
class Where:
    """The conditions of a WHERE, by what each does."""

    filters: list[exp.Expr] = field(default_factory=list)
    outer_joins: list[exp.Expr] = field(default_factory=list)  # those that have Oracle's (+)
    limit: int | None = None  # from Oracle's ROWNUM


class Queries:
    def __init__(
        self, connection: duckdb.DuckDBPyConnection, dialect: Dialect, parameters: Mapping[str, Any]
    ) -> None:
        self.connection = connection
        self.dialect = dialect
        self.parameters = parameters
        self._aliases = count(1)

    def translate(self, node: exp.Expr, outer: Scope) -> Query:
        if isinstance(node, exp.Subquery):
            return self.translate(node.this, outer)
        scope = Scope(named_queries=outer.named_queries, outer=outer)
        definitions = []
        with_clause = node.args.get("with_")
        if with_clause:
            # PostgreSQL recurses only when told to.
            may_recurse = self.dialect != Dialect.POSTGRES or bool(
                with_clause.args.get("recursive")
            )
            for named in with_clause.expressions:
                definition, query = self._named_query(named, scope, may_recurse)
                definitions.append(definition)
                scope = scope.with_query(named.alias, query)

        if isinstance(node, exp.Select):
            query = self._select(node, scope)
        elif isinstance(node, exp.SetOperation):
            query = self._combined(node, scope)
        else:
            raise UntranslatableError(written(node, self.dialect))
        if definitions:
            return replace(query, sql=f"WITH RECURSIVE {', '.join(definitions)} {query.sql}")
        return query

    def expressions(self, scope: Scope) -> Expressions:
        return Expressions(self.dialect, self.parameters, self.translate, scope)

    def new_alias(self) -> str:
        return f"_t{next(self._aliases)}"

    def _named_query(self, named: exp.CTE, scope: Scope, may_recurse: bool) -> tuple[str, Query]:
        """Its definition, and a query that reads it."""
        alias = self.new_alias()
        body = named.this
        name = named.alias.lower()
        tables_read = [table.name.lower() for table in body.find_all(exp.Table) if not table.db]
        if not may_recurse or name not in tables_read:
            query = renamed(self.translate(body, scope), named.args["alias"])
            return f"{alias} AS ({query.sql})", replace(query, sql=f"FROM {alias}")

        is_union_all = isinstance(body, exp.Union) and not body.args.get("distinct")
        if not is_union_all or parts_of(body, "order", "limit", "with_"):
            raise UntranslatableError(f"WITH {name}, which reads itself other than after UNION ALL")
        start = renamed(self.translate(body.left, scope), named.args["alias"])
        so_far = replace(start, sql=f"FROM {alias}")
        step = self.translate(body.right, scope.with_query(name, so_far))
        for first, later in zip(start.columns, step.columns, strict=False):
            if not _keeps_its_type(first.value.type, later.value.type):
                raise UntranslatableError(
                    f"WITH {name}, whose {first.name} changes its type as it recurs"
                )
        return f"{alias} AS (({start.sql}) UNION ALL ({step.sql}))", so_far

    def _select(self, select: exp.Select, scope: Scope) -> Query:
        where = self._where(select)
        clauses, scope = from_clause(self, select, scope, where.outer_joins)
        if where.filters:
            tests = [self.expressions(scope).value(test).sql for test in where.filters]
            clauses += f" WHERE {' AND '.join(tests)}"
        if select.args.get("group"):
            group_by, scope = self._group_by(select, scope)
            clauses += group_by

        expressions = self.expressions(scope)
        if select.args.get("having"):
            clauses += f" HAVING {expressions.value(select.args['having'].this).sql}"
        columns = self._selected(select, scope)
        distinct = distinct_clause(expressions, select, columns)
        if where.limit is None:
            clauses += order_and_limit(expressions, select, columns)
        else:
            clauses += f" LIMIT {where.limit}"
        return Query(f"SELECT {distinct}{select_list(columns)}{clauses}", columns)

    def _where(self, select: exp.Select) -> Where:
        where = Where()
        if not select.args.get("where"):
            return where
        for test in _conjuncts(select.args["where"].this):
            limit = rownum_limit(test, select) if self.dialect == Dialect.ORACLE else None
            if has_join_mark(test):
                where.outer_joins.append(test)
            elif limit is not None and where.limit is None:
                where.limit = limit
            else:
                where.filters.append(test)
        return where

    def _selected(self, select: exp.Select, scope: Scope) -> list[Column]:
        columns = []
        for node in select.expressions:
            if isinstance(node, exp.Star | exp.Column) and node.is_star:
                columns += _starred(node, scope)
            else:
                name, in_quotes = self._name(node)
                value = self.expressions(scope).value(node.unalias())
                columns.append(Column(name, value, quoted=in_quotes))
        if not columns:
            raise InputError("The query selects no column. Name one after SELECT.")
        return columns

    def _name(self, node: exp.Expr) -> tuple[str, bool]:
        """The column's name, and whether it is in quotes.

        PostgreSQL looks through casts, and names a function.
        """
        is_postgres = self.dialect == Dialect.POSTGRES
        inner = node.unnest()
        while is_postgres and isinstance(inner, exp.Cast | exp.Window | exp.Filter):
            inner = inner.this.unnest()
        if isinstance(inner, exp.Alias | exp.Column):
            identifier = inner.args.get("alias") or inner.this
            return identifier.name, bool(identifier.args.get("quoted"))
        if is_postgres and isinstance(inner, exp.Anonymous):
            return inner.name.lower(), False
        if is_postgres and isinstance(inner, exp.Extract | exp.Substring):
            return inner.key, False
        return written(node, self.dialect), True

    def _group_by(self, select: exp.Select, scope: Scope) -> tuple[str, Scope]:
        """Where case is ignored, a group's text is one of its spellings."""
        groups = {}

        def grouped(node: exp.Expr) -> str:
            if type(node) in GROUPINGS:
                return f"{GROUPINGS[type(node)]}({', '.join(map(grouped, node.expressions))})"
            if node.is_int and self.dialect != Dialect.POSTGRES:
                raise UntranslatableError("GROUP BY a column's number")
            is_alias = isinstance(node, exp.Column) and not scope.find_here(node, self.dialect)
            selected = self._selected(select, scope) if is_alias or node.is_int else []
            value = referred_to(self.expressions(scope), node, selected)
            matched = key(value, self.dialect)
            if ignores_case(value, self.dialect):
                groups[value.sql] = f"if(grouping({matched}) = 0, min({value.sql}), NULL)"
            return matched

        clause = " GROUP BY " + ", ".join(map(grouped, select.args["group"].expressions))
        return clause, replace(scope, groups=groups)

    def _combined(self, node: exp.SetOperation, scope: Scope) -> Query:
        """UNION, INTERSECT and EXCEPT."""
        operator = node.key.upper()
        if self.dialect == Dialect.SQL_SERVER and isinstance(node.args.get("limit"), exp.Limit):
            node.right.set("limit", node.args["limit"].pop())  # TOP belongs to its own SELECT
        left = self.translate(node.left, scope)
        right = self.translate(node.right, scope)
        left_columns, right_values = self._paired(left, right, operator)
        first = f"SELECT {select_list(left_columns)} FROM ({left.sql}) AS a"
        second = f"SELECT {listed(right_values)} FROM ({right.sql}) AS b"

        alias = self.new_alias()
        columns = Query("", left_columns).read_as(alias)
        values = [column.value for column in columns]
        distinct = ""
        if not node.args.get("distinct"):
            rows = f"({first}) {operator} ALL ({second})"
        elif not any(ignores_case(value, self.dialect) for value in values):
            rows = f"({first}) {operator} ({second})"
        elif operator == "UNION":
            distinct = distinct_on(values, self.dialect)
            rows = f"({first}) UNION ALL ({second})"
        else:
            distinct = distinct_on(values, self.dialect)
            join = "SEMI JOIN" if operator == "INTERSECT" else "ANTI JOIN"
            rows = f"{first} {join} ({right.sql}) AS b ON {self._same(left_columns, right_values)}"

        ending = order_and_limit(self.expressions(replace(scope, star=columns)), node, columns)
        sql = f"SELECT {distinct}{select_list(columns)} FROM ({rows}) AS {alias}{ending}"
        return Query(sql, columns)

    def _paired(self, left: Query, right: Query, operator: str) -> tuple[list[Column], list[Value]]:
        """The two sides' columns, read as `a` and `b`, with each pair in one type."""
        if len(left.columns) != len(right.columns):
            raise InputError(
                f"The two sides of {operator} differ in their number of columns. "
                "Give each the same."
            )
        left_columns = []
        right_values = []
        for a, b in zip(left.read_as("a"), right.read_as("b"), strict=True):
            left_value, right_value = alike([a.value, b.value], self.dialect, operator)
            left_columns.append(replace(a, value=left_value))
            right_values.append(right_value)
        return left_columns, right_values

    def _same(self, columns: list[Column], values: list[Value]) -> str:
        return " AND ".join(
            f"{key(column.value, self.dialect)} IS NOT DISTINCT FROM {key(value, self.dialect)}"
            for column, value in zip(columns, values, strict=True)
        )


def _keeps_its_type(first: Type, later: Type) -> bool:
    return first.storage == later.storage or (first.kind in WHOLE and later.kind in WHOLE)


def _starred(star: exp.Expr, scope: Scope) -> list[Column]:
    columns = scope.of_table(star.table) if isinstance(star, exp.Column) else scope.star
    if not columns:
        raise InputError(f"{star.sql()} names no table of the query. Check its FROM.")
    shown = []
    for column in columns:
        value = replace(scope.as_grouped(column.value), constant=None)
        shown.append(replace(column, value=value))
    return shown


def _conjuncts(test: exp.Expr) -> list[exp.Expr]:
    """The conditions that AND joins, in brackets or not."""
    inner = test.unnest() if isinstance(test, exp.Paren) else test
    if isinstance(inner, exp.And):
        return [*_conjuncts(inner.left), *_conjuncts(inner.right)]
    return [test]
