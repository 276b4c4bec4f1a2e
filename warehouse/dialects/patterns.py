"""LIKE. PostgreSQL escapes with a backslash unasked, and SQL Server ignores case and has sets in
brackets.
"""

import re

from tope.warehouse.dialects.values import Dialect, UntranslatableError, Value
from tope.warehouse.schema import literal

SET = re.compile(r"\[\^?([a-z]-[a-z]|[0-9]-[0-9]|[^]^-])+\]")


def like(text: str, pattern: Value, escape: str | None, dialect: Dialect) -> str:
    if escape is None and dialect == Dialect.POSTGRES:
        escape = "\\"
    clause = f" ESCAPE {literal(escape)}" if escape else ""
    if dialect != Dialect.SQL_SERVER:
        return f"{text} LIKE {pattern.sql}{clause}"
    if pattern.constant and "[" in pattern.constant and not escape:
        sets_and_letters = re.findall(r"\[[^]]*\]|.", pattern.constant.lower(), re.DOTALL)
        expression = "".join(map(_as_regex, sets_and_letters))
        has_range = re.search(r"\[[^]]*\w-\w", pattern.constant)
        if has_range:
            text = f"dialect_plain_letters({text})"
        return f"regexp_full_match(lower({text}), {literal(f'(?s){expression} *')})"
    lowered = f"lower(dialect_no_brackets({pattern.sql})){clause.lower()}"
    return f"lower({text}) LIKE {lowered} OR dialect_folded({text}) LIKE {lowered}"


def _as_regex(part: str) -> str:
    if not part.startswith("["):
        return {"%": ".*", "_": "."}.get(part, re.escape(part))
    if not SET.fullmatch(part):
        raise UntranslatableError(f"the set {part} in a LIKE pattern")
    return "[" + re.sub(r"[\\\[]", r"\\\g<0>", part[1:-1]) + "]"
