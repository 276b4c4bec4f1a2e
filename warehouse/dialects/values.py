"""An expression in DuckDB's SQL, with the type that the other database would give it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, StrEnum


class UntranslatableError(Exception):
    """Its text names the construct."""


class Dialect(Enum):
    POSTGRES = "PostgreSQL"
    ORACLE = "Oracle"
    SQL_SERVER = "SQL Server"


class Kind(StrEnum):
    NULL = "null"
    BOOLEAN = "boolean"
    INT = "int"
    BIGINT = "bigint"
    DECIMAL = "decimal"  # with a known number of places, and held exactly
    # A decimal of any length, such as a quotient; held as a double, to 15 digits.
    NUMERIC = "numeric"
    FLOAT = "float"
    TEXT = "text"
    DATE = "date"
    TIMESTAMP = "timestamp"
    INTERVAL = "interval"
    OTHER = "other"  # a list, say: it can be selected and counted, and no more


# Each kind widens to those after it.
WHOLE = [Kind.INT, Kind.BIGINT]
EXACT = [*WHOLE, Kind.DECIMAL]
NUMBERS = [*EXACT, Kind.NUMERIC, Kind.FLOAT]
TIMES = [Kind.DATE, Kind.TIMESTAMP]

MOST_DIGITS = 38
LONGEST_SQL = 300_000  # letters of one expression, once its macros are written out
# The macros that do not repeat their arguments.
SINGLE_USE_MACROS = (
    "dialect_digits(",
    "dialect_exact(",
    "dialect_unscaled(",
    "dialect_folded(",
    "dialect_sort_key(",
)
DUCKDB_TYPES = {
    Kind.INT: ["TINYINT", "UTINYINT", "SMALLINT", "USMALLINT", "INTEGER"],
    Kind.BIGINT: ["UINTEGER", "BIGINT"],
    Kind.DECIMAL: ["UBIGINT", "HUGEINT"],
    Kind.TEXT: ["VARCHAR"],
    Kind.BOOLEAN: ["BOOLEAN"],
    Kind.DATE: ["DATE"],
    Kind.TIMESTAMP: ["TIMESTAMP"],
}


@dataclass(frozen=True)
class Type:
    kind: Kind
    size: int | None = None  # the most digits, or letters
    scale: int = 0
    places_vary: bool = False  # in PostgreSQL, so that its text is unknown

    @property
    def digits(self) -> int:
        return self.size or {Kind.INT: 10, Kind.BIGINT: 19}.get(self.kind, MOST_DIGITS)

    @property
    def storage(self) -> str:
        """The type that holds it in DuckDB."""
        if self.kind == Kind.DECIMAL:
            return f"DECIMAL({MOST_DIGITS}, {self.scale})"
        return "DOUBLE" if self.kind in (Kind.NUMERIC, Kind.FLOAT) else self.kind.upper()


@dataclass(frozen=True)
class Value:
    sql: str
    type: Type
    constant: str | None = None  # the text of a literal or parameter

    @property
    def kind(self) -> Kind:
        return self.type.kind


def stored(sql: str, type: Type, constant: str | None = None) -> Value:
    """DuckDB's own choice of type is never relied on."""
    if type.kind not in (Kind.NULL, Kind.OTHER):
        sql = f"CAST({sql} AS {type.storage})"
    return Value(sql, type, constant)


def listed(values: Iterable[Value]) -> str:
    return ", ".join(value.sql for value in values)


def written_out_length(sql: str) -> int:
    """Roughly how long the SQL is once its macros are written out.

    Most macros repeat their arguments, so that nesting them doubles the length at each step.
    """
    copies = [1]  # of what is inside each open bracket
    length = 0
    for piece in re.findall(r"""'[^']*'|"[^"]*"|\w+\(?|.""", sql):
        length += copies[-1] * len(piece)
        if piece == ")":
            copies.pop()
        elif piece.endswith("("):
            repeats = piece.startswith(("dialect_", "nullif(")) and piece not in SINGLE_USE_MACROS
            copies.append(copies[-1] * 2 if repeats else copies[-1])
    return length


def condition(sql: str) -> Value:
    return Value(f"({sql})", Type(Kind.BOOLEAN))


def widens(kind: Kind, to: Kind) -> bool:
    if kind in (to, Kind.NULL):
        return True
    for family in (NUMBERS, TIMES):
        if kind in family and to in family:
            return family.index(kind) < family.index(to)
    return False


def type_of_number(text: str, dialect: Dialect) -> Type | None:
    """The type of a number that is written so, or None if it is not one."""
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+", text):
        return Type(Kind.FLOAT if dialect == Dialect.SQL_SERVER else Kind.NUMERIC)
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", text):
        return None
    whole, point, fraction = text.lstrip("+-").partition(".")
    digits = max(1, len(whole.lstrip("0")) + len(fraction))
    if digits > MOST_DIGITS:
        raise UntranslatableError(f"a number of over {MOST_DIGITS} digits")
    if not point and int(whole) < 2**31:
        return Type(Kind.INT, digits)
    if not point and int(whole) < 2**63 and dialect != Dialect.SQL_SERVER:
        return Type(Kind.BIGINT)
    return Type(Kind.DECIMAL, digits, len(fraction))


def type_of_column(duckdb_type: str, dialect: Dialect) -> Type:
    """As if the warehouse had been copied to that database.

    Oracle keeps every number as a decimal.
    """
    decimal = re.fullmatch(r"DECIMAL\((\d+), ?(\d+)\)", duckdb_type)
    if decimal:
        return Type(Kind.DECIMAL, int(decimal[1]), int(decimal[2]))
    if duckdb_type in ("DOUBLE", "FLOAT"):
        return Type(Kind.NUMERIC if dialect == Dialect.ORACLE else Kind.FLOAT)
    for kind, names in DUCKDB_TYPES.items():
        if duckdb_type in names:
            return Type(kind)
    return Type(Kind.OTHER)


def empty_as_null(value: Value, dialect: Dialect) -> Value:
    """Oracle has no empty text."""
    if dialect == Dialect.ORACLE and value.kind == Kind.TEXT and not value.constant:
        return Value(f"nullif({value.sql}, '')", value.type, value.constant)
    return value


def ignores_case(value: Value, dialect: Dialect) -> bool:
    return dialect == Dialect.SQL_SERVER and value.kind == Kind.TEXT


def key(value: Value, dialect: Dialect, to_sort: bool = False) -> str:
    """What that database compares, when it matches or sorts this value."""
    if value.kind == Kind.OTHER:
        raise UntranslatableError(
            "comparing or sorting a list, or a column of another type that it lacks"
        )
    if ignores_case(value, dialect):
        return f"dialect_sort_key({value.sql})" if to_sort else f"dialect_folded({value.sql})"
    return value.sql
