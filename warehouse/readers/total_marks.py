"""Tells which rows look like totals, by their labels and gaps.

`totals` then sees if they add up.
"""

import re
from dataclasses import dataclass

from tope.warehouse.readers.part import NUMBER

TOTAL = r"(grand |sub-? ?)?totals?:?|sum|totaux|summe|gesamt"
# How a spreadsheet ends the label of a subtotal, in whichever column.
SUBTOTAL = (" Total", " total", " TOTAL")
LABEL = re.compile(rf"(?:{TOTAL})(?: \S.*)?|.*\b(sub)?totals?\b.*|all \w+|gesamt\w+", re.IGNORECASE)
PLAIN_LABEL = re.compile(rf"{TOTAL}|.*\b(sub)?totals?:?|(sub)?totals? (for|of) .*", re.IGNORECASE)
# What a row of totals may hold besides numbers, such as a dash or "2 trips".
FILLER = re.compile(r"all( \w+)?|n/?a|null|nan|#[A-Z/0]+[!?]?|[-–—]+|\d+ [a-z]+s", re.IGNORECASE)

Cells = dict[int, str]  # by column


@dataclass(frozen=True)
class Marked:
    """A row whose label, or lack of a key, suggests that it is a total."""

    line: int
    position: int  # records above it
    label: str  # empty if it has none
    numbers: Cells
    # The columns in which it repeats the record above, as a year's total repeats the year.
    keys: frozenset[int]
    plain: bool  # whether the label says "total", and the row has a gap where records have a value


def marked_as_total(
    line: int, position: int, cells: list[str], previous: list[str]
) -> Marked | None:
    """The row as a possible total: one with such a label or no key, and otherwise only numbers."""
    if all(cells) and not LABEL.fullmatch(cells[0]):
        return None  # most rows
    above = dict(enumerate(previous))
    filled = {column: cell for column, cell in enumerate(cells) if cell}
    words = {column: cell for column, cell in filled.items() if not NUMBER.fullmatch(cell)}
    numbers = {column: cell for column, cell in filled.items() if column not in words}
    amounts = {column: cell for column, cell in numbers.items() if cell.strip("0.,")}

    label_column = _label_column(words, first_filled=min(filled, default=0))
    if label_column is None:
        lacks_its_key = not cells[0] and bool(above.get(0))
        if lacks_its_key and all(map(FILLER.fullmatch, words.values())):
            return Marked(line, position, "", amounts, frozenset(), plain=False)
        return None

    label = cells[label_column]
    keys = frozenset(column for column, cell in filled.items() if cell == above.get(column))
    accounted_for = {label_column, *keys}
    other_words = [cell for column, cell in words.items() if column not in accounted_for]
    if not all(map(FILLER.fullmatch, other_words)):
        return None
    if label == "SUM":  # also a species' code, whose rows name a tow as those above do
        return Marked(line, position, "sum", amounts, frozenset(), plain=False)

    is_of_a_group = label.casefold() == f"{above.get(label_column)} total".casefold()
    leads_the_row = label_column == min(filled) and bool(PLAIN_LABEL.fullmatch(label))
    is_a_value = label_column in keys
    plain = (is_of_a_group or leads_the_row) and not is_a_value and _has_gap(cells, above)
    return Marked(line, position, label.casefold(), amounts, keys, plain)


def _label_column(words: Cells, first_filled: int) -> int | None:
    for column, cell in words.items():
        if LABEL.fullmatch(cell) and (column == first_filled or cell.endswith(SUBTOTAL)):
            return column
    return None


def _has_gap(cells: list[str], above: Cells) -> bool:
    """Whether the row lacks a value where the record above has one."""
    for column, cell in enumerate(cells):
        is_blank = not cell or FILLER.fullmatch(cell)
        if is_blank and above.get(column, "?") not in ("", cell):
            return True
    return False
