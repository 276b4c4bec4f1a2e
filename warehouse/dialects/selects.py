"""Translates a query, clause by clause."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import Any

import duckdb
from sqlglot import exp

from tope.warehouse.dialects.casts import alike, unasked
from tope.warehouse.dialects.expressions import Expressions
from tope.warehouse.dialects.parsing import parts_of, written
from tope.warehouse.dialects.scopes import Column, Query, Scope, by_alias
from tope.warehouse.dialects.signatures import is_aggregate
from tope.warehouse.dialects.tables import from_clause, renamed
from tope.warehouse.dialects.values import (
    WHOLE,
    Dialect,
    Kind,
    UntranslatableError,
    Value,
    ignores_case,
    key,
)
from tope.warehouse.errors import InputError

GROUPINGS: dict[type, str] = {
    exp.Rollup: "ROLLUP",
    exp.Cube: "CUBE",
    exp.GroupingSets: "GROUPING SETS",
    exp.Tuple: "",
}


class Queries:
    def __init__(
        self, connection: duckdb.DuckDBPyConnection, dialect: Dialect, parameters: Mapping[str, Any]
    ) -> None:
        self.connection, self.dialect, self.parameters = connection, dialect, parameters
        self._aliases = count(1)

    def translate(self, node: exp.Expr, outer: Scope) -> Query:
        if isinstance(node, exp.Subquery):
            return self.translate(node.this, outer)
        scope = Scope(named_queries=outer.named_queries, outer=outer)
        definitions = []
        for named in node.args["with_"].expressions if node.args.get("with_") else []:
            definition, query = self._named_query(named, scope)
            definitions.append(definition)
            scope = replace(scope, named_queries=scope.named_queries | {named.alias.lower(): query})
        if isinstance(node, exp.Select):
            query = self._select(node, scope)
        elif isinstance(node, exp.SetOperation):
            query = self._combined(node, scope)
        else:
            raise UntranslatableError(written(node, self.dialect))
        return (
            replace(query, sql=f"WITH RECURSIVE {', '.join(definitions)} {query.sql}")
            if definitions
            else query
        )

    def expressions(self, scope: Scope) -> Expressions:
        return Expressions(self.dialect, self.parameters, self.translate, scope)

    def new_alias(self) -> str:
        return f"_t{next(self._aliases)}"

    @staticmethod
    def numbered(columns: list[Column]) -> str:
        return ", ".join(f"{column.value.sql} AS c{at}" for at, column in enumerate(columns))

    def _named_query(self, named: exp.CTE, scope: Scope) -> tuple[str, Query]:
        """Its definition, and a query that reads it. PostgreSQL recurses only when told to."""
        alias, body, name = self.new_alias(), named.this, named.alias.lower()
        may_recurse = self.dialect != Dialect.POSTGRES or named.parent.args.get("recursive")  # type: ignore[union-attr]
        reads_itself = any(
            not table.db and table.name.lower() == name for table in body.find_all(exp.Table)
        )
        if not (may_recurse and reads_itself):
            query = renamed(self.translate(body, scope), named.args["alias"])
            return f"{alias} AS ({query.sql})", replace(query, sql=f"FROM {alias}")
        if (
            not isinstance(body, exp.Union)
            or body.args.get("distinct")
            or parts_of(body, "order", "limit", "with_")
        ):
            raise UntranslatableError(f"WITH {name}, which reads itself other than after UNION ALL")
        start = renamed(self.translate(body.left, scope), named.args["alias"])
        so_far = replace(start, sql=f"FROM {alias}")
        step = self.translate(
            body.right, replace(scope, named_queries=scope.named_queries | {name: so_far})
        )
        for first, later in zip(start.columns, step.columns, strict=False):
            types = first.value.type, later.value.type
            if types[0].storage != types[1].storage and not all(
                type.kind in WHOLE for type in types
            ):
                raise UntranslatableError(
                    f"WITH {name}, whose {first.name} changes its type as it recurs"
                )
        return f"{alias} AS (({start.sql}) UNION ALL ({step.sql}))", so_far

    def _select(self, select: exp.Select, scope: Scope) -> Query:
        tests = _conjuncts(select.args["where"].this) if select.args.get("where") else []
        marked = [test for test in tests if _has_join_mark(test)]
        counted = [test for test in tests if self._rownum_limit(test, select) is not None][:1]
        tests = [test for test in tests if not any(test is other for other in marked + counted)]

        sql, scope = from_clause(self, select, scope, marked)
        if tests:
            sql += " WHERE " + " AND ".join(
                self.expressions(scope).value(test).sql for test in tests
            )
        if select.args.get("group"):
            clause, scope = self._group_by(select, scope)
            sql += clause
        if select.args.get("having"):
            sql += f" HAVING {self.expressions(scope).value(select.args['having'].this).sql}"
        columns = self._selected(select, scope)
        sql = f"SELECT {self._distinct(select, columns, scope)}{self.numbered(columns)}{sql}"
        if counted:
            return Query(f"{sql} LIMIT {self._rownum_limit(counted[0], select)}", columns)
        return Query(sql + self._order_and_limit(select, columns, scope), columns)

    def _selected(self, select: exp.Select, scope: Scope) -> list[Column]:
        columns = []
        for node in select.expressions:
            if isinstance(node, exp.Star) or (isinstance(node, exp.Column) and node.is_star):
                every = scope.of_table(node.table) if isinstance(node, exp.Column) else scope.star
                if not every:
                    raise InputError(f"{node.sql()} names no table of the query. Check its FROM.")
                for column in every:
                    shown = scope.groups.get(column.value.sql, column.value.sql)
                    columns.append(replace(column, value=Value(shown, column.value.type)))
            else:
                name, in_quotes = self._name(node)
                columns.append(
                    Column(name, self.expressions(scope).value(node.unalias()), quoted=in_quotes)
                )
        if not columns:
            raise InputError("The query selects no column. Name one after SELECT.")
        return columns

    def _name(self, node: exp.Expr) -> tuple[str, bool]:
        """The column's name, and whether it is in quotes.

        PostgreSQL looks through casts, and names a function.
        """
        inner = node.unnest()
        while self.dialect == Dialect.POSTGRES and isinstance(
            inner, exp.Cast | exp.Window | exp.Filter
        ):
            inner = inner.this.unnest()
        if isinstance(inner, exp.Alias | exp.Column):
            identifier = inner.args.get("alias") or inner.this
            return identifier.name, bool(identifier.args.get("quoted"))
        if self.dialect == Dialect.POSTGRES and isinstance(
            inner, exp.Anonymous | exp.Extract | exp.Substring
        ):
            return inner.name.lower() if isinstance(inner, exp.Anonymous) else inner.key, False
        return written(node, self.dialect), True

    def _group_by(self, select: exp.Select, scope: Scope) -> tuple[str, Scope]:
        """Where case is ignored, a group's text is one of its spellings."""
        groups = {}

        def grouped(node: exp.Expr) -> str:
            if type(node) in GROUPINGS:
                return f"{GROUPINGS[type(node)]}({', '.join(map(grouped, node.expressions))})"
            if node.is_int and self.dialect != Dialect.POSTGRES:
                raise UntranslatableError("GROUP BY a column's number")
            is_alias = isinstance(node, exp.Column) and not scope.own(node, self.dialect)
            value = self._referred_to(
                node, self._selected(select, scope) if is_alias or node.is_int else [], scope
            )
            matched = key(value, self.dialect)
            if ignores_case(value, self.dialect):
                groups[value.sql] = f"if(grouping({matched}) = 0, min({value.sql}), NULL)"
            return matched

        clause = " GROUP BY " + ", ".join(map(grouped, select.args["group"].expressions))
        return clause, replace(scope, groups=groups)

    def _distinct(self, select: exp.Select, columns: list[Column], scope: Scope) -> str:
        distinct = select.args.get("distinct")
        if not distinct:
            return ""
        if distinct.args.get("on"):
            values = [
                self._referred_to(node, columns, scope) for node in distinct.args["on"].expressions
            ]
        elif any(ignores_case(column.value, self.dialect) for column in columns):
            values = [column.value for column in columns]
        else:
            return "DISTINCT "
        return f"DISTINCT ON ({', '.join(key(value, self.dialect) for value in values)}) "

    def _combined(self, node: exp.SetOperation, scope: Scope) -> Query:
        """UNION, INTERSECT and EXCEPT."""
        operator = node.key.upper()
        if self.dialect == Dialect.SQL_SERVER and isinstance(node.args.get("limit"), exp.Limit):
            node.right.set("limit", node.args["limit"].pop())  # TOP belongs to its own SELECT
        left, right = (self.translate(side, scope) for side in (node.left, node.right))
        if len(left.columns) != len(right.columns):
            raise InputError(
                f"The two sides of {operator} differ in their number of columns. "
                "Give each the same."
            )
        pairs = [
            alike([a.value, b.value], self.dialect, operator)
            for a, b in zip(left.read_as("a"), right.read_as("b"), strict=True)
        ]
        firsts = [
            replace(column, value=a) for column, (a, _) in zip(left.columns, pairs, strict=True)
        ]
        first = f"SELECT {self.numbered(firsts)} FROM ({left.sql}) AS a"
        second = f"SELECT {', '.join(b.sql for _, b in pairs)} FROM ({right.sql}) AS b"

        alias = self.new_alias()
        columns = Query("", firsts).read_as(alias)
        distinct = ""
        sql = f"({first}) {operator} {'' if node.args.get('distinct') else 'ALL'} ({second})"
        if node.args.get("distinct") and any(
            ignores_case(column.value, self.dialect) for column in columns
        ):
            distinct = (
                f"DISTINCT ON ({', '.join(key(column.value, self.dialect) for column in columns)}) "
            )
            same = " AND ".join(
                f"{key(a, self.dialect)} IS NOT DISTINCT FROM {key(b, self.dialect)}"
                for a, b in pairs
            )
            sql = {
                "UNION": f"({first}) UNION ALL ({second})",
                "INTERSECT": f"{first} SEMI JOIN ({right.sql}) AS b ON {same}",
                "EXCEPT": f"{first} ANTI JOIN ({right.sql}) AS b ON {same}",
            }[operator]
        ending = self._order_and_limit(node, columns, replace(scope, star=columns))
        return Query(
            f"SELECT {distinct}{self.numbered(columns)} FROM ({sql}) AS {alias}{ending}", columns
        )

    def _order_and_limit(self, node: exp.Expr, columns: list[Column], scope: Scope) -> str:
        sql = ""
        if order := node.args.get("order"):
            scope = replace(scope, aliases=columns) if self.dialect == Dialect.ORACLE else scope
            sort = self.expressions(scope).sort
            keys = [
                sort(ordered, self._referred_to(ordered.this, columns, scope))
                for ordered in order.expressions
            ]
            sql += f" ORDER BY {', '.join(keys)}"
        for clause in ("limit", "offset"):
            given = node.args.get(clause)
            if not given or (
                isinstance(given.expression, exp.Var) and given.expression.name.upper() == "ALL"
            ):
                continue
            rows = self.expressions(Scope()).value(
                given.expression or given.args.get("count") or exp.Literal.number(1)
            )
            number = unasked(rows, Kind.BIGINT, self.dialect)
            if number is None or number.kind not in (*WHOLE, Kind.NULL):
                raise UntranslatableError(f"{clause.upper()} of {rows.kind}")
            sql += f" {clause.upper()} {number.sql}"
        return sql

    def _referred_to(self, node: exp.Expr, columns: list[Column], scope: Scope) -> Value:
        """A selected column, by its number or name; or else an expression."""
        if node.is_int:
            if not 1 <= node.to_py() <= len(columns):
                raise InputError(
                    f"There is no column number {node.sql()}. The query has {len(columns)}."
                )
            return columns[node.to_py() - 1].value
        column = by_alias(columns, node, self.dialect)
        return column.value if column else self.expressions(scope).value(node)

    def _rownum_limit(self, test: exp.Expr, select: exp.Select) -> int | None:
        """Oracle counts rows before it sorts or groups them, so LIMIT means the same only where it
        does neither.
        """
        if self.dialect != Dialect.ORACLE or not isinstance(test, exp.LT | exp.LTE | exp.EQ):
            return None
        if not (
            isinstance(test.left, exp.Column)
            and test.left.name.upper() == "ROWNUM"
            and test.right.is_int
        ):
            return None
        called = [
            call.name.lower()
            for node in select.expressions
            for call in node.find_all(exp.Anonymous)
        ]
        sorts_or_groups = parts_of(
            select, "order", "group", "having", "distinct", "limit", "offset"
        )
        if sorts_or_groups or any(is_aggregate(name, self.dialect) for name in called):
            return None
        number = test.right.to_py()
        if isinstance(test, exp.EQ):
            return 1 if number == 1 else 0
        return max(0, number - 1 if isinstance(test, exp.LT) else number)


def _conjuncts(test: exp.Expr) -> list[exp.Expr]:
    test = (
        test.unnest()
        if isinstance(test, exp.Paren) and isinstance(test.unnest(), exp.And)
        else test
    )
    if isinstance(test, exp.And):
        return [*_conjuncts(test.left), *_conjuncts(test.right)]
    return [test]


def _has_join_mark(test: exp.Expr) -> bool:
    own = test.walk(prune=lambda node: isinstance(node, exp.Select))
    return any(node.args.get("join_mark") for node in own)
