"""Keeps apart fish that were sampled, measured or staged in different ways."""

from collections.abc import Iterable

import pandas as pd

from tope.models.outcomes import NotEnoughData
from tope.models.phrases import capital, counted, listed

UNSTATED = "unstated"


def one_kind(
    rows: pd.DataFrame, column: str, setting: str | None, wanted: Iterable[str], preferred: str | None, enough: int
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of the wanted kinds; or, if none is named, of the preferred or else the commonest kind."""
    rows = rows.assign(**{column: rows[column].astype("str").fillna(UNSTATED)})
    fish = rows["number"] if "number" in rows else pd.Series(1, rows.index)
    counts = fish.groupby(rows[column]).sum()
    words = column.replace("_", " ")
    chosen = list(wanted) or [str(preferred if counts.get(preferred, 0) >= enough else counts.idxmax())]
    if not counts.index.isin(chosen).any():
        raise NotEnoughData(f"No fish has the {words} {listed(chosen, 'or')}; the data have {listed(counts.index)}.")
    others = counts.drop(chosen, errors="ignore")
    if others.empty:
        return rows, []
    left_out = listed(f"{count:,.0f} {kind}" for kind, count in others.items())
    advice = f" The setting {setting} pools them." if setting and not wanted else ""
    total = counted(others.sum(), "other", "others")
    note = f"Only fish whose {words} is {listed(chosen, 'or')} were used, leaving out {total} ({left_out}).{advice}"
    return rows[rows[column].isin(chosen)], [note]


def length_label(fish: pd.DataFrame) -> str:
    """An axis label that names the length measure, where the fish have one."""
    measures = set(fish.length_measure)
    return "Length (cm)" if len(measures) != 1 or UNSTATED in measures else f"{capital(measures.pop())} length (cm)"


def with_stages(fish: pd.DataFrame, moved: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    changed, fish = fish.fish_id.isin(moved.fish_id), fish.astype({"mature": "boolean", "maternal": "boolean"})
    if not changed.any():
        return fish, []
    new = moved.iloc[0]
    for column in ("stage", "mature", "maternal"):
        fish.loc[changed, column] = new[column]
    return fish, [f"The width of the uterus moved {changed.sum():,} females from stage {new.was} to stage {new.stage}."]
