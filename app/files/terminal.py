"""Tables for the terminal. Text stays as it is: 044 keeps its zero, and 44E3 is no number."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from tabulate import tabulate

CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def plain_table(
    headings: Sequence[str], rows: Sequence[Sequence[Any]], grouped: bool = False
) -> str:
    """Aligned columns, with numbers to the right. `grouped` marks thousands and blanks nulls."""
    alignments = []
    for position in range(len(headings)):
        has_numbers = any(_is_number(row[position]) for row in rows)
        alignments.append("right" if has_numbers else "left")
    return tabulate(
        [[_as_text(cell, grouped) for cell in row] for row in rows],
        [_as_text(heading, grouped) for heading in headings],
        colalign=alignments,
        disable_numparse=True,
        preserve_whitespace=True,
    )


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Columns of text, with no rule."""
    return tabulate(rows, tablefmt="plain", disable_numparse=True)


def _as_text(cell: Any, grouped: bool) -> str:
    thousands = "," if grouped else ""
    if cell is None:
        return "" if grouped else "NULL"
    if isinstance(cell, float):
        return f"{cell:{thousands}.10g}"
    if _is_number(cell):
        return f"{cell:{thousands}}"
    return CONTROL_CHARACTER.sub(_escaped, str(cell))


def _escaped(control: re.Match[str]) -> str:
    return control[0].encode("unicode_escape").decode()


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)
