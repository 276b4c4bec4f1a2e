"""Translates one expression, within the scope of its query."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from sqlglot import exp

from tope.warehouse.dialects import dates
from tope.warehouse.dialects.arithmetic import calculate
from tope.warehouse.dialects.casts import cast, named_type, unasked
from tope.warehouse.dialects.functions import NULL, apply, case, compare, compared, joined
from tope.warehouse.dialects.parsing import parts_of, written
from tope.warehouse.dialects.patterns import like
from tope.warehouse.dialects.scopes import Query, Scope
from tope.warehouse.dialects.signatures import Call, is_aggregate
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
    type_of_number,
    written_out_length,
)
from tope.warehouse.schema import literal, quoted

ARITHMETIC = {exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/", exp.Mod: "%"}
COMPARISONS: dict[type, str] = {
    exp.EQ: "=",
    exp.NEQ: "<>",
    exp.LT: "<",
    exp.LTE: "<=",
    exp.GT: ">",
    exp.GTE: ">=",
}
COMPARISONS |= {exp.NullSafeEQ: "IS NOT DISTINCT FROM", exp.NullSafeNEQ: "IS DISTINCT FROM"}
TAKE_A_UNIT = (
    "date_part",
    "date_trunc",
    "datepart",
    "datename",
    "datediff",
    "dateadd",
    "datetrunc",
)
# SQL Server's short names for the parts of a date.
UNITS = {
    "year": "yy yyyy",
    "quarter": "qq q",
    "month": "mm m",
    "dayofyear": "dy y",
    "day": "dd d",
    "week": "wk ww",
    "weekday": "dw",
    "iso_week": "isowk isoww",
    "hour": "hh",
    "minute": "mi n",
    "second": "ss s",
}


@dataclass(frozen=True)
class Expressions:
    dialect: Dialect
    parameters: Mapping[str, Any]
    subquery: Callable[[exp.Expr, Scope], Query]
    scope: Scope

    def value(self, node: exp.Expr) -> Value:
        value = self._translated(node)
        # Long, but once.
        is_list = isinstance(node, exp.Predicate | exp.Connector | exp.Not | exp.Case | exp.Paren)
        if not is_list and written_out_length(value.sql) > LONGEST_SQL:
            raise RecursionError
        return replace(value, sql=self.scope.groups.get(value.sql, value.sql))

    def sort(self, ordered: exp.Expr, value: Value | None = None) -> str:
        """sqlglot has already put the nulls where the dialect does."""
        direction = "DESC" if ordered.args.get("desc") else "ASC"
        nulls = "FIRST" if ordered.args.get("nulls_first") else "LAST"
        return (
            f"{key(value or self.value(ordered.this), self.dialect, to_sort=True)} "
            f"{direction} NULLS {nulls}"
        )

    def _translated(self, node: exp.Expr) -> Value:
        match node:
            case exp.Column() if not node.is_star and not node.args.get("join_mark"):
                return self._column(node)
            case exp.Literal() | exp.National():
                return self._literal(node)
            case exp.Null():
                return NULL
            case exp.Boolean():
                return condition("true" if node.this else "false")
            case exp.Placeholder() | exp.Parameter():
                return self._parameter(node.name)
            case exp.Paren():
                return self.value(node.this)
            case exp.Subquery():
                query = self._one_column(node)
                return Value(f"({query.sql})", query.read_as("")[0].value.type)
            case exp.Neg():
                return self._negative(self.value(node.this))
            case exp.Add() | exp.Sub() | exp.Mul() | exp.Div() | exp.Mod():
                return self._arithmetic(
                    self.value(node.left), ARITHMETIC[type(node)], self.value(node.right)
                )
            case exp.DPipe() if self.dialect != Dialect.SQL_SERVER:
                values = [self.value(part) for part in node.flatten(unnest=False)]
                return empty_as_null(
                    joined(values, self.dialect, self.dialect == Dialect.ORACLE), self.dialect
                )
            case exp.Case():
                return self._case(node)
            case exp.Cast():
                return self._cast(self.value(node.this), node.to, isinstance(node, exp.TryCast))
            case exp.Convert() if self.dialect == Dialect.SQL_SERVER:
                return self._convert(node)
            case exp.DateStrToDate():
                return cast(self.value(node.this), Type(Kind.DATE), self.dialect)
            case exp.Interval() if node.this.is_string:
                return dates.interval(f"{node.this.name} {node.text('unit')}".strip(), self.dialect)
            case exp.Anonymous() | exp.Window() | exp.Filter() | exp.WithinGroup():
                return self._call(node)
            case exp.Predicate() | exp.Connector() | exp.Not() | exp.Escape():
                return self._condition(node)
        return self._call_in_own_syntax(node)

    def _column(self, node: exp.Column) -> Value:
        if self.dialect == Dialect.ORACLE and node.name.upper() == "ROWNUM":
            raise UntranslatableError(
                "this use of ROWNUM, in place of FETCH FIRST n ROWS ONLY or ROW_NUMBER()"
            )
        value = self.scope.find(node, self.dialect).value
        outer = self.scope.outer
        return replace(value, sql=outer.groups.get(value.sql, value.sql)) if outer else value

    def _literal(self, node: exp.Expr) -> Value:
        if node.is_string or isinstance(node, exp.National):
            if node.name == "" and self.dialect == Dialect.ORACLE:
                return NULL
            return stored(literal(node.name), Type(Kind.TEXT, max(1, len(node.name))), node.name)
        type = type_of_number(node.name, self.dialect)
        if type is None:
            raise UntranslatableError(f"the number {node.name}")
        return stored(literal(node.name), type, node.name)

    def _parameter(self, name: str) -> Value:
        sql, given = f"${name if name.isdigit() else quoted(name)}", self.parameters.get(name)
        if isinstance(given, str):
            return empty_as_null(stored(sql, Type(Kind.TEXT), given), self.dialect)
        if isinstance(given, bool):
            return stored(sql, Type(Kind.BOOLEAN))
        if isinstance(given, float):
            return stored(sql, Type(Kind.NUMERIC if self.dialect == Dialect.ORACLE else Kind.FLOAT))
        if isinstance(given, datetime.date):
            return stored(
                sql, Type(Kind.TIMESTAMP if isinstance(given, datetime.datetime) else Kind.DATE)
            )
        if isinstance(given, int | Decimal) and (type := type_of_number(str(given), self.dialect)):
            return stored(sql, Type(Kind.INT) if type.kind == Kind.INT else type)
        return Value(sql, Type(Kind.NULL if given is None else Kind.OTHER))

    def _negative(self, value: Value) -> Value:
        if value.kind not in (*NUMBERS, Kind.NULL):
            raise UntranslatableError(f"the negative of {value.kind}")
        return Value(f"(-{value.sql})", value.type, value.constant and f"-{value.constant}")

    def _arithmetic(self, left: Value, operator: str, right: Value) -> Value:
        kinds = {left.kind, right.kind}
        if kinds & {*TIMES, Kind.INTERVAL}:
            return apply(Call(operator, [left, right]), self.dialect)
        if (
            self.dialect == Dialect.SQL_SERVER
            and operator == "+"
            and kinds - {Kind.NULL} == {Kind.TEXT}
        ):
            return joined([left, right], self.dialect, skip_nulls=False)
        return calculate(left, operator, right, self.dialect)

    def _case(self, node: exp.Case) -> Value:
        tests = [self.value(branch.this) for branch in node.args["ifs"]]
        if node.this:
            tests = [compare(self.value(node.this), "=", test, self.dialect) for test in tests]
        results = [self.value(branch.args["true"]) for branch in node.args["ifs"]]
        return case(
            tests, [*results, self.value(node.args.get("default") or exp.null())], self.dialect
        )

    def _cast(self, value: Value, to: exp.Expr, or_null: bool) -> Value:
        result = cast(value, named_type(to, self.dialect), self.dialect, or_null)
        if isinstance(to, exp.DataType) and to.is_type("char"):
            return stored(f"rpad({result.sql}, {result.type.size}, ' ')", result.type)
        return result

    def _convert(self, node: exp.Convert) -> Value:
        value, style = self.value(node.expression), node.args.get("style")
        to = named_type(node.this, self.dialect)
        if style and value.kind in TIMES and to.kind == Kind.TEXT:
            format = dates.style_format(style.name, value.kind)
            value = stored(f"strftime({value.sql}, {literal(format)})", Type(Kind.TEXT))
        elif style and value.kind == Kind.TEXT and to.kind in TIMES:
            formats = [dates.style_format(style.name, kind) for kind in TIMES]
            value = Value(f"dialect_styled_time({value.sql}, {formats})", Type(Kind.TIMESTAMP))
        elif style:
            raise UntranslatableError(f"CONVERT from {value.kind} to {to.kind} with a style")
        return self._cast(value, node.this, bool(node.args.get("safe")))

    def _condition(self, node: exp.Expr) -> Value:
        negation = "NOT " if node.args.get("negate") else ""
        match node:
            case exp.And() | exp.Or():
                return condition(
                    f" {node.key} ".join(
                        self.value(part).sql for part in node.flatten(unnest=False)
                    )
                )
            case exp.Not():
                return condition(f"NOT {self.value(node.this).sql}")
            case exp.Exists():
                return condition(f"EXISTS ({self.subquery(node.this, self.scope).sql})")
            case exp.Is() if isinstance(node.expression, exp.Null | exp.Boolean):
                return condition(
                    f"{self.value(node.this).sql} IS {negation}{node.expression.sql()}"
                )
            case exp.Between():
                value, low, high = map(self.value, parts_of(node, "this", "low", "high"))
                above, below = (
                    compare(value, ">=", low, self.dialect),
                    compare(value, "<=", high, self.dialect),
                )
                return condition(f"{above.sql} AND {below.sql}")
            case exp.In():
                return self._against_many(node.this, "=", "ANY", node.args.get("query") or node)
            case exp.Like() | exp.ILike():
                return self._like(node, None)
            case exp.Escape() if node.expression.is_string and isinstance(
                node.this, exp.Like | exp.ILike
            ):
                return self._like(node.this, node.expression.name)
        if type(node) not in COMPARISONS:
            raise UntranslatableError(written(node, self.dialect))
        operator, right = COMPARISONS[type(node)], node.expression
        if isinstance(right, exp.Any | exp.All):
            return self._against_many(node.this, operator, right.key.upper(), right.this.unnest())
        return compare(self.value(node.this), operator, self.value(right), self.dialect)

    def _against_many(
        self, node: exp.Expr, operator: str, quantifier: str, many: exp.Expr
    ) -> Value:
        value = self.value(node)
        if isinstance(many, exp.In | exp.Array) and many.expressions:
            listed = [self.value(one) for one in many.expressions]
            if isinstance(many, exp.In):
                left, *rights = compared([value, *listed], "IN", self.dialect)
                return condition(f"{left} IN ({', '.join(rights)})")
            tests = [compare(value, operator, one, self.dialect).sql for one in listed]
            return condition((" OR " if quantifier == "ANY" else " AND ").join(tests))
        query = self._one_column(many)
        left, right = compared([value, query.read_as("many")[0].value], operator, self.dialect)
        return condition(
            f"{left} {operator} {quantifier} (SELECT {right} FROM ({query.sql}) AS many)"
        )

    def _like(self, node: exp.Expr, escape: str | None) -> Value:
        text, pattern = (
            unasked(self.value(side), Kind.TEXT, self.dialect)
            for side in (node.this, node.expression)
        )
        if text is None or pattern is None:
            raise UntranslatableError("LIKE on a value that is not text")
        if isinstance(node, exp.ILike):
            text, pattern = (Value(f"lower({side.sql})", side.type) for side in (text, pattern))
        test = like(text.sql, pattern, escape, self.dialect)
        return condition(f"NOT ({test})" if node.args.get("negate") else test)

    def _one_column(self, node: exp.Expr) -> Query:
        query = self.subquery(node, self.scope)
        if len(query.columns) != 1:
            raise UntranslatableError("a subquery of several columns, where one value is wanted")
        return query

    def _call(self, node: exp.Expr) -> Value:
        window = node if isinstance(node, exp.Window) else None
        node = node.this if window else node
        where = node.expression.this if isinstance(node, exp.Filter) else None
        node = node.this if where else node
        order = node.expression if isinstance(node, exp.WithinGroup) else None
        node = node.this if order else node
        if not isinstance(node, exp.Anonymous):
            raise UntranslatableError(written(node, self.dialect))
        name, arguments = node.name.lower(), list(node.expressions)

        if arguments and isinstance(arguments[-1], exp.Order):
            order = arguments.pop()
            arguments.append(order.this)
        distinct = bool(arguments) and isinstance(arguments[0], exp.Distinct)
        if distinct:
            arguments = [*arguments[0].expressions, *arguments[1:]]
        if name.startswith("percentile_") and order and not order.expressions[0].args.get("desc"):
            arguments, order = [*arguments, *(ordered.this for ordered in order.expressions)], None
        if name.startswith("count") and [type(argument) for argument in arguments] == [exp.Star]:
            arguments = [exp.Literal.number(1)]
        unit = self._unit(arguments.pop(0)) if name in TAKE_A_UNIT and arguments else ""

        rows = self  # an aggregate sees each row's own value, where a window sees its group's
        if name == "grouping" or (is_aggregate(name, self.dialect) and not window):
            rows = replace(self, scope=replace(self.scope, groups={}, aliases=[]))
        over = f" FILTER (WHERE {rows.value(where).sql})" if where else ""
        call = Call(
            name,
            [rows.value(argument) for argument in arguments],
            unit,
            distinct="DISTINCT " if distinct else "",
            order=f" ORDER BY {', '.join(map(rows.sort, order.expressions))}" if order else "",
            over=over + self._window(window) if window else over,
        )
        return apply(call, self.dialect)

    def _call_in_own_syntax(self, node: exp.Expr) -> Value:
        unit = ""
        match node:
            case exp.Extract():
                name, unit, parts = "extract", node.this.name.lower(), [node.expression]
            case exp.Substring():
                name, parts = "substring", parts_of(node, "this", "start", "length")
            case exp.StrPosition():
                name, parts = "strpos", parts_of(node, "this", "substr")
            case exp.Trim():
                name = {"LEADING": "ltrim", "TRAILING": "rtrim"}.get(
                    str(node.args.get("position")), "trim"
                )
                parts = parts_of(node, "this", "expression")
            case exp.Pow() if self.dialect == Dialect.POSTGRES:
                name, parts = "power", [node.left, node.right]
            case exp.CurrentDate():
                name, parts = "current_date", []
            case exp.CurrentTimestamp() | exp.Localtimestamp():
                name, parts = "sysdate" if node.args.get("sysdate") else "current_timestamp", []
            case _:
                raise UntranslatableError(written(node, self.dialect))
        return apply(Call(name, [self.value(part) for part in parts], unit), self.dialect)

    def _unit(self, node: exp.Expr) -> str:
        unit = node.name.lower()
        if self.dialect == Dialect.SQL_SERVER:
            return next((name for name, short in UNITS.items() if unit in short.split()), unit)
        return unit if node.is_string else written(node, self.dialect).upper()

    def _window(self, window: exp.Window) -> str:
        clauses = []
        if parts := window.args.get("partition_by"):
            clauses.append(
                "PARTITION BY " + ", ".join(key(self.value(part), self.dialect) for part in parts)
            )
        if order := window.args.get("order"):
            clauses.append("ORDER BY " + ", ".join(map(self.sort, order.expressions)))
        if frame := window.args.get("spec"):
            start, end = (self._frame_side(frame, side) for side in ("start", "end"))
            clauses.append(f"{frame.args['kind']} BETWEEN {start} AND {end}")
        return f" OVER ({' '.join(clauses)})"

    def _frame_side(self, frame: exp.Expr, side: str) -> str:
        distance = frame.args.get(side) or "CURRENT ROW"
        if isinstance(distance, exp.Expr) and not distance.is_int:
            raise UntranslatableError(f"a window that reaches {written(distance, self.dialect)}")
        return f"{distance} {frame.args.get(f'{side}_side') or ''}"
