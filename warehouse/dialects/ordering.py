"""Translates the clauses that pick and sort a query's rows by its selected columns."""

from dataclasses import replace

from sqlglot import exp

from tope.warehouse.dialects.casts import unasked
from tope.warehouse.dialects.expressions import Expressions
from tope.warehouse.dialects.scopes import Column, Scope, by_alias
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


def referred_to(expressions: Expressions, node: exp.Expr, columns: list[Column]) -> Value:
    """A selected column, by its number or name; or else an expression."""
    if node.is_int:
        if not 1 <= node.to_py() <= len(columns):
            raise InputError(
                f"There is no column number {node.sql()}. The query has {len(columns)}."
            )
        return columns[node.to_py() - 1].value
    column = by_alias(columns, node, expressions.dialect)
    return column.value if column else expressions.value(node)


def distinct_clause(expressions: Expressions, select: exp.Select, columns: list[Column]) -> str:
    dialect = expressions.dialect
    distinct = select.args.get("distinct")
    if not distinct:
        return ""
    if distinct.args.get("on"):
        nodes = distinct.args["on"].expressions
        return distinct_on([referred_to(expressions, node, columns) for node in nodes], dialect)
    values = [column.value for column in columns]
    if any(ignores_case(value, dialect) for value in values):
        return distinct_on(values, dialect)
    return "DISTINCT "


def distinct_on(values: list[Value], dialect: Dialect) -> str:
    keys = ", ".join(key(value, dialect) for value in values)
    return f"DISTINCT ON ({keys}) "


def order_and_limit(expressions: Expressions, query: exp.Expr, columns: list[Column]) -> str:
    sql = _order_by(expressions, query, columns)
    without_columns = replace(expressions, scope=Scope())
    return (
        sql
        + _row_count(without_columns, query, "limit")
        + _row_count(without_columns, query, "offset")
    )


def _order_by(expressions: Expressions, query: exp.Expr, columns: list[Column]) -> str:
    order = query.args.get("order")
    if not order:
        return ""
    if expressions.dialect == Dialect.ORACLE:
        expressions = replace(expressions, scope=replace(expressions.scope, aliases=columns))
    keys = []
    for ordered in order.expressions:
        value = referred_to(expressions, ordered.this, columns)
        keys.append(expressions.sort(ordered, value))
    return f" ORDER BY {', '.join(keys)}"


def _row_count(expressions: Expressions, query: exp.Expr, clause: str) -> str:
    """`clause` is limit or offset."""
    given = query.args.get(clause)
    if not given:
        return ""
    if isinstance(given.expression, exp.Var) and given.expression.name.upper() == "ALL":
        return ""
    rows = expressions.value(given.expression or given.args.get("count") or exp.Literal.number(1))
    number = unasked(rows, Kind.BIGINT, expressions.dialect)
    if number is None or number.kind not in (*WHOLE, Kind.NULL):
        raise UntranslatableError(f"{clause.upper()} of {rows.kind}")
    return f" {clause.upper()} {number.sql}"
