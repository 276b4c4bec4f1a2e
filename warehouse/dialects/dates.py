"""Intervals, and the formats in which dates are written and read."""

import re

from tope.warehouse.dialects.values import Dialect, Kind, Type, UntranslatableError, Value
from tope.warehouse.schema import literal

# The parts of a format in PostgreSQL and Oracle, longest first, as strftime's codes.
NUMBERED = {
    "YYYY": "%Y",
    "IYYY": "%G",
    "HH24": "%H",
    "HH12": "%I",
    "DDD": "%j",
    "YY": "%y",
    "MM": "%m",
    "DD": "%d",
    "HH": "%I",
    "MI": "%M",
    "SS": "%S",
    "IW": "%V",
}
NAMED = {"MONTH": "%B", "MON": "%b", "DAY": "%A", "DY": "%a"}
PART = re.compile(
    "|".join(["FM", "SSSS", *NAMED, *NUMBERED, "Q", '"[^"\\\\]*"', "."]), re.IGNORECASE | re.DOTALL
)
PUNCTUATION = "-/,.;: "

# The styles of SQL Server's CONVERT.
STYLES = {
    "20": "%Y-%m-%d %H:%M:%S",
    "23": "%Y-%m-%d",
    "101": "%m/%d/%Y",
    "102": "%Y.%m.%d",
    "103": "%d/%m/%Y",
    "104": "%d.%m.%Y",
    "105": "%d-%m-%Y",
    "106": "%d %b %Y",
    "108": "%H:%M:%S",
    "110": "%m-%d-%Y",
    "111": "%Y/%m/%d",
    "112": "%Y%m%d",
    "120": "%Y-%m-%d %H:%M:%S",
}
# The parts of a format in SQL Server's FORMAT.
DOT_NET = {
    "yyyy": "%Y",
    "yy": "%y",
    "MMMM": "%B",
    "MMM": "%b",
    "MM": "%m",
    "dddd": "%A",
    "ddd": "%a",
    "dd": "%d",
    "HH": "%H",
    "mm": "%M",
    "ss": "%S",
}


def interval(text: str, dialect: Dialect) -> Value:
    """In Oracle a month's interval fails at a month's end, and SQL Server has no intervals."""
    units = "day|hour|minute|second"
    if dialect != Dialect.ORACLE:
        units = f"year|month|week|{units}"
    is_readable = re.fullmatch(rf"( *-?\d+ +({units})s?\b)+", text, re.IGNORECASE)
    if dialect == Dialect.SQL_SERVER or not is_readable:
        raise UntranslatableError(f"INTERVAL '{text}'")
    return Value(f"CAST({literal(text)} AS INTERVAL)", Type(Kind.INTERVAL))


def to_char(moment: str, format: str, dialect: Dialect) -> str:
    """FM drops the padding: in PostgreSQL of the next part, and in Oracle until the next FM."""
    pieces = []
    padded = True
    for part in PART.findall(format):
        if part.upper() == "FM":
            padded = not padded
        elif part in PUNCTUATION or (part.startswith('"') and len(part) > 1):
            pieces.append(literal(part.strip('"')))
        else:
            pieces.append(_written_part(moment, part, padded, format))
            padded = padded or dialect == Dialect.POSTGRES
    null_if_no_date = f"left(CAST({moment} AS VARCHAR), 0)"
    return " || ".join([null_if_no_date, *pieces])


def to_date(text: str, format: str) -> str:
    """The format must give the whole date, since the databases fill in the rest differently."""
    readable = ("YYYY", "MM", "MON", "MONTH", "DD", "HH24", "MI", "SS")
    codes = {part: code for part, code in (NUMBERED | NAMED).items() if part in readable}
    codes |= {mark: mark for mark in PUNCTUATION}
    parts = [part.upper() for part in PART.findall(format)]
    has_month = {"MM", "MON", "MONTH"} & set(parts)
    is_whole_date = has_month and "YYYY" in parts and "DD" in parts
    if not is_whole_date or set(parts) - set(codes):
        raise UntranslatableError(f"TO_DATE with the format '{format}'")
    pattern = "".join(codes[part] for part in parts)
    return f"strptime({text}, {literal(pattern)})"


def style_format(style: str, kind: Kind) -> str:
    if style not in STYLES or (style == "108" and kind != Kind.TIMESTAMP):
        raise UntranslatableError(f"CONVERT of {kind} with the style {style}")
    return STYLES[style] if kind == Kind.TIMESTAMP else STYLES[style].removesuffix(" %H:%M:%S")


def dot_net_format(format: str) -> str:
    codes = DOT_NET | {mark: mark for mark in PUNCTUATION}
    parts = [run[0] for run in re.finditer(r"([A-Za-z])\1*|.", format, re.DOTALL)]
    if len(format) < 2 or set(parts) - set(codes):
        raise UntranslatableError(f"FORMAT with the format '{format}'")
    return "".join(codes[part] for part in parts)


def _written_part(moment: str, part: str, padded: bool, format: str) -> str:
    name = part.upper()
    if name == "Q":
        return f"CAST(quarter({moment}) AS VARCHAR)"
    if name in NUMBERED:
        number = f"strftime({moment}, '{NUMBERED[name]}')"
        return number if padded else f"CAST(CAST({number} AS INT) AS VARCHAR)"
    if name not in NAMED or part not in (name, name.lower(), name.title()):
        raise UntranslatableError(f"'{part}' in the TO_CHAR format '{format}'")
    word = f"strftime({moment}, '{NAMED[name]}')"
    if padded and name in ("MONTH", "DAY"):
        word = f"rpad({word}, 9, ' ')"
    if part.isupper():
        return f"upper({word})"
    return f"lower({word})" if part.islower() else word
