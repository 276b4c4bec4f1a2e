"""Translates literals and parameters, with the type that each database gives them."""

import datetime
from decimal import Decimal

from sqlglot import exp

from tope.warehouse.dialects.functions import NULL
from tope.warehouse.dialects.values import (
    Dialect,
    Kind,
    Type,
    UntranslatableError,
    Value,
    empty_as_null,
    stored,
    type_of_number,
)
from tope.warehouse.schema import literal, quoted


def literal_value(node: exp.Expr, dialect: Dialect) -> Value:
    text = node.name
    if node.is_string or isinstance(node, exp.National):
        if text == "" and dialect == Dialect.ORACLE:
            return NULL
        return stored(literal(text), Type(Kind.TEXT, max(1, len(text))), text)
    type = type_of_number(text, dialect)
    if type is None:
        raise UntranslatableError(f"the number {text}")
    return stored(literal(text), type, text)


def parameter_value(name: str, given: object, dialect: Dialect) -> Value:
    sql = f"${name if name.isdigit() else quoted(name)}"
    if isinstance(given, str):
        return empty_as_null(stored(sql, Type(Kind.TEXT), given), dialect)
    return stored(sql, _type_of_parameter(given, dialect))


def _type_of_parameter(given: object, dialect: Dialect) -> Type:
    if given is None:
        return Type(Kind.NULL)
    if isinstance(given, bool):
        return Type(Kind.BOOLEAN)
    if isinstance(given, float):
        return Type(Kind.NUMERIC if dialect == Dialect.ORACLE else Kind.FLOAT)
    if isinstance(given, datetime.datetime):
        return Type(Kind.TIMESTAMP)
    if isinstance(given, datetime.date):
        return Type(Kind.DATE)
    number = type_of_number(str(given), dialect) if isinstance(given, int | Decimal) else None
    if number is None:
        return Type(Kind.OTHER)
    return Type(Kind.INT) if number.kind == Kind.INT else number
