"""The live numbers that an author's prose can name, and the conditions on its claims."""

import re
from collections.abc import Mapping

from tope.plugins.engine.confidentiality.screen import PublicRun
from tope.plugins.engine.result import Value
from tope.plugins.engine.run import Run
from tope.reports import numbers
from tope.warehouse.errors import nearest

ANY = "*"
NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"


Values = Mapping[str, Value | None]  # None is a value that is withheld


class Withheld(Exception):
    """The text is sound, but this version of the report may not give the number."""


def live_values(runs: list[Run]) -> Values:
    """Each value as `analysis.stock.name`; and, in a report of one stock, as
    `analysis.name` too.
    """
    values: dict[str, Value | None] = {}
    of_one_stock = len({run.stock.key for run in runs}) == 1
    for run in runs:
        confidential = run.withheld_values if isinstance(run, PublicRun) else ()
        of_run = {**dict.fromkeys([*confidential, *run.result.withheld]), **run.result.values}
        if run.result.why_withheld and not run.result.values:
            of_run[ANY] = None  # it may not have got as far as naming its values
        prefixes = [run.name, run.analysis.name] if of_one_stock else [run.name]
        for prefix in prefixes:
            values |= {f"{prefix}.{name}": value for name, value in of_run.items()}
    return values


def look_up(name: str, values: Values) -> Value:
    if name not in values:
        if any(key.endswith(ANY) and name.startswith(key.removesuffix(ANY)) for key in values):
            raise Withheld
        raise LookupError(f"this report has no value '{name}'. {nearest(name, values)}")
    value = values[name]
    if value is None:
        raise Withheld
    return value


def doubt(condition: str, values: Values) -> str | None:
    """Why the data do not support `a > b`, `a < b` or `a ~ b`, joined by `and`; None if they do.

    `>` and `<` hold only if the 95% intervals do not overlap, and `~` (not clearly different) only
    if they do. A name ending in `.estimate`, `.lower` or `.upper` is that number alone.
    """
    for part in _parts(condition, values):
        comparison = re.fullmatch(r"([^<>~=]+?)\s*([<>~])\s*([^<>~=]+)", part)
        if not comparison:
            raise LookupError(
                f"the condition '{part}' must read: name > number, with >, < or ~ between the two"
            )
        left, sign, right = comparison.groups()
        if _relation(_side(left, values), _side(right, values)) != sign:
            names = [side for side in (left, right) if not re.fullmatch(NUMBER, side)]
            facts = [f"{name} is {numbers.estimate(_side(name, values))}" for name in names]
            return f"it needs {part}, but {' and '.join(facts) or 'that is false'}"
    return None


def _relation(left: Value, right: Value) -> str:
    left_lower, left_upper = _ends(left)
    right_lower, right_upper = _ends(right)
    if left_lower > right_upper:
        return ">"
    if left_upper < right_lower:
        return "<"
    return "~"


def _parts(condition: str, values: Values) -> list[str]:
    """A name can hold an `and` of its own, as a survey's may."""
    names = [re.escape(name) for name in values if " and " in name and name in condition]
    pieces = re.findall("|".join([*names, r"\s+and\s+", "."]), " ".join(condition.split()))
    return "".join("\n" if piece == " and " else piece for piece in pieces).split("\n")


def _side(text: str, values: Values) -> Value:
    if re.fullmatch(NUMBER, text):
        return Value(float(text))
    name, _, part = text.rpartition(".")
    if text in values or part not in ("estimate", "lower", "upper"):
        return look_up(text, values)
    value = look_up(name, values)
    if getattr(value, part) is None:
        raise LookupError(f"the value '{name}' has no interval")
    return Value(getattr(value, part), value.unit)


def _ends(value: Value) -> tuple[float, float]:
    if value.lower is None or value.upper is None:
        return value.estimate, value.estimate
    return value.lower, value.upper
