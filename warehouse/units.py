"""Units of measure. A column's own unit is the end of its name."""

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


def unit_of(column: str) -> str | None:
    """The unit that ends a name such as `length_mm` or `Length (mm)`, if one does."""
    words = "".join(letter if letter.isalnum() else " " for letter in column.casefold()).split()
    return words[-1] if len(words) > 1 and any(words[-1] in sizes for sizes in _SIZES) else None


def conversions(column: str) -> dict[str, Fraction]:
    """For each unit that can fill this column, what to multiply by."""
    unit = unit_of(column)
    if unit is None:
        return {"fraction": Fraction(1), "percent": Fraction(1, 100)} if column == "cv" else {}
    sizes = next(sizes for sizes in _SIZES if unit in sizes)
    return {name: Fraction(size) / Fraction(sizes[unit]) for name, size in sizes.items()}
