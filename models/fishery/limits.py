"""Catches by area, beside their total allowable commercial catches (TACCs)."""

import pandas as pd


def area_key(areas: pd.Series) -> pd.Series:
    """Areas' names without spaces or case, so that "SCH 1" is "sch1"."""
    return areas.astype("string").fillna("").str.replace(" ", "").str.upper()


def spelt_as(areas: pd.Series, names: pd.Series) -> pd.Series:
    """Each area as `names` spells it, or null if it is not among them."""
    spellings = dict(zip(area_key(names), names, strict=True))
    return area_key(areas).map(spellings)


def catch_and_limits(catches: pd.DataFrame, limits: pd.DataFrame) -> pd.DataFrame:
    """`amount` and `tacc_t` by `year`, for each `area` that has a catch."""
    catches = catches.assign(key=area_key(catches.area))
    limits = limits.assign(key=area_key(limits.area))
    amount = catches.groupby(["key", "year"]).amount.sum(min_count=1)
    tacc = limits.groupby(["key", "year"]).tacc_t.sum()
    both = pd.concat([amount, tacc], axis=1).sort_index().reset_index()
    names = catches.groupby("key").area.first()
    return both.assign(area=both.key.map(names)).dropna(subset="area").drop(columns="key")


def limited_in_words(totals: pd.DataFrame) -> str:
    """What to call the catch that is set against a TACC."""
    return "Reported catch" if (totals.fate == "unstated").any() else "Landings"
