"""Translates one expression, within the scope of its query."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlglot import exp

from tope.warehouse.dialects import dates
from tope.warehouse.dialects.arithmetic import calculate
from tope.warehouse.dialects.calls import call_value
from tope.warehouse.dialects.casts import cast, named_type
from tope.warehouse.dialects.conditions import condition_value
from tope.warehouse.dialects.functions import NULL, apply, case, compare, joined
from tope.warehouse.dialects.literals import literal_value, parameter_value
from tope.warehouse.dialects.scopes import Query, Scope
from tope.warehouse.dialects.signatures import Call
from tope.warehouse.dialects.values import (
    LONGEST_SQL,
    NUMBERS,
    TIMES,
    Dialect,
    Kind,
    Type,
    UntranslatableError,
    Value,
    condition,
    empty_as_null,
    key,
    stored,
    written_out_length,
)
from tope.warehouse.schema import literal

ARITHMETIC: dict[type, str] = {exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/", exp.Mod: "%"}


@dataclass(frozen=True)
class Expressions:
    dialect: Dialect
    parameters: Mapping[str, Any]
    subquery: Callable[[exp.Expr, Scope], Query]
    scope: Scope

    def value(self, node: exp.Expr) -> Value:
        value = (
            self._term(node)
            or self._operation(node)
            or self._conversion(node)
            or call_value(self, node)
        )
        # These may be long, but each is written out only once.
        is_list = isinstance(node, exp.Predicate | exp.Connector | exp.Not | exp.Case | exp.Paren)
        if not is_list and written_out_length(value.sql) > LONGEST_SQL:
            raise RecursionError
        return self.scope.as_grouped(value)

    def sort(self, ordered: exp.Expr, value: Value | None = None) -> str:
        """sqlglot has already put the nulls where the dialect does."""
        sort_key = key(value or self.value(ordered.this), self.dialect, to_sort=True)
        direction = "DESC" if ordered.args.get("desc") else "ASC"
        nulls = "FIRST" if ordered.args.get("nulls_first") else "LAST"
        return f"{sort_key} {direction} NULLS {nulls}"

    def one_column(self, node: exp.Expr) -> Query:
        query = self.subquery(node, self.scope)
        if len(query.columns) != 1:
            raise UntranslatableError("a subquery of several columns, where one value is wanted")
        return query

    def _term(self, node: exp.Expr) -> Value | None:
        """The node's value, if it is a column, a constant or something in brackets."""
        match node:
            case exp.Column() if not node.is_star and not node.args.get("join_mark"):
                return self._column(node)
            case exp.Literal() | exp.National():
                return literal_value(node, self.dialect)
            case exp.Null():
                return NULL
            case exp.Boolean():
                return condition("true" if node.this else "false")
            case exp.Placeholder() | exp.Parameter():
                return parameter_value(node.name, self.parameters.get(node.name), self.dialect)
            case exp.Paren():
                return self.value(node.this)
            case exp.Subquery():
                query = self.one_column(node)
                [column] = query.read_as("")
                return Value(f"({query.sql})", column.value.type)
        return None

    def _operation(self, node: exp.Expr) -> Value | None:
        """The node's value, if it is an operator or a CASE."""
        match node:
            case exp.Neg():
                return self._negative(self.value(node.this))
            case exp.Add() | exp.Sub() | exp.Mul() | exp.Div() | exp.Mod():
                operator = ARITHMETIC[type(node)]
                return self._arithmetic(self.value(node.left), operator, self.value(node.right))
            case exp.DPipe() if self.dialect != Dialect.SQL_SERVER:
                values = [self.value(part) for part in node.flatten(unnest=False)]
                text = joined(values, self.dialect, skip_nulls=self.dialect == Dialect.ORACLE)
                return empty_as_null(text, self.dialect)
            case exp.Case():
                return self._case(node)
            case exp.Predicate() | exp.Connector() | exp.Not() | exp.Escape():
                return condition_value(self, node)
        return None

    def _conversion(self, node: exp.Expr) -> Value | None:
        """The node's value, if it gives another value a type."""
        match node:
            case exp.Cast():
                return self._cast(self.value(node.this), node.to, isinstance(node, exp.TryCast))
            case exp.Convert() if self.dialect == Dialect.SQL_SERVER:
                return self._convert(node)
            case exp.DateStrToDate():
                return cast(self.value(node.this), Type(Kind.DATE), self.dialect)
            case exp.Interval() if node.this.is_string:
                text = f"{node.this.name} {node.text('unit')}"
                return dates.interval(text.strip(), self.dialect)
        return None

    def _column(self, node: exp.Column) -> Value:
        if self.dialect == Dialect.ORACLE and node.name.upper() == "ROWNUM":
            raise UntranslatableError(
                "this use of ROWNUM, in place of FETCH FIRST n ROWS ONLY or ROW_NUMBER()"
            )
        value = self.scope.find(node, self.dialect).value
        outer = self.scope.outer
        return outer.as_grouped(value) if outer else value

    def _negative(self, value: Value) -> Value:
        if value.kind not in (*NUMBERS, Kind.NULL):
            raise UntranslatableError(f"the negative of {value.kind}")
        return Value(f"(-{value.sql})", value.type, value.constant and f"-{value.constant}")

    def _arithmetic(self, left: Value, operator: str, right: Value) -> Value:
        kinds = {left.kind, right.kind}
        if kinds & {*TIMES, Kind.INTERVAL}:
            return apply(Call(operator, [left, right]), self.dialect)
        adds_texts = operator == "+" and kinds - {Kind.NULL} == {Kind.TEXT}
        if adds_texts and self.dialect == Dialect.SQL_SERVER:
            return joined([left, right], self.dialect, skip_nulls=False)
        return calculate(left, operator, right, self.dialect)

    def _case(self, node: exp.Case) -> Value:
        branches = node.args["ifs"]
        tests = [self.value(branch.this) for branch in branches]
        if node.this:
            tests = [compare(self.value(node.this), "=", test, self.dialect) for test in tests]
        results = [self.value(branch.args["true"]) for branch in branches]
        otherwise = self.value(node.args.get("default") or exp.null())
        return case(tests, [*results, otherwise], self.dialect)

    def _cast(self, value: Value, to: exp.Expr, or_null: bool) -> Value:
        result = cast(value, named_type(to, self.dialect), self.dialect, or_null)
        if isinstance(to, exp.DataType) and to.is_type("char"):
            return stored(f"rpad({result.sql}, {result.type.size}, ' ')", result.type)
        return result

    def _convert(self, node: exp.Convert) -> Value:
        value = self.value(node.expression)
        style = node.args.get("style")
        to = named_type(node.this, self.dialect)
        if style and value.kind in TIMES and to.kind == Kind.TEXT:
            format = dates.style_format(style.name, value.kind)
            value = stored(f"strftime({value.sql}, {literal(format)})", Type(Kind.TEXT))
        elif style and value.kind == Kind.TEXT and to.kind in TIMES:
            formats = [dates.style_format(style.name, kind) for kind in TIMES]
            value = Value(f"dialect_styled_time({value.sql}, {formats})", Type(Kind.TIMESTAMP))
        elif style:
            raise UntranslatableError(f"CONVERT from {value.kind} to {to.kind} with a style")
        return self._cast(value, node.this, or_null=bool(node.args.get("safe")))
