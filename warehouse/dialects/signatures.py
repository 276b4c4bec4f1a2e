"""Looks a function up by its name and the types of its arguments, in the lists of
`sql/dialects/`.
"""

import re
import tomllib
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

from tope.warehouse.dialects.casts import unasked, widened
from tope.warehouse.dialects.values import (
    Dialect,
    Kind,
    Type,
    UntranslatableError,
    Value,
    stored,
    widens,
)
from tope.warehouse.schema import SQL


@dataclass(frozen=True)
class Signature:
    takes: list[str]
    gives: str
    sql: str


@dataclass(frozen=True)
class Call:
    name: str
    arguments: list[Value]
    unit: str = ""  # of a date
    distinct: str = ""  # this and the next two are clauses of an aggregate, in DuckDB's SQL
    order: str = ""
    over: str = ""

    def __str__(self) -> str:
        kinds = [argument.kind for argument in self.arguments]
        is_operator = not self.name[0].isalpha()
        if is_operator:
            return f" {self.name} ".join(kinds)
        arguments = [self.unit, *kinds] if self.unit else kinds
        return f"{self.name.upper()}({self.distinct}{', '.join(arguments)})"


def look_up(call: Call, dialect: Dialect) -> Value:
    """A signature that fits as it is comes before one for which an argument must be converted."""
    named = signatures(dialect).get((call.name, call.unit), [])
    candidates = [signature for signature in named if len(signature.takes) == len(call.arguments)]
    for convert in (False, True):
        for signature in candidates:
            pairs = zip(call.arguments, signature.takes, strict=True)
            fitted = [_fitted(value, kind, convert, dialect) for value, kind in pairs]
            arguments = [value for value in fitted if value]
            if len(arguments) == len(call.arguments):
                return _applied(signature, replace(call, arguments=arguments))
    raise UntranslatableError(str(call))


def is_aggregate(name: str, dialect: Dialect) -> bool:
    return any("{over}" in signature.sql for signature in signatures(dialect).get((name, ""), []))


@cache
def signatures(dialect: Dialect) -> dict[tuple[str, str], list[Signature]]:
    """By name and unit. The dialect's own come first."""
    listed: dict[tuple[str, str], list[Signature]] = {}
    for file in (dialect.name.lower(), "common"):
        entries = tomllib.loads((SQL / "dialects" / f"{file}.toml").read_text(encoding="utf-8"))
        for heading, sql in entries.items():
            called, takes, gives = re.split(r"\(|\) -> ", heading)
            names, _, units = called.partition(" ")
            signature = Signature(re.findall(r"\w+", takes), gives, sql)
            for name, unit in product(names.split("|"), units.split("|")):
                listed.setdefault((name, unit), []).append(signature)
    return listed


def _fitted(value: Value, wanted: str, convert: bool, dialect: Dialect) -> Value | None:
    if wanted == "any":
        return value
    kind = Kind(wanted)
    fitted = unasked(value, kind, dialect) if convert else value
    if fitted is None or not widens(fitted.kind, kind):
        return None
    return fitted if fitted.kind == kind else widened(fitted, Type(kind))


def _applied(signature: Signature, call: Call) -> Value:
    if not signature.sql:
        raise UntranslatableError(str(call))
    clauses = {"distinct": call.distinct, "order": call.order, "over": call.over}
    for clause, given in clauses.items():
        if given and f"{{{clause}}}" not in signature.sql:
            raise UntranslatableError(f"{call} with {given.split()[0]}")
    arguments = [value.sql for value in call.arguments]
    sql = signature.sql.format(*arguments, name=call.name, unit=call.unit, **clauses)
    if signature.gives == "same":
        return stored(sql, call.arguments[0].type)
    if signature.gives == "total":
        return stored(sql, replace(call.arguments[0].type, kind=Kind.DECIMAL, size=None))
    kind = Kind(signature.gives)
    return stored(f"dialect_digits({sql})" if kind == Kind.NUMERIC else sql, Type(kind))
