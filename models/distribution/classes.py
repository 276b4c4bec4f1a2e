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
    """Adds `n_staged` and `n_mature`: the staged fish of each row's event, sex and whole centimetre."""
    keys = ["event_id", "sex", "whole_cm"]
    lengths, staged = (rows.assign(whole_cm=np.floor(rows.length_cm + 0.5)) for rows in (lengths, staged))
    counts = staged.astype({"mature": float}).groupby(keys).mature.agg(n_staged="size", n_mature="sum")
    part = lengths.number / lengths.groupby(keys).number.transform("sum")  # rows of one centimetre share its fish
    found = counts.reindex(pd.MultiIndex.from_frame(lengths[keys]), fill_value=0)
    return lengths.assign(**{name: found[name].to_numpy() * part for name in found})


def share_mature(lengths: pd.DataFrame, l50_cm: Mapping[str, float]) -> pd.Series:
    """Of each row's `number` fish: by stage for the `n_staged`, of which `n_mature` were mature, and else by L50."""
    staged = np.minimum(lengths.n_staged / lengths.number, 1)
    by_stage = (lengths.n_mature / lengths.n_staged).fillna(0)
    return staged * by_stage + (1 - staged) * (lengths.length_cm >= lengths.sex.map(l50_cm))


def unsexed_young(lengths: pd.DataFrame, l50_cm: Mapping[str, float]) -> pd.Series:
    return ~lengths.sex.isin(["F", "M"]) & (lengths.length_cm < min(l50_cm.values()))


def class_shares(lengths: pd.DataFrame, l50_cm: Mapping[str, float], exponent: float) -> pd.DataFrame:
    """By `event_id`, each class's share of the weight.

    Unsexed fish below both lengths at maturity are immature, and half of each sex. Larger ones count as the rest do.
    A fish's weight is taken to go as its length to this `exponent`. An event is omitted if too few fish have a class,
    or if a part of its sample has no `scaled_number`.
    """
    lengths = lengths[lengths.scaled_number.notna().groupby(lengths.event_id).transform("all")]
    weight, mature = lengths.scaled_number * lengths.length_cm**exponent, share_mature(lengths, l50_cm)
    young = unsexed_young(lengths, l50_cm)
    parts = {}
    for name, (sex, is_mature) in CLASSES.items():
        of_sex = lengths.sex == sex
        parts[name] = weight * (of_sex * mature if is_mature else of_sex * (1 - mature) + young / 2)
    shares = pd.DataFrame(parts).groupby(lengths.event_id).sum().div(weight.groupby(lengths.event_id).sum(), axis=0)
    classed = shares.sum(axis=1)
    return shares.div(classed, axis=0)[classed >= LEAST_SEXED - 1e-12]
