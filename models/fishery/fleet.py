"""The vessels behind a fishery's records."""

from collections.abc import Iterable, Sequence

import pandas as pd


def vessels_by(records: pd.DataFrame, *keys: str) -> pd.Series:
    """`n_vessels` in each group of records."""
    return records.groupby(list(keys), observed=True).vessel_id.nunique().rename("n_vessels")


def vessel_parts(
    records: pd.DataFrame, amount: str, groupings: Iterable[Sequence[str]]
) -> pd.DataFrame:
    """Each vessel's sum of `amount`, divided finely enough for each of these sets of keys."""
    keys = sorted(set().union(*groupings))
    grouped = records.groupby([*keys, "vessel_id"], as_index=False, observed=True, dropna=False)
    return grouped[amount].sum()
