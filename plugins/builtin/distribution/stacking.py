"""Joins the tables of several regions, classes or methods into those of one result."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

Tables = dict[str, pd.DataFrame]


def labelled(tables: Tables, **labels: str) -> Tables:
    """The tables, each with these further columns."""
    return {name: table.assign(**labels) for name, table in tables.items()}


def stacked(parts: Iterable[Tables]) -> Tables:
    """The tables of one name from each part, end to end."""
    pieces = defaultdict(list)
    for part in parts:
        for name, table in part.items():
            pieces[name].append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in pieces.items()}
