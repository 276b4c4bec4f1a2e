"""Sums, products, quotients and rounding, with each database's types and number of places."""

from dataclasses import replace

from tope.warehouse.dialects.casts import unasked, widened
from tope.warehouse.dialects.values import (
    EXACT,
    MOST_DIGITS,
    NUMBERS,
    WHOLE,
    Dialect,
    Kind,
    Type,
    UntranslatableError,
    Value,
    stored,
)


def calculate(left: Value, operator: str, right: Value, dialect: Dialect) -> Value:
    left, right = _number(left, right, operator, dialect), _number(right, left, operator, dialect)
    kind = max(left.kind, right.kind, key=NUMBERS.index)
    if operator == "/" and kind in EXACT:
        if kind == Kind.DECIMAL and dialect == Dialect.SQL_SERVER:
            return cut_quotient(left, right, _decimal_type(left.type, "/", right.type, dialect))
        if kind in WHOLE and dialect != Dialect.ORACLE:
            return stored(f"{left.sql} // dialect_divisor({left.sql}, {right.sql})", Type(kind))
        kind = Kind.NUMERIC
    if kind in WHOLE and dialect == Dialect.ORACLE:
        kind = Kind.BIGINT
    type = Type(kind)
    if kind == Kind.DECIMAL:
        type = _decimal_type(left.type, operator, right.type, dialect)

    a = _operand(left, operator, kind)
    b = _operand(right, operator, kind)
    if operator == "%" and dialect == Dialect.ORACLE:
        return stored(f"if({b} = 0, {a}, {a} % {b})", type)
    if operator in "/%":
        b = f"dialect_divisor({a}, {b})"
    result = f"{a} {operator} {b}"
    return stored(f"dialect_digits({result})" if kind == Kind.NUMERIC else result, type)


def _operand(value: Value, operator: str, kind: Kind) -> str:
    """The value as SQL, in the kind in which the operation is done."""
    scale = value.type.scale if kind == Kind.DECIMAL else 0
    sql = widened(value, Type(kind, scale=scale)).sql
    if kind == Kind.NUMERIC and operator in "+-%":  # as doubles, 100.1 - 100 is not 0.1
        return f"dialect_exact({sql})"
    return sql


def cut_quotient(left: Value, right: Value, type: Type) -> Value:
    """SQL Server cuts a quotient of decimals off at the last place of its type."""
    shift = type.scale + right.type.scale - left.type.scale
    dividend = f"dialect_unscaled({left.sql}) * {10 ** max(shift, 0)}"
    divisor = f"dialect_unscaled(dialect_divisor({left.sql}, {right.sql})) * {10 ** max(-shift, 0)}"
    return stored(f"CAST(({dividend}) // ({divisor}) AS VARCHAR) || 'e-{type.scale}'", type)


def rounded(value: Value, how: str, places: int | None, dialect: Dialect) -> Value:
    """`how` is round, trunc, floor or ceil. A decimal's half goes away from zero."""
    value = _number(value, Value("NULL", Type(Kind.FLOAT)), how.upper(), dialect)
    to_places = "" if places is None else f", {places}"
    if dialect == Dialect.POSTGRES and places is None and value.kind in (*WHOLE, Kind.FLOAT):
        number = widened(value, Type(Kind.FLOAT)).sql
        whole = f"round_even({number}, 0)" if how == "round" else f"{how}({number})"
        return stored(whole, Type(Kind.FLOAT))
    if dialect == Dialect.SQL_SERVER and value.kind == Kind.FLOAT:
        if how == "round" and places and places > 0:
            how = "dialect_round_binary"
        return stored(f"{how}({value.sql}{to_places})", value.type)
    number = f"CAST({value.sql} AS DECIMAL(38, {value.type.scale}))"
    if value.kind not in EXACT:
        number = f"dialect_exact({value.sql})"
    if dialect == Dialect.SQL_SERVER:
        type = replace(value.type, scale=0) if places is None else value.type
    else:
        type = Type(Kind.DECIMAL, scale=max(places or 0, 0))
    return stored(f"{how}({number}{to_places})", type)


def _number(value: Value, other: Value, operator: str, dialect: Dialect) -> Value:
    if value.kind == Kind.NULL:
        return stored("NULL", other.type if other.kind in NUMBERS else Type(Kind.INT))
    if value.kind in NUMBERS:
        return value
    if other.kind in NUMBERS or dialect == Dialect.ORACLE:
        number = unasked(value, other.kind if other.kind in NUMBERS else Kind.NUMERIC, dialect)
        if number:
            return number
    raise UntranslatableError(f"{operator} with {value.kind} and {other.kind}")


def _decimal_type(left: Type, operator: str, right: Type, dialect: Dialect) -> Type:
    """By SQL Server's rules for precision and scale. The others lose no places."""
    left_whole = left.digits - left.scale
    right_whole = right.digits - right.scale
    scale = max(left.scale, right.scale)
    if operator == "*":
        whole = left_whole + right_whole + 1
        scale = left.scale + right.scale
    elif operator == "/":
        whole = left_whole + right.scale
        scale = max(6, left.scale + right.digits + 1)
    elif operator == "%":
        whole = min(left_whole, right_whole)
    else:
        whole = max(left_whole, right_whole) + 1
    if dialect != Dialect.SQL_SERVER:
        return Type(Kind.DECIMAL, scale=scale, places_vary=left.places_vary or right.places_vary)
    if whole + scale > MOST_DIGITS and operator in "*/":
        scale = min(scale, max(6, MOST_DIGITS - whole))
    elif whole + scale > MOST_DIGITS:
        scale = min(scale, MOST_DIGITS - whole + 1)
    return Type(Kind.DECIMAL, min(whole + scale, MOST_DIGITS), scale)
