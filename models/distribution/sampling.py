"""Which tows a model may use."""

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

SEASONS = np.array(["Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov"])
SIGNIFICANT = 0.01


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
    """The catches whose `amount` is known, and the same share of the empty tows of each block and year.

    Only a tow with a catch can lack its amount. To drop those alone would make the species look rarer than it is.
    A block with no catch in a year takes that year's share.
    """
    is_known = tows[amount].notna().astype(float).where(tows.caught)
    in_block = is_known.groupby([tows.survey, tows.year, tows.block]).transform("mean")
    in_year = is_known.groupby([tows.survey, tows.year]).transform("mean")
    share = in_block.fillna(in_year).fillna(1)

    # A systematic sample: a tow is drawn whenever the running total of the shares passes a whole number.
    empty = tows[~tows.caught].sample(frac=1, random_state=seed).sort_values(["survey", "year", "block"], kind="stable")
    drawn = np.diff(np.floor(share[empty.index].cumsum().to_numpy() + 0.5), prepend=0) > 0
    return tows[(is_known == 1) | tows.index.isin(empty.index[drawn])]


def chosen_by_size(rate: pd.Series, sampled: pd.Series) -> bool:
    """Whether the sampled catches are clearly larger or smaller than the rest, by a rank test."""
    if sampled.all() or not sampled.any():
        return False
    return bool(mannwhitneyu(rate[sampled], rate[~sampled]).pvalue < SIGNIFICANT)


def raising_factors(catches: pd.DataFrame) -> pd.Series:
    """What brings the `rate` of the `sampled` catches to the mean of all catches: in each block, then in each year."""
    sample = catches[catches.sampled]
    by_block = sample.block.map(catches.groupby("block").rate.mean() / sample.groupby("block").rate.mean())
    stands_for = sample.block.map(1 / catches.groupby("block").sampled.mean())
    raised = (stands_for * by_block * sample.rate).groupby(sample.year).sum() / stands_for.groupby(sample.year).sum()
    return by_block * sample.year.map(catches.groupby("year").rate.mean() / raised)


def share_in_unsampled_blocks(catches: pd.DataFrame) -> float:
    """The share of the catches that lie in blocks from which none was `sampled`."""
    return float((~catches.groupby("block").sampled.transform("any")).mean())


def share_of_unsampled_sizes(catches: pd.DataFrame) -> float:
    """The share of the summed `rate` that is in catches smaller or larger than every `sampled` one."""
    sample = catches.rate[catches.sampled]
    return float(catches.rate[~catches.rate.between(sample.min(), sample.max())].sum() / catches.rate.sum())
