"""Read a model formula. The text is matched against a short grammar and never evaluated, so it cannot run code."""

import re
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from .columns import numbers

MAX_LENGTH = 5000
MAX_KNOTS = 30
MAX_DEGREE = 5
MAX_INTERACTION = 4
_TRANSFORMS = {"log": np.log, "sqrt": np.sqrt}

_NAME = r"(?:`[^`]+`|[^\W\d][\w.]*)"
_VALUE = rf"(?:(?P<transform>log|sqrt)\(\s*(?P<inner>{_NAME})\s*\)|(?P<column>{_NAME}))"
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_KNOTS = rf"knots\s*=\s*\[\s*(?P<knots>{_NUMBER}(?:\s*,\s*{_NUMBER})*)\s*\]"
Form = Literal["plain", "factor", "poly", "smooth", "offset", "group"]
_GRAMMAR: dict[Form, str] = {
    "plain": _VALUE,
    "factor": rf"(?:C|factor)\(\s*(?P<column>{_NAME})\s*\)",
    "poly": rf"poly\(\s*{_VALUE}\s*,\s*(?P<size>\d+)\s*\)",
    "smooth": rf"s\(\s*{_VALUE}\s*(?:,\s*(?:k\s*=\s*(?P<size>\d+)|{_KNOTS})\s*)?\)",
    "offset": rf"offset\(\s*{_VALUE}\s*\)",
    "group": rf"\(\s*1\s*\|\s*(?P<column>{_NAME})\s*\)",
}


@dataclass(frozen=True)
class Variable:
    """A column as the formula uses it."""

    column: str
    form: Form = "plain"
    transform: str | None = None
    size: int = 0  # a polynomial's degree, or a smooth's number of knots
    knots: tuple[float, ...] = ()

    @property
    def label(self) -> str:
        value = f"{self.transform}({self.column})" if self.transform else self.column
        return f"s({value})" if self.form == "smooth" else value

    def read(self, frame: pd.DataFrame) -> np.ndarray:
        values = numbers(frame, self.column)
        with np.errstate(all="ignore"):
            values = _TRANSFORMS[self.transform](values) if self.transform else values
        if undefined := int((~np.isfinite(values)).sum()):
            raise ValueError(
                f"{self.transform}({self.column}) is undefined in {undefined:,} rows. Correct or remove those rows."
            )
        return values


@dataclass(frozen=True)
class Formula:
    response: Variable
    intercept: bool
    terms: tuple[tuple[Variable, ...], ...]  # each a product of variables; a smooth stands for its slope
    offsets: tuple[Variable, ...]
    groups: tuple[str, ...]  # columns with random intercepts

    @property
    def smooths(self) -> list[Variable]:
        return [term[0] for term in self.terms if term[0].form == "smooth"]


def parse(text: str) -> Formula:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"A formula may have at most {MAX_LENGTH:,} characters.")
    sides = _split(text, "~")
    if len(sides) != 2 or not sides[0] or (response := _variable(sides[0])).form != "plain":
        raise ValueError(f"A formula has a response, '~' and terms, such as 'catch ~ 0 + C(year)', unlike {text!r}.")

    pieces = _split(sides[1], "+")
    if "0" in pieces and "1" in pieces:
        raise ValueError("The formula has both 0 and 1. Keep 1 for an intercept, or 0 for none.")
    terms: dict[frozenset[Variable], tuple[Variable, ...]] = {}
    for piece in (piece for piece in pieces if piece not in ("0", "1")):
        crossed = [[_variable(word) for word in _split(product, ":")] for product in _split(piece, "*")]
        variables = [variable for product in crossed for variable in product]
        if len(variables) > MAX_INTERACTION:
            raise ValueError(f"An interaction may have at most {MAX_INTERACTION} variables, unlike {piece!r}.")
        if len(variables) > 1 and any(variable.form in ("smooth", "offset", "group") for variable in variables):
            raise ValueError(f"Smooths, offsets and random intercepts cannot be in an interaction, as in {piece!r}.")
        for count in range(1, len(crossed) + 1):
            for chosen in combinations(crossed, count):
                term = tuple(dict.fromkeys(variable for product in chosen for variable in product))
                terms.setdefault(frozenset(term), term)
    smoothed = [term[0].label for term in terms.values() if term[0].form == "smooth"]
    if len(set(smoothed)) < len(smoothed):
        raise ValueError("The formula has two smooths of one variable. Keep one.")
    return Formula(
        response,
        intercept="0" not in pieces,
        terms=tuple(term for term in terms.values() if term[0].form not in ("offset", "group")),
        offsets=tuple(term[0] for term in terms.values() if term[0].form == "offset"),
        groups=tuple(term[0].column for term in terms.values() if term[0].form == "group"),
    )


def _split(text: str, separator: str) -> list[str]:
    """Split at each separator that is outside brackets and backticks."""
    pieces, depth, quoted = [""], 0, False
    for character in text:
        quoted ^= character == "`"
        if not quoted:
            depth += (character == "(") - (character == ")")
        if character == separator and not depth and not quoted:
            pieces.append("")
        else:
            pieces[-1] += character
    return [piece.strip() for piece in pieces]


def _variable(text: str) -> Variable:
    for form, pattern in _GRAMMAR.items():
        if match := re.fullmatch(pattern, text):
            found = match.groupdict()
            knots = tuple(map(float, found["knots"].split(","))) if found.get("knots") else ()
            size = len(knots) or int(found.get("size") or (7 if form == "smooth" else 0))
            if form == "poly" and not 1 <= size <= MAX_DEGREE:
                raise ValueError(f"A polynomial's degree must be from 1 to {MAX_DEGREE}, unlike that of {text!r}.")
            if form == "smooth" and not (3 <= size <= MAX_KNOTS and (np.diff(knots) > 0).all()):
                raise ValueError(f"A smooth needs from 3 to {MAX_KNOTS} knots in rising order, unlike {text!r}.")
            return Variable((found["column"] or found["inner"]).strip("`"), form, found.get("transform"), size, knots)
    raise ValueError(
        f"The formula's term {text!r} is not understood. Terms are joined by + and may be 0, 1, x, log(x), sqrt(x), "
        "C(x), poly(x, 2), s(x), s(x, k=5), a:b, a*b, offset(x) or (1 | x). Compute anything else as a column first."
    )
