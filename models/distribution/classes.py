"""Divides each catch among immature and mature females and males."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

CLASSES = {
    "immature_females": ("F", False),
    "immature_males": ("M", False),
    "mature_females": ("F", True),
    "mature_males": ("M", True),
}
LEAST_SEXED = 0.8  # share of a sample's weight that must have a class for its catch to be divided


def with_staged(lengths: pd.DataFrame, staged: pd.DataFrame) -> pd.DataFrame:
    """Adds `n_staged` and `n_mature`: the staged fish of each row's event, sex and centimetre."""
    keys = ["event_id", "sex", "whole_cm"]
    lengths = _with_whole_cm(lengths)
    staged = _with_whole_cm(staged).astype({"mature": float})
    counts = staged.groupby(keys).mature.agg(n_staged="size", n_mature="sum")
    counts = counts.reindex(pd.MultiIndex.from_frame(lengths[keys]), fill_value=0)
    # Rows of one centimetre share its fish.
    share = lengths.number / lengths.groupby(keys).number.transform("sum")
    return lengths.assign(
        n_staged=counts.n_staged.to_numpy() * share,
        n_mature=counts.n_mature.to_numpy() * share,
    )


def _with_whole_cm(fish: pd.DataFrame) -> pd.DataFrame:
    return fish.assign(whole_cm=np.floor(fish.length_cm + 0.5))


def share_mature(lengths: pd.DataFrame, l50_cm: Mapping[str, float]) -> pd.Series:
    """Of each row's `number` fish.

    It is by stage for the `n_staged`, of which `n_mature` were mature, and else by L50.
    """
    share_staged = np.minimum(lengths.n_staged / lengths.number, 1)
    by_stage = (lengths.n_mature / lengths.n_staged).fillna(0)
    by_length = lengths.length_cm >= lengths.sex.map(l50_cm)
    return share_staged * by_stage + (1 - share_staged) * by_length


def unsexed_young(lengths: pd.DataFrame, l50_cm: Mapping[str, float]) -> pd.Series:
    return ~lengths.sex.isin(["F", "M"]) & (lengths.length_cm < min(l50_cm.values()))


def class_shares(
    lengths: pd.DataFrame, l50_cm: Mapping[str, float], exponent: float
) -> pd.DataFrame:
    """By `event_id`, each class's share of the weight.

    Unsexed fish below both lengths at maturity are immature, and half of each sex. Larger ones
    count as the rest do. A fish's weight is taken to go as its length to this `exponent`. An event
    is omitted if too few fish have a class, or if a part of its sample has no `scaled_number`.
    """
    is_scaled = lengths.scaled_number.notna().groupby(lengths.event_id).transform("all")
    lengths = lengths[is_scaled]
    weight = lengths.scaled_number * lengths.length_cm**exponent
    mature = share_mature(lengths, l50_cm)
    young = unsexed_young(lengths, l50_cm)

    class_weights = {}
    for name, (sex, is_mature) in CLASSES.items():
        of_sex = lengths.sex == sex
        if is_mature:
            class_weights[name] = weight * (of_sex * mature)
        else:
            class_weights[name] = weight * (of_sex * (1 - mature) + young / 2)

    by_event = pd.DataFrame(class_weights).groupby(lengths.event_id).sum()
    shares = by_event.div(weight.groupby(lengths.event_id).sum(), axis=0)
    classed = shares.sum(axis=1)
    return shares.div(classed, axis=0)[classed >= LEAST_SEXED - 1e-12]
