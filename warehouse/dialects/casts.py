"""Converts a value to another type, when asked to and unasked, as each database does."""

from dataclasses import replace
from datetime import datetime, time
from itertools import product

from sqlglot import exp

from tope.warehouse.dialects.dates import interval
from tope.warehouse.dialects.values import (
    EXACT,
    MOST_DIGITS,
    NUMBERS,
    TIMES,
    WHOLE,
    Dialect,
    Kind,
    Type,
    UntranslatableError,
    Value,
    empty_as_null,
    stored,
    type_of_number,
    widens,
)
from tope.warehouse.schema import literal

TYPES = {
    "UTINYINT": Type(Kind.INT, 3),
    "SMALLINT": Type(Kind.INT, 5),
    "INT": Type(Kind.INT),
    "BIGINT": Type(Kind.BIGINT),
    "DECIMAL": Type(Kind.NUMERIC),
    "DOUBLE": Type(Kind.FLOAT),
    "BOOLEAN": Type(Kind.BOOLEAN),
    "TEXT": Type(Kind.TEXT),
    "VARCHAR": Type(Kind.TEXT),
    "NVARCHAR": Type(Kind.TEXT),
    "DATE": Type(Kind.DATE),
}
OWN_TYPES = {
    Dialect.POSTGRES: {"TIMESTAMP": Type(Kind.TIMESTAMP), "INTERVAL": Type(Kind.INTERVAL)},
    Dialect.ORACLE: {
        "INT": Type(Kind.BIGINT),
        "SMALLINT": Type(Kind.BIGINT),
        "FLOAT": Type(Kind.NUMERIC),
    },
    Dialect.SQL_SERVER: {
        "DECIMAL": Type(Kind.DECIMAL, 18),
        "FLOAT": Type(Kind.FLOAT),
        "BIT": Type(Kind.BOOLEAN),
        "CHAR": Type(Kind.TEXT, 30),
        "VARCHAR": Type(Kind.TEXT, 30),
        "NVARCHAR": Type(Kind.TEXT, 30),
        "DATETIME": Type(Kind.TIMESTAMP),
        "DATETIME2": Type(Kind.TIMESTAMP),
    },
}
# Spellings that mean one date whatever the server's language. A year has four digits.
DAYS = ["%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%d-%b-%Y", "%d %b %Y"]
CLOCKS = ["", " %H:%M", " %H:%M:%S", "T%H:%M:%S", " %H:%M:%S.%f"]
# Where values of two kinds meet, the earlier kind gives way to the later.
RANKS = [Kind.OTHER, Kind.TEXT, Kind.BOOLEAN, *NUMBERS, *TIMES, Kind.INTERVAL]


def named_type(node: exp.Expr, dialect: Dialect) -> Type:
    name = getattr(node.this, "name", "")
    type = (TYPES | OWN_TYPES[dialect]).get(name)
    sizes = [size.name.upper() for size in node.expressions]
    if type and not sizes:
        return type
    if type and type.kind == Kind.TEXT and sizes == ["MAX"]:
        return Type(Kind.TEXT)
    if type and all(size.isdigit() for size in sizes):
        size = int(sizes[0])
        scale = int(sizes[1]) if len(sizes) > 1 else 0
        if type.kind == Kind.TEXT:
            return Type(Kind.TEXT, size)
        if name == "DECIMAL" and scale <= size <= MOST_DIGITS:
            return Type(Kind.DECIMAL, size, scale)
    raise UntranslatableError(f"a cast to {node.sql()}")


def cast(value: Value, to: Type, dialect: Dialect, or_null: bool = False) -> Value:
    """CAST, or with `or_null`, TRY_CAST."""
    if value.kind == Kind.NULL:
        return stored("NULL", to)
    if to.kind == Kind.NUMERIC and value.kind in EXACT:
        return widened(value, replace(value.type, kind=Kind.DECIMAL, size=None))
    if to.kind in NUMBERS and value.kind in (*NUMBERS, Kind.TEXT, Kind.BOOLEAN):
        number = _number_or_null(value, to, dialect)
        if not or_null:
            number = f"dialect_converted({number}, {value.sql}, '{to.kind}')"
        return stored(number, to)
    if to.kind == Kind.TEXT:
        text = _cut(as_text(value, dialect), value, to.size, dialect)
        return empty_as_null(stored(text, to), dialect)
    if to.kind in TIMES and value.kind in (*TIMES, Kind.TEXT):
        moment = _read_time(value) if value.kind == Kind.TEXT else value
        # Oracle's DATE keeps the time.
        return moment if dialect == Dialect.ORACLE else stored(moment.sql, to)
    if to.kind == Kind.TIMESTAMP and value.kind in WHOLE and dialect == Dialect.SQL_SERVER:
        return stored(f"DATE '1900-01-01' + CAST({value.sql} AS INT)", to)
    if to.kind == Kind.BOOLEAN and (value.kind in (*NUMBERS, Kind.BOOLEAN) or _is_truth(value)):
        return stored(value.sql, to)
    if to.kind == Kind.INTERVAL and value.constant:
        return interval(value.constant, dialect)
    raise UntranslatableError(f"a cast from {value.kind} to {to.kind}")


def widened(value: Value, to: Type) -> Value:
    return value if value.type == to else stored(value.sql, to)


def as_text(value: Value, dialect: Dialect) -> str:
    """Refused where the text depends on digits that a double lacks, or on the server's settings."""
    plain = f"CAST({value.sql} AS VARCHAR)"
    if value.kind in (Kind.TEXT, Kind.NULL, *WHOLE):
        return plain
    if dialect == Dialect.ORACLE:
        shown = {
            Kind.DECIMAL: f"dialect_shortest({plain})",
            Kind.NUMERIC: f"dialect_shortest(dialect_short_decimal({value.sql}))",
            Kind.BOOLEAN: f"CAST(CAST({value.sql} AS INT) AS VARCHAR)",
        }
    elif dialect == Dialect.SQL_SERVER:
        shown = {
            Kind.DECIMAL: plain,
            Kind.FLOAT: f"dialect_no_exponent(printf('%.6g', {value.sql}))",
            Kind.BOOLEAN: f"CAST(CAST({value.sql} AS INT) AS VARCHAR)",
            Kind.DATE: plain,
        }
    else:
        shown = dict.fromkeys([Kind.DECIMAL, Kind.BOOLEAN, *TIMES], plain)
        shown[Kind.FLOAT] = f"dialect_float_text({value.sql})"
    if value.kind not in shown or value.type.places_vary:
        raise UntranslatableError(f"a cast from {value.kind} to text, without rounding or a format")
    return shown[value.kind]


def unasked(value: Value, kind: Kind, dialect: Dialect) -> Value | None:
    """The value as that database converts it where it wants this kind, or a narrower one.

    None if it does not.
    """
    if widens(value.kind, kind):
        return value
    constant = _read_constant(value, kind, dialect)
    if constant or dialect == Dialect.POSTGRES:  # which converts nothing else
        return constant
    if value.kind == Kind.BOOLEAN and kind in NUMBERS:
        return stored(value.sql, Type(Kind.INT, 1))
    if value.kind == Kind.TEXT and kind in NUMBERS and dialect == Dialect.ORACLE:
        return cast(value, Type(Kind.NUMERIC), dialect)
    if value.kind == Kind.TEXT and kind in (*WHOLE, Kind.FLOAT, *TIMES):
        return cast(value, Type(kind), dialect)
    if value.kind in WHOLE and kind == Kind.TIMESTAMP and dialect == Dialect.SQL_SERVER:
        return cast(value, Type(kind), dialect)
    if kind == Kind.TEXT:
        return Value(as_text(value, dialect), Type(kind))
    return None


def _read_constant(value: Value, kind: Kind, dialect: Dialect) -> Value | None:
    """A constant text as the number, date or truth that it spells, if that is the kind wanted."""
    if value.kind != Kind.TEXT or not value.constant:
        return None
    number = type_of_number(value.constant.strip(), dialect)
    if kind in NUMBERS and number:
        return stored(value.sql, number, value.constant.strip())
    if kind in TIMES and _spelling(value.constant):
        return _read_time(value)
    if kind == Kind.BOOLEAN and _is_truth(value):
        return stored(value.sql, Type(kind))
    return None


def alike(values: list[Value], dialect: Dialect, construct: str) -> list[Value]:
    """The values in one type: the widest among them, to which text gives way."""
    kinds = {value.kind for value in values} - {Kind.NULL}
    if not kinds or kinds == {Kind.OTHER}:
        return values
    widest = max(kinds, key=RANKS.index)
    converted_values = []
    for value in values:
        converted = unasked(value, widest, dialect)
        if converted is None:
            raise UntranslatableError(f"{construct} with both {value.kind} and {widest}")
        # Text is read as a date, and its time is dropped.
        if widest == Kind.DATE and dialect != Dialect.ORACLE:
            converted = widened(converted, Type(widest))
        converted_values.append(converted)
    types = [value.type for value in converted_values if value.kind != Kind.NULL]
    common = _common(types, dialect)
    return [widened(value, common) for value in converted_values]


def _common(types: list[Type], dialect: Dialect) -> Type:
    kind = max((type.kind for type in types), key=RANKS.index)
    if kind == Kind.TEXT and all(type.size for type in types):
        return Type(kind, max(type.size or 0 for type in types))
    if kind != Kind.DECIMAL:
        return Type(kind)
    scales = {type.scale for type in types}
    # There each value keeps its own number of places.
    if len(scales) > 1 and dialect == Dialect.POSTGRES:
        return Type(Kind.DECIMAL, scale=max(scales), places_vary=True)
    whole_digits = max(type.digits - type.scale for type in types)
    vary = any(type.places_vary for type in types)
    return Type(kind, min(whole_digits + max(scales), MOST_DIGITS), max(scales), vary)


def _number_or_null(value: Value, to: Type, dialect: Dialect) -> str:
    sql = value.sql
    if value.kind == Kind.TEXT:
        sql = _number_in_text(sql, to, dialect)
    elif value.kind == Kind.FLOAT and dialect == Dialect.SQL_SERVER and to.kind == Kind.DECIMAL:
        sql = f"dialect_round_binary({sql}, {to.scale})"
    elif value.kind in NUMBERS and dialect == Dialect.SQL_SERVER and to.kind in WHOLE:
        sql = f"trunc({sql})"
    elif value.kind == Kind.FLOAT and to.kind in WHOLE:
        sql = f"round_even({sql}, 0)"
    elif value.kind in (Kind.NUMERIC, Kind.FLOAT) and to.kind in EXACT:
        sql = f"dialect_exact({sql})"
    elif value.kind == Kind.FLOAT and to.kind == Kind.NUMERIC:
        sql = f"dialect_digits({sql})"
    if to.kind == Kind.DECIMAL:
        return f"TRY_CAST({sql} AS DECIMAL({to.digits}, {to.scale}))"
    small = {Type(Kind.INT, 3): "UTINYINT", Type(Kind.INT, 5): "SMALLINT"}
    return f"TRY_CAST({sql} AS {small.get(to, to.storage)})"


def _number_in_text(sql: str, to: Type, dialect: Dialect) -> str:
    """DuckDB would also read 12.6 as a whole number, and 1_000 and 0x10."""
    pattern = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
    if to.kind in WHOLE and dialect != Dialect.ORACLE:
        pattern = r"[-+]?\d+"
    elif to.kind == Kind.DECIMAL and dialect == Dialect.SQL_SERVER:
        pattern = r"[-+]?(\d+\.?\d*|\.\d+)"
    sql = f"trim({sql}, ' ')"
    if dialect == Dialect.SQL_SERVER and to.kind != Kind.DECIMAL:
        read_as_zero = "^[-+]?$" if to.kind in WHOLE else "^$"
        sql = f"regexp_replace({sql}, '{read_as_zero}', '0')"
    number = f"regexp_extract({sql}, '^{pattern}$')"
    return f"dialect_within_15_digits({number})" if to.kind == Kind.NUMERIC else number


def _cut(text: str, value: Value, size: int | None, dialect: Dialect) -> str:
    if size is None:
        return text
    if value.kind in NUMBERS and dialect != Dialect.POSTGRES:
        return f"dialect_fitted({text}, {size})"
    return f"left({text}, {size})"


def _is_truth(value: Value) -> bool:
    return (value.constant or "").lower() in ("true", "false", "t", "f", "1", "0")


def _read_time(value: Value) -> Value:
    if value.constant is None:
        return Value(f"dialect_iso_time({value.sql})", Type(Kind.TIMESTAMP))
    spelling = _spelling(value.constant)
    if spelling is None:
        raise UntranslatableError(
            f"the date '{value.constant}', which is not written as YYYY-MM-DD"
        )
    is_midnight = datetime.strptime(value.constant, spelling).time() == time()
    kind = Kind.DATE if is_midnight else Kind.TIMESTAMP
    return stored(f"strptime({value.sql}, {literal(spelling)})", Type(kind))


def _spelling(text: str) -> str | None:
    for day, clock in product(DAYS, CLOCKS):
        spelling = day + clock
        try:
            moment = datetime.strptime(text, spelling)
        except ValueError:
            continue
        if not spelling.startswith("%Y%m%d") or text.startswith(f"{moment:%Y%m%d}"):
            return spelling
    return None
