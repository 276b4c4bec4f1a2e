"""Read columns of a data frame, refusing what a model could not use."""

from typing import Any

import numpy as np
import pandas as pd


def column(frame: pd.DataFrame, name: str) -> pd.Series:
    """A column that exists and has no missing values."""
    if name not in frame.columns:
        present = listed(frame.columns, most=30)
        raise ValueError(f"There is no column {name!r}. The columns are {present}.")
    values = frame[name]
    if isinstance(values, pd.DataFrame):
        raise ValueError(f"More than one column is called {name!r}. Rename all but one.")
    missing = int(values.isna().sum())
    if missing:
        raise ValueError(
            f"Column {name!r} is empty in {missing:,} of {len(frame):,} rows. "
            "Fill or remove those rows."
        )
    return values


def numbers(frame: pd.DataFrame, name: str) -> np.ndarray:
    """A column of finite numbers."""
    values = column(frame, name)
    if not pd.api.types.is_numeric_dtype(values):
        raise ValueError(
            f"Column {name!r} must hold numbers, not {values.dtype}. Convert it first."
        )
    array = values.to_numpy(dtype=float, copy=True)
    infinite = int(np.isinf(array).sum())
    if infinite:
        raise ValueError(
            f"Column {name!r} is infinite in {infinite:,} rows. Correct or remove those rows."
        )
    return array


def levels_of(frame: pd.DataFrame, name: str) -> list[Any]:
    """A column's distinct values: numbers by value, text by code point."""
    try:
        return sorted(column(frame, name).drop_duplicates().tolist())
    except TypeError:
        raise ValueError(
            f"Column {name!r} mixes numbers and text. Convert it to one or the other."
        ) from None


def codes_of(frame: pd.DataFrame, name: str, levels: list[Any]) -> np.ndarray:
    """Each row's place in `levels`, or −1."""
    codes, distinct = pd.factorize(column(frame, name))
    places = {level: place for place, level in enumerate(levels)}
    place_of_code = [places.get(value, -1) for value in distinct.tolist()]
    return np.array(place_of_code, dtype=np.int64)[codes]


def known_codes(frame: pd.DataFrame, name: str, levels: list[Any]) -> np.ndarray:
    """Each row's place in `levels`, which must hold it."""
    codes = codes_of(frame, name, levels)
    if (codes < 0).any():
        unknown = frame[name][codes < 0].drop_duplicates().tolist()
        raise ValueError(
            f"The model has no {name} {listed(map(repr, unknown))}. "
            f"Use one of {listed(map(repr, levels))}."
        )
    return codes


def listed(items: Any, most: int = 12) -> str:
    """'a, b and c', cut short after `most`."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    all_but_last = ", ".join(words[:-1])
    return " and ".join(piece for piece in [all_but_last, *words[-1:]] if piece)
