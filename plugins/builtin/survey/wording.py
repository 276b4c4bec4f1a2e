"""Years, surveys and strata, as notes and checks name them."""

import pandas as pd

from tope.models.phrases import listed, span

MOST_NAMED = 6  # years, strata or vessels in one sentence


def surveys_and_years(rows: pd.DataFrame) -> str:
    """Hecate Strait (2005 and 2007), from the columns `series` and `year`."""
    by_series = rows.groupby("series").year
    return "; ".join(f"{name} ({years_in_words(years)})" for name, years in by_series)


def years_in_words(years: pd.Series) -> str:
    recorded = sorted({int(year) for year in years.dropna()})
    if len(recorded) <= MOST_NAMED:
        words = [str(year) for year in recorded]
    else:
        words = [f"{len(recorded)} years of {span(recorded)}"]
    if years.hasnans:
        words.append("no recorded year")
    return listed(words)


def strata_in_words(strata: pd.Series) -> str:
    names = sorted(set(strata))
    if len(names) > MOST_NAMED:
        return f"strata {', '.join(names[:MOST_NAMED])} and {len(names) - MOST_NAMED} more"
    return f"{'stratum' if len(names) == 1 else 'strata'} {listed(names)}"
