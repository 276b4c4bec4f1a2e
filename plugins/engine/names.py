"""Patterns for the names of values, in which `*` stands for any text and `{column}` for a row's
cell.
"""

import re
from collections.abc import Collection
from string import Formatter

import pandas as pd


def matching(pattern: str, names: Collection[str]) -> list[str]:
    expression = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.DOTALL)
    return [name for name in names if expression.fullmatch(name)]


def names_by_row(table: pd.DataFrame, pattern: str) -> pd.Series:
    names = pd.Series("", table.index, dtype=str)
    for text, column, _, _ in Formatter().parse(pattern):
        names += text
        if column:
            names += (
                table[column].convert_dtypes().astype(str).fillna("")
            )  # the year 2020.0 is written 2020
    return names
