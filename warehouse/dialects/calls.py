"""Translates a call of a function, with its clauses as an aggregate or over a window."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sqlglot import exp

from tope.warehouse.dialects.functions import apply
from tope.warehouse.dialects.parsing import parts_of, written
from tope.warehouse.dialects.signatures import Call, is_aggregate
from tope.warehouse.dialects.values import Dialect, UntranslatableError, Value, key

if TYPE_CHECKING:
    from tope.warehouse.dialects.expressions import Expressions

TRIMS = {"LEADING": "ltrim", "TRAILING": "rtrim"}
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


@dataclass
class WrittenCall:
    """A call taken apart, with nothing yet translated."""

    name: str
    arguments: list[exp.Expr]
    unit: str = ""
    is_distinct: bool = False
    order: exp.Expr | None = None
    where: exp.Expr | None = None
    window: exp.Window | None = None


def call_value(expressions: "Expressions", node: exp.Expr) -> Value:
    dialect = expressions.dialect
    if isinstance(node, exp.Anonymous | exp.Window | exp.Filter | exp.WithinGroup):
        call = _in_plain_form(_taken_apart(node, dialect), dialect)
    else:
        call = _in_own_syntax(node, dialect)

    # An aggregate sees each row's own value, where a window sees its group's.
    rows = expressions
    if call.name == "grouping" or (is_aggregate(call.name, dialect) and not call.window):
        rows = replace(expressions, scope=replace(expressions.scope, groups={}, aliases=[]))
    over = f" FILTER (WHERE {rows.value(call.where).sql})" if call.where else ""
    arguments = [rows.value(argument) for argument in call.arguments]
    order = f" {_order_by(rows, call.order)}" if call.order else ""
    if call.window:
        over += _over(expressions, call.window)
    distinct = "DISTINCT " if call.is_distinct else ""
    return apply(Call(call.name, arguments, call.unit, distinct, order, over), dialect)


def _taken_apart(node: exp.Expr, dialect: Dialect) -> WrittenCall:
    """sqlglot wraps a call in its WITHIN GROUP, then its FILTER, then its OVER."""
    window = where = order = None
    if isinstance(node, exp.Window):
        window = node
        node = node.this
    if isinstance(node, exp.Filter):
        where = node.expression.this
        node = node.this
    if isinstance(node, exp.WithinGroup):
        order = node.expression
        node = node.this
    if not isinstance(node, exp.Anonymous):
        raise UntranslatableError(written(node, dialect))

    arguments = list(node.expressions)
    if arguments and isinstance(arguments[-1], exp.Order):
        order = arguments.pop()
        arguments.append(order.this)
    is_distinct = bool(arguments) and isinstance(arguments[0], exp.Distinct)
    if is_distinct:
        arguments = [*arguments[0].expressions, *arguments[1:]]
    name = node.name.lower()
    return WrittenCall(
        name, arguments, is_distinct=is_distinct, order=order, where=where, window=window
    )


def _in_plain_form(call: WrittenCall, dialect: Dialect) -> WrittenCall:
    """The call with ordinary values as its arguments, as the lists of signatures have it."""
    if call.name.startswith("percentile_") and call.order:
        sort_keys = call.order.expressions
        if not sort_keys[0].args.get("desc"):
            sorted_values = [ordered.this for ordered in sort_keys]
            return replace(call, arguments=call.arguments + sorted_values, order=None)
    takes_star = [type(argument) for argument in call.arguments] == [exp.Star]
    if call.name.startswith("count") and takes_star:
        return replace(call, arguments=[exp.Literal.number(1)])
    if call.name in TAKE_A_UNIT and call.arguments:
        unit, *arguments = call.arguments
        return replace(call, arguments=arguments, unit=_unit(unit, dialect))
    return call


def _in_own_syntax(node: exp.Expr, dialect: Dialect) -> WrittenCall:
    match node:
        case exp.Extract():
            return WrittenCall("extract", [node.expression], unit=node.this.name.lower())
        case exp.Substring():
            return WrittenCall("substring", parts_of(node, "this", "start", "length"))
        case exp.StrPosition():
            return WrittenCall("strpos", parts_of(node, "this", "substr"))
        case exp.Trim():
            name = TRIMS.get(str(node.args.get("position")), "trim")
            return WrittenCall(name, parts_of(node, "this", "expression"))
        case exp.Pow() if dialect == Dialect.POSTGRES:
            return WrittenCall("power", [node.left, node.right])
        case exp.CurrentDate():
            return WrittenCall("current_date", [])
        case exp.CurrentTimestamp() | exp.Localtimestamp():
            return WrittenCall("sysdate" if node.args.get("sysdate") else "current_timestamp", [])
    raise UntranslatableError(written(node, dialect))


def _unit(node: exp.Expr, dialect: Dialect) -> str:
    unit = node.name.lower()
    if dialect != Dialect.SQL_SERVER:
        return unit if node.is_string else written(node, dialect).upper()
    for full_name, short_names in UNITS.items():
        if unit in short_names.split():
            return full_name
    return unit


def _order_by(expressions: "Expressions", order: exp.Expr) -> str:
    return "ORDER BY " + ", ".join(map(expressions.sort, order.expressions))


def _over(expressions: "Expressions", window: exp.Window) -> str:
    dialect = expressions.dialect
    partition = window.args.get("partition_by")
    order = window.args.get("order")
    frame = window.args.get("spec")
    clauses = []
    if partition:
        keys = [key(expressions.value(part), dialect) for part in partition]
        clauses.append(f"PARTITION BY {', '.join(keys)}")
    if order:
        clauses.append(_order_by(expressions, order))
    if frame:
        start = _frame_side(frame, "start", dialect)
        end = _frame_side(frame, "end", dialect)
        clauses.append(f"{frame.args['kind']} BETWEEN {start} AND {end}")
    return f" OVER ({' '.join(clauses)})"


def _frame_side(frame: exp.Expr, side: str, dialect: Dialect) -> str:
    distance = frame.args.get(side) or "CURRENT ROW"
    if isinstance(distance, exp.Expr) and not distance.is_int:
        raise UntranslatableError(f"a window that reaches {written(distance, dialect)}")
    direction = frame.args.get(f"{side}_side") or ""
    return f"{distance} {direction}"
