"""The one number formatter. A missing number is an error, never a blank."""

import math
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import pandas as pd
from jinja2 import Undefined

from tope.plugins.engine.result import Value

NBSP = "\u00a0"
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class MissingValueError(ValueError):
    """A template tried to print something that has no value."""


def is_missing(value: Any) -> bool:
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def present(value: Any) -> Any:
    if isinstance(value, Undefined):
        str(value)  # raises the error that names it
    if is_missing(value):
        raise MissingValueError("a value is missing; test for it with 'is known' before printing it")
    return value


def _magnitude(x: float) -> int:
    return math.floor(math.log10(abs(x))) if x else 0


def _rounded(x: float, place: int) -> Decimal:
    """To a power of ten, with halves away from zero, as by hand."""
    return (Decimal(f"{x:.15g}").scaleb(-place).to_integral_value(ROUND_HALF_UP)).scaleb(place)


def _written(x: float, place: int, power: int = 0) -> str:
    if math.isinf(x):
        return "∞" if x > 0 else "−∞"
    rounded = _rounded(x, place).scaleb(-power)
    return f"{rounded or abs(rounded):,.{max(power - place, 0)}f}".replace("-", "−")


def _power(x: float) -> int:
    """The power of ten to factor out of a number too small or large to write in full."""
    return _magnitude(x) if math.isfinite(x) and x and not 1e-3 <= abs(x) < 1e12 else 0


def _times(power: int) -> str:
    return f"{NBSP}×{NBSP}10{str(power).translate(SUPERSCRIPTS)}" if power else ""


def _unit(unit: str) -> str:
    return unit if not unit or unit.startswith("%") else f"{NBSP}{unit}"


def _is_whole_type(x: Any) -> bool:
    return hasattr(x, "__index__")


def number(x: Any, figures: int = 3, decimals: int | None = None) -> str:
    """To significant `figures` or fixed `decimals`, with thousands marked. An integer is exact."""
    x = present(x.estimate if isinstance(x, Value) else x)
    if decimals is not None or _is_whole_type(x) or x == 0 or math.isinf(x):
        return _written(float(x), -(decimals or 0))
    rounded = float(_rounded(x, _magnitude(x) - figures + 1))  # 9.996 becomes 10.0, not 10.00
    return _written(rounded, _magnitude(rounded) - figures + 1, _power(rounded)) + _times(_power(rounded))


def as_given(x: float) -> str:
    """A number that someone else stated, with all of its figures and no more."""
    return number(float(x), len(Decimal(f"{present(x):.6g}").normalize().as_tuple().digits))


def percent(fraction: Any, decimals: int = 0) -> str:
    """A share that is neither nothing nor everything is never rounded to either."""
    share, step = 100 * present(fraction), 10.0**-decimals
    if 0 < share < step / 2:
        return f"<{number(step, decimals=decimals)}%"
    if 100 - step / 2 <= share < 100:
        return f">{number(100 - step, decimals=decimals)}%"
    return f"{number(share, decimals=decimals)}%"


def p_value(p: Any) -> str:
    return f"p{NBSP}<{NBSP}0.001" if present(p) < 0.001 else f"p{NBSP}={NBSP}{number(float(p), 2)}"


def _has_interval(value: Value) -> bool:
    return value.lower is not None and value.upper is not None


def _parts(value: Value) -> tuple[list[str], str]:
    """The estimate and its limits, rounded to what the interval supports, and the power of ten that they share."""
    numbers = [value.estimate, present(value.lower), present(value.upper)]
    finite = [x for x in numbers if math.isfinite(x)]
    width = max(finite) - min(finite) if finite else 0
    place = _magnitude(width / 3) if width else _magnitude(max(map(abs, finite), default=0)) - 2
    power = _power(max(map(abs, finite), default=0))

    if numbers[1] > 0 or numbers[2] < 0:
        place = min(place, _magnitude(value.estimate) - 1) if math.isfinite(value.estimate) else place

    def own_place(x: float) -> int:
        """The small end of a wide interval keeps a figure or two, so that it is not mistaken for zero."""
        return min(place, _magnitude(x) - (abs(x) >= 10)) if x and math.isfinite(x) else 0

    return [_written(x, own_place(x), power) for x in numbers], _times(power)


def point(value: Value, unit: bool = True) -> str:
    """41 cm: the estimate alone, rounded as it would be beside its interval."""
    suffix = _unit(present(value).unit) if unit else ""
    if not _has_interval(value):
        whole = float(value.estimate).is_integer() and abs(value.estimate) < 1000
        return number(int(value.estimate) if whole else value.estimate) + suffix
    (middle, _, _), times = _parts(value)
    return middle + times + suffix


def interval(value: Value, unit: bool = True) -> str:
    """39–43 cm. An end that the data leave open is said to be open."""
    (_, lower, upper), times = _parts(present(value))
    suffix = times + (_unit(value.unit) if unit else "")
    if lower == "−∞":
        return "unbounded" if upper == "∞" else f"at most {upper}{suffix}"
    if upper == "∞":
        return f"at least {lower}{suffix}"
    return f"{lower}{' to ' if lower.startswith('−') else '–'}{upper}{suffix}"


def estimate(value: Value, also: str = "") -> str:
    """41 cm (95% CI 39–43 cm; 212 fish), where `also` is what follows the semicolon."""
    unit = present(value).unit  # a unit of several words is not said twice
    brief = replace(value, unit="%" if unit.startswith("%") else "" if " " in unit else unit)
    remarks = [f"95%{NBSP}CI {interval(brief)}"] if _has_interval(value) else []
    remarks += [also] if also else []
    return point(value) + (f" ({'; '.join(remarks)})" if remarks else "")


def with_limits(value: Value) -> str:
    """41 (39–43): for a table whose heading gives the unit."""
    return point(value, unit=False) + (f" ({interval(value, unit=False)})" if _has_interval(value) else "")


def direction(change: Value) -> str:
    """`up` or `down` only if the whole interval agrees; otherwise `unclear`."""
    present(change)
    if change.lower is None or change.upper is None:
        return "unclear"
    return "up" if change.lower > 0 else "down" if change.upper < 0 else "unclear"


def size(change: Value) -> Value:
    """A change without its sign, for use after a word such as "fell"."""
    if present(change).estimate >= 0 or change.lower is None or change.upper is None:
        return replace(change, estimate=abs(change.estimate))
    return replace(change, estimate=-change.estimate, lower=-change.upper, upper=-change.lower)


def percent_as_given(share: float) -> str:
    """A share that the project set, such as a limit. It is a rule, so it is not rounded."""
    return f"{as_given(100 * present(share))}%"
