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
    WHOLE,
    Dialect,
    Kind,
    Type,
    UntranslatableError,
    Value,
    condition,
    empty_as_null,
    key,
    listed,
    stored,
)
from tope.warehouse.schema import literal

NULL = Value("NULL", Type(Kind.NULL))
MANY = 1000


def apply(call: Call, dialect: Dialect) -> Value:
    kinds = [argument.kind for argument in call.arguments]
    if call.name == "avg" and dialect == Dialect.SQL_SERVER and kinds == [Kind.DECIMAL]:
        return _mean_of_decimals(call, dialect)
    if call.name in ("lag", "lead") and len(call.arguments) == 3:
        return _neighbour_or_default(call, dialect)

    function, least, most = (FUNCTIONS | OWN_FUNCTIONS[dialect]).get(call.name, (None, 0, 0))
    if function is None or call.unit or not least <= len(call.arguments) <= most:
        return empty_as_null(look_up(call, dialect), dialect)
    if call.distinct or call.order or call.over:
        raise UntranslatableError(f"{call} as an aggregate")
    return empty_as_null(function(call, dialect), dialect)


def _mean_of_decimals(call: Call, dialect: Dialect) -> Value:
    total = look_up(replace(call, name="sum"), dialect)
    count = look_up(replace(call, name="count"), dialect)
    return cut_quotient(total, count, Type(Kind.DECIMAL, scale=max(6, total.type.scale)))


def _neighbour_or_default(call: Call, dialect: Dialect) -> Value:
    value, offset, default = call.arguments
    in_one_type = alike if dialect == Dialect.POSTGRES else _as_first
    value, default = in_one_type([value, default], dialect, str(call))
    return look_up(replace(call, arguments=[value, offset, default]), dialect)


def compare(left: Value, operator: str, right: Value, dialect: Dialect) -> Value:
    are_constant_texts = all(side.constant and side.kind == Kind.TEXT for side in (left, right))
    if dialect == Dialect.ORACLE and are_constant_texts:  # which it pads to one length
        left = Value(f"rtrim({left.sql}, ' ')", left.type)
        right = Value(f"rtrim({right.sql}, ' ')", right.type)
    a, b = compared([left, right], operator, dialect)
    return condition(f"{a} {operator} {b}")


def compared(values: list[Value], operator: str, dialect: Dialect) -> list[str]:
    values = alike(values, dialect, operator)
    if values[0].kind == Kind.NUMERIC:
        return [f"dialect_digits({value.sql})" for value in values]
    is_by_order = operator in ("<", "<=", ">", ">=")
    return [key(value, dialect, to_sort=is_by_order) for value in values]


def case(tests: list[Value], results: list[Value], dialect: Dialect) -> Value:
    """There is a result for each test, and one for when none holds."""
    *results, otherwise = alike(results, dialect, "CASE")
    branches = " ".join(
        f"WHEN {test.sql} THEN {result.sql}" for test, result in zip(tests, results, strict=True)
    )
    return Value(f"CASE {branches} ELSE {otherwise.sql} END", otherwise.type)


def joined(values: list[Value], dialect: Dialect, skip_nulls: bool) -> Value:
    texts = [as_text(value, dialect) for value in values]
    sizes = [value.type.size for value in values if value.kind == Kind.TEXT and value.type.size]
    type = Type(Kind.TEXT, sum(sizes) if len(sizes) == len(values) else None)
    if skip_nulls:
        return Value(f"concat({', '.join(texts)})", type)
    return Value(f"({' || '.join(texts)})", type)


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
    in_one_type = alike if call.name == "coalesce" else _as_first
    values = in_one_type(call.arguments, dialect, str(call))
    return Value(f"coalesce({listed(values)})", values[0].type)


def _nullif(call: Call, dialect: Dialect) -> Value:
    first, second = call.arguments
    result = first
    may_have_fraction = second.kind in NUMBERS and second.kind not in WHOLE
    if dialect == Dialect.POSTGRES and may_have_fraction and first.kind != second.kind:
        kind = Kind.FLOAT if Kind.FLOAT in (first.kind, second.kind) else Kind.NUMERIC
        result = cast(first, Type(kind), dialect)
    are_equal = compare(first, "=", second, dialect)
    return Value(f"if({are_equal.sql}, NULL, {result.sql})", result.type)


def _nvl2(call: Call, dialect: Dialect) -> Value:
    tested, *results = call.arguments
    is_given = condition(f"{tested.sql} IS NOT NULL")
    return case([is_given], _as_first(results, dialect, str(call)), dialect)


def _iif(call: Call, dialect: Dialect) -> Value:
    return case(call.arguments[:1], call.arguments[1:], dialect)


def _decode(call: Call, dialect: Dialect) -> Value:
    """A null matches a null.

    The first of each sets the type of the rest, and a first result of NULL sets text.
    """
    tested, *pairs = call.arguments
    otherwise = pairs.pop() if len(pairs) % 2 else NULL
    *sought, tested = _as_first([*pairs[::2], tested], dialect, "DECODE")
    tests = [compare(tested, "IS NOT DISTINCT FROM", candidate, dialect) for candidate in sought]
    results = [*pairs[1::2], otherwise]
    if results[0].kind == Kind.NULL:
        results[0] = stored("NULL", Type(Kind.TEXT))
    return case(tests, _as_first(results, dialect, "DECODE"), dialect)


def _extreme(call: Call, dialect: Dialect) -> Value:
    """GREATEST and LEAST pass over a null, but not in Oracle."""
    in_one_type = _as_first if dialect == Dialect.ORACLE else alike
    values = in_one_type(call.arguments, dialect, str(call))
    if any(key(value, dialect) != value.sql for value in values):
        raise UntranslatableError(str(call))
    sql = f"{call.name}({listed(values)})"
    if dialect == Dialect.ORACLE:
        any_is_null = " OR ".join(f"{value.sql} IS NULL" for value in values)
        sql = f"if({any_is_null}, NULL, {sql})"
    return Value(sql, values[0].type)


def _concat(call: Call, dialect: Dialect) -> Value:
    values = []
    for value in call.arguments:
        # PostgreSQL writes true as t here, though not in a cast.
        if dialect == Dialect.POSTGRES and value.kind == Kind.BOOLEAN:
            value = cast(value, Type(Kind.TEXT, 1), dialect)
        values.append(value)
    if call.name == "concat":
        return joined(values, dialect, skip_nulls=True)
    separator, *texts = (as_text(value, dialect) for value in values)
    if dialect == Dialect.SQL_SERVER:
        separator = f"coalesce({separator}, '')"
    return Value(f"concat_ws({separator}, {', '.join(texts)})", Type(Kind.TEXT))


def _mod(call: Call, dialect: Dialect) -> Value:
    return calculate(call.arguments[0], "%", call.arguments[1], dialect)


def _round(call: Call, dialect: Dialect) -> Value:
    value, *options = call.arguments
    if value.kind in TIMES:
        unit = _constant(call, options[0]).lower() if options else "dd"
        return look_up(Call(call.name, [value], unit), dialect)

    numbers = [_constant(call, option) for option in options]
    if not all(number.removeprefix("-").isdigit() and abs(int(number)) <= 15 for number in numbers):
        raise UntranslatableError(f"{call.name.upper()} to {numbers[0]} places")
    places = int(numbers[0]) if numbers else None
    truncates = len(numbers) > 1 and int(numbers[1]) != 0  # SQL Server's third argument
    how = "trunc" if truncates else call.name.replace("ceiling", "ceil")
    return rounded(value, how, places, dialect)


def _to_char(call: Call, dialect: Dialect) -> Value:
    value, *format = call.arguments
    if not format:
        return cast(value, Type(Kind.TEXT), dialect)
    if value.kind not in TIMES:
        raise UntranslatableError(f"{call.name.upper()} of a {value.kind} with a format")
    moment = f"CAST({value.sql} AS TIMESTAMP)"
    pattern = _constant(call, format[0])
    if dialect == Dialect.SQL_SERVER:
        text = f"strftime({moment}, {literal(dates.dot_net_format(pattern))})"
    else:
        text = dates.to_char(moment, pattern, dialect)
    return stored(text, Type(Kind.TEXT))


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
