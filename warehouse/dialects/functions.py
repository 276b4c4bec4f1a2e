"""The functions that a signature cannot describe: their types depend on all their arguments, or on
a constant.
"""

from collections.abc import Callable
from dataclasses import replace

from tope.warehouse.dialects import dates
from tope.warehouse.dialects.arithmetic import calculate, cut_quotient, rounded
from tope.warehouse.dialects.casts import alike, as_text, cast, unasked
from tope.warehouse.dialects.signatures import Call, look_up
from tope.warehouse.dialects.values import (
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
)
from tope.warehouse.schema import literal

NULL = Value("NULL", Type(Kind.NULL))
MANY = 1000


def apply(call: Call, dialect: Dialect) -> Value:
    if (
        call.name == "avg"
        and dialect == Dialect.SQL_SERVER
        and [a.kind for a in call.arguments] == [Kind.DECIMAL]
    ):
        total, count = (look_up(replace(call, name=name), dialect) for name in ("sum", "count"))
        return cut_quotient(total, count, Type(Kind.DECIMAL, scale=max(6, total.type.scale)))
    if call.name in ("lag", "lead") and len(call.arguments) == 3:
        value, offset, default = call.arguments
        value, default = (_as_first if dialect != Dialect.POSTGRES else alike)(
            [value, default], dialect, str(call)
        )
        return look_up(replace(call, arguments=[value, offset, default]), dialect)
    function, least, most = (FUNCTIONS | OWN_FUNCTIONS[dialect]).get(call.name, (None, 0, 0))
    if function is None or call.unit or not least <= len(call.arguments) <= most:
        return empty_as_null(look_up(call, dialect), dialect)
    if call.distinct or call.order or call.over:
        raise UntranslatableError(f"{call} as an aggregate")
    return empty_as_null(function(call, dialect), dialect)


def compare(left: Value, operator: str, right: Value, dialect: Dialect) -> Value:
    if (
        dialect == Dialect.ORACLE
        and left.constant
        and right.constant
        and left.kind == right.kind == Kind.TEXT
    ):
        # As Oracle pads them.
        left, right = (Value(f"rtrim({side.sql}, ' ')", side.type) for side in (left, right))
    a, b = compared([left, right], operator, dialect)
    return condition(f"{a} {operator} {b}")


def compared(values: list[Value], operator: str, dialect: Dialect) -> list[str]:
    values = alike(values, dialect, operator)
    if values[0].kind == Kind.NUMERIC:
        return [f"dialect_digits({value.sql})" for value in values]
    return [key(value, dialect, to_sort=operator in ("<", "<=", ">", ">=")) for value in values]


def case(tests: list[Value], results: list[Value], dialect: Dialect) -> Value:
    """There is a result for each test, and one for when none holds."""
    *results, otherwise = alike(results, dialect, "CASE")
    branches = " ".join(
        f"WHEN {test.sql} THEN {result.sql}" for test, result in zip(tests, results, strict=True)
    )
    return Value(f"CASE {branches} ELSE {otherwise.sql} END", otherwise.type)


def joined(values: list[Value], dialect: Dialect, skip_nulls: bool) -> Value:
    texts = [as_text(value, dialect) for value in values]
    sizes = [value.type.size if value.kind == Kind.TEXT else None for value in values]
    type = Type(Kind.TEXT, sum(filter(None, sizes)) if all(sizes) else None)
    return Value(f"concat({', '.join(texts)})" if skip_nulls else f"({' || '.join(texts)})", type)


def _as_first(values: list[Value], dialect: Dialect, construct: str) -> list[Value]:
    """The rest take the type of the first. In SQL Server that may cut them short."""
    first, *rest = values
    if dialect == Dialect.SQL_SERVER and first.kind != Kind.NULL:
        type = first.type if first.kind != Kind.INT else Type(Kind.INT)
        return [first, *(cast(value, type, dialect) for value in rest)]
    if first.kind == Kind.TEXT:
        values = [Value(as_text(value, dialect), Type(Kind.TEXT)) for value in values]
    return alike(values, dialect, construct)


def _coalesce(call: Call, dialect: Dialect) -> Value:
    values = (alike if call.name == "coalesce" else _as_first)(call.arguments, dialect, str(call))
    return Value(f"coalesce({', '.join(value.sql for value in values)})", values[0].type)


def _nullif(call: Call, dialect: Dialect) -> Value:
    first, second = call.arguments
    result = first
    if dialect == Dialect.POSTGRES and second.kind in NUMBERS[2:] and first.kind != second.kind:
        result = cast(
            first,
            Type(Kind.FLOAT if Kind.FLOAT in (first.kind, second.kind) else Kind.NUMERIC),
            dialect,
        )
    return Value(f"if({compare(first, '=', second, dialect).sql}, NULL, {result.sql})", result.type)


def _nvl2(call: Call, dialect: Dialect) -> Value:
    tested, *results = call.arguments
    return case(
        [condition(f"{tested.sql} IS NOT NULL")], _as_first(results, dialect, str(call)), dialect
    )


def _iif(call: Call, dialect: Dialect) -> Value:
    return case(call.arguments[:1], call.arguments[1:], dialect)


def _decode(call: Call, dialect: Dialect) -> Value:
    """A null matches a null.

    The first of each sets the type of the rest, and a first result of NULL sets text.
    """
    tested, *pairs = call.arguments
    otherwise = pairs.pop() if len(pairs) % 2 else NULL
    *sought, tested = _as_first([*pairs[::2], tested], dialect, "DECODE")
    tests = [compare(tested, "IS NOT DISTINCT FROM", one, dialect) for one in sought]
    results = [*pairs[1::2], otherwise]
    if results[0].kind == Kind.NULL:
        results[0] = stored("NULL", Type(Kind.TEXT))
    return case(tests, _as_first(results, dialect, "DECODE"), dialect)


def _extreme(call: Call, dialect: Dialect) -> Value:
    """GREATEST and LEAST pass over a null, but not in Oracle."""
    values = (_as_first if dialect == Dialect.ORACLE else alike)(call.arguments, dialect, str(call))
    if any(key(value, dialect) != value.sql for value in values):
        raise UntranslatableError(str(call))
    sql = f"{call.name}({', '.join(value.sql for value in values)})"
    if dialect == Dialect.ORACLE:
        sql = f"if({' OR '.join(f'{value.sql} IS NULL' for value in values)}, NULL, {sql})"
    return Value(sql, values[0].type)


def _concat(call: Call, dialect: Dialect) -> Value:
    values = call.arguments
    if dialect == Dialect.POSTGRES:  # which writes true as t here, though not in a cast
        values = [
            cast(value, Type(Kind.TEXT, 1), dialect) if value.kind == Kind.BOOLEAN else value
            for value in values
        ]
    if call.name == "concat":
        return joined(values, dialect, skip_nulls=True)
    separator, *texts = (as_text(value, dialect) for value in values)
    if dialect == Dialect.SQL_SERVER:
        separator = f"coalesce({separator}, '')"
    return Value(f"concat_ws({separator}, {', '.join(texts)})", Type(Kind.TEXT))


def _mod(call: Call, dialect: Dialect) -> Value:
    return calculate(call.arguments[0], "%", call.arguments[1], dialect)


def _round(call: Call, dialect: Dialect) -> Value:
    value, *rest = call.arguments
    if value.kind in TIMES:
        unit = _constant(call, rest[0]).lower() if rest else "dd"
        return look_up(Call(call.name, [value], unit), dialect)
    numbers = [_constant(call, argument) for argument in rest]
    if not all(number.removeprefix("-").isdigit() and abs(int(number)) <= 15 for number in numbers):
        raise UntranslatableError(f"{call.name.upper()} to {numbers[0]} places")
    how = "trunc" if len(numbers) > 1 and int(numbers[1]) else call.name.replace("ceiling", "ceil")
    return rounded(value, how, int(numbers[0]) if numbers else None, dialect)


def _to_char(call: Call, dialect: Dialect) -> Value:
    value, *format = call.arguments
    if not format:
        return cast(value, Type(Kind.TEXT), dialect)
    if value.kind not in TIMES:
        raise UntranslatableError(f"{call.name.upper()} of a {value.kind} with a format")
    moment, pattern = f"CAST({value.sql} AS TIMESTAMP)", _constant(call, format[0])
    if dialect == Dialect.SQL_SERVER:
        return stored(
            f"strftime({moment}, {literal(dates.dot_net_format(pattern))})", Type(Kind.TEXT)
        )
    return stored(dates.to_char(moment, pattern, dialect), Type(Kind.TEXT))


def _to_date(call: Call, dialect: Dialect) -> Value:
    text = unasked(call.arguments[0], Kind.TEXT, dialect)
    if text is None:
        raise UntranslatableError(str(call))
    has_time = dialect == Dialect.ORACLE or call.name == "to_timestamp"
    sql = dates.to_date(text.sql, _constant(call, call.arguments[1]))
    return stored(sql, Type(Kind.TIMESTAMP if has_time else Kind.DATE))


def _to_number(call: Call, dialect: Dialect) -> Value:
    return cast(call.arguments[0], Type(Kind.NUMERIC), dialect)


def _constant(call: Call, argument: Value) -> str:
    if argument.constant is None:
        raise UntranslatableError(
            f"{call} with a format or a number of places that is not a constant"
        )
    return argument.constant


# Each with the least and the most arguments that it takes.
Listed = dict[str, tuple[Callable[[Call, Dialect], Value], int, int]]
FUNCTIONS: Listed = {
    "coalesce": (_coalesce, 1, MANY),
    "nullif": (_nullif, 2, 2),
    "greatest": (_extreme, 1, MANY),
    "least": (_extreme, 1, MANY),
    "concat": (_concat, 1, MANY),
    "floor": (_round, 1, 1),
}
OWN_FUNCTIONS: dict[Dialect, Listed] = {
    Dialect.POSTGRES: {
        "ceil": (_round, 1, 1),
        "ceiling": (_round, 1, 1),
        "round": (_round, 1, 2),
        "trunc": (_round, 1, 2),
        "mod": (_mod, 2, 2),
        "concat_ws": (_concat, 2, MANY),
        "to_char": (_to_char, 2, 2),
        "to_date": (_to_date, 2, 2),
        "to_timestamp": (_to_date, 2, 2),
    },
    Dialect.ORACLE: {
        "ceil": (_round, 1, 1),
        "round": (_round, 1, 2),
        "trunc": (_round, 1, 2),
        "mod": (_mod, 2, 2),
        "nvl": (_coalesce, 2, 2),
        "nvl2": (_nvl2, 3, 3),
        "decode": (_decode, 3, MANY),
        "to_char": (_to_char, 1, 2),
        "to_date": (_to_date, 2, 2),
        "to_number": (_to_number, 1, 1),
    },
    Dialect.SQL_SERVER: {
        "ceiling": (_round, 1, 1),
        "round": (_round, 2, 3),
        "isnull": (_coalesce, 2, 2),
        "iif": (_iif, 3, 3),
        "concat_ws": (_concat, 2, MANY),
        "format": (_to_char, 2, 2),
    },
}
