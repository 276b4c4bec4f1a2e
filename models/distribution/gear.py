"""Which surveys, vessels and methods fished side by side, so that their catches can be compared."""

import numpy as np
import pandas as pd

from .ground import linked_groups

FEWEST_SHARED_TOWS = 5  # by each of two gears in the same blocks
USUAL = "usual"


def gear_names(tows: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Each tow's values of those columns that vary.

    One that is not stated counts as its survey's commonest.
    """
    names = pd.Series("", tows.index)
    for column in columns:
        stated = tows[column].dropna()
        if stated.nunique() < 2:
            continue
        of_survey = tows.survey.map(stated.groupby(tows.survey).agg(_commonest))
        values = tows[column].fillna(of_survey).fillna(_commonest(stated))
        names += " / " + values.astype(str)
    return names.str.removeprefix(" / ")


def sharing_years(gear: pd.Series, year: pd.Series) -> pd.Series:
    """Each tow's group of gears that fished in the same years.

    Between groups, gear cannot be told from year.
    """
    tows = pd.crosstab(gear, year)
    share_a_year = tows @ tows.T > 0
    return gear.map(linked_groups(share_a_year))


def sharing_ground(gear: pd.Series, block: pd.Series) -> pd.Series:
    """Each tow's group of gears that fished the same ground.

    Between groups, gear cannot be told from place.
    """
    tows = pd.crosstab(gear, block)
    counts = tows.to_numpy()
    shared_tows = np.minimum(counts[:, None], counts[None]).sum(axis=2)
    share_ground = pd.DataFrame(shared_tows >= FEWEST_SHARED_TOWS, tows.index)
    return gear.map(linked_groups(share_ground))


def gear_levels(gear: pd.Series, tows: pd.DataFrame) -> pd.Series:
    """A factor that the tows determine.

    Among gears that can be compared, the commonest is the `USUAL` one.
    """
    groups = [sharing_years(gear, tows.year), sharing_ground(gear, tows.block)]
    commonest = gear.groupby(groups).transform(_commonest)
    return gear.where(gear != commonest, USUAL)


def _commonest(values: pd.Series) -> object:
    return values.mode().iloc[0]
