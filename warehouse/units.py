"""Units of measure. A column's own unit is the end of its name."""

import re
import unicodedata
from fractions import Fraction

# Each kind of quantity, with the size of each unit. Fractions keep 894 mm at exactly 89.4 cm.
_SIZES = [
    {"mm": "1/1000", "cm": "1/100", "m": "1", "km": "1000", "in": "0.0254", "ft": "0.3048", "fathoms": "1.8288",
     "nmi": "1852"},
    {"g": "1/1000", "kg": "1", "t": "1000", "lb": "0.45359237"},
    {"m2": "1", "ha": "10000", "km2": "1000000", "nmi2": "3429904"},
    {"seconds": "1", "minutes": "60", "hours": "3600", "days": "86400"},
    {"knots": "1852", "km/h": "1000", "m/min": "60", "m/s": "3600"},
    {"months": "1", "years": "12"},
]  # fmt: skip
_SPELLINGS = {
    "fm": "fathoms", "fathom": "fathoms", "metres": "m", "meters": "m", "feet": "ft", "inches": "in", "nm": "nmi",
    "grams": "g", "kgs": "kg", "kilograms": "kg", "tonnes": "t", "lbs": "lb", "pounds": "lb", "mins": "minutes",
    "hr": "hours", "hrs": "hours", "kn": "knots", "kt": "knots", "kts": "knots", "mpm": "m/min", "yr": "years",
}  # fmt: skip
# Degrees and minutes run together, and what to divide by to get DDMM.mm.
PACKED_DEGREES = {"ddmm.mm": 1, "ddmmmm": 100}


def is_position(column: str) -> bool:
    return column.endswith(("latitude", "longitude"))


def words_of(name: str) -> list[str]:
    """The words of a column's name, however they are joined: `AvgDepth..fm.` gives avg, depth and fm."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name)).replace("^2", "2")
    return re.findall(r"km/h|m/min|m/s\b|[^\W_]+", spaced.casefold())


def is_unit(word: str) -> bool:
    spelt = unicodedata.normalize("NFKC", word).casefold()
    return any(_SPELLINGS.get(spelt, spelt) in sizes for sizes in _SIZES)


def unit_of(column: str) -> str | None:
    """The unit that ends a name such as `length_mm` or `Length (mm)`, if one does."""
    words = words_of(column)
    if len(words) > 1 and words[-1] == "min" and {"duration", "dur", "time", "soak"} & set(words):
        return "minutes"
    return _SPELLINGS.get(words[-1], words[-1]) if len(words) > 1 and is_unit(words[-1]) else None


def conversions(column: str) -> dict[str, Fraction]:
    """For each unit that can fill this column, what to multiply by."""
    unit = unit_of(column)
    if unit is None:
        return {"fraction": Fraction(1), "percent": Fraction(1, 100)} if column == "cv" else {}
    sizes = next(sizes for sizes in _SIZES if unit in sizes)
    return {name: Fraction(size) / Fraction(sizes[unit]) for name, size in sizes.items()}
