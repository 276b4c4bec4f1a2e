"""Which tows a model may use."""

import numpy as np
import pandas as pd

SEASONS = np.array(["Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov"])


def from_rare_vessel(tows: pd.DataFrame, fewest: int) -> pd.Series:
    """Whether the tow's vessel made fewer than this many tows that year. A tow with no vessel passes."""
    return tows.groupby(["vessel_id", "year"]).year.transform("size") < fewest


def in_sparse_year(year: pd.Series, caught: pd.Series, fewest: int) -> pd.Series:
    return caught.groupby(year).transform("sum") < fewest


def season_of(month: pd.Series) -> np.ndarray:
    return SEASONS[month.to_numpy(int) % 12 // 3]


def months_between_seasons(month: pd.Series) -> float:
    """The widest gap between the mean months of these tows' seasons, the short way round the year."""
    means = (month % 12).groupby(season_of(month)).mean().to_numpy()
    gaps = np.abs(means - means[:, None])
    return float(np.minimum(gaps, 12 - gaps).max())


def with_known_amount(tows: pd.DataFrame, amount: str, seed: int) -> pd.DataFrame:
    """The catches whose `amount` is known, and the same share of the empty tows, by survey and year.

    Only a tow with a catch can lack its amount. To drop those alone would make the species look rarer than it is.
    """
    groups = [tows.survey, tows.year]
    known = tows[amount].notna().astype(float).where(tows.caught).groupby(groups).transform("mean").fillna(1)
    lots = pd.Series(np.random.default_rng(seed).random(len(tows)), tows.index).where(~tows.caught)
    drawn = lots.groupby(groups).rank() - 0.5 <= known * lots.groupby(groups).transform("count")
    return tows[np.where(tows.caught, tows[amount].notna(), drawn)]
