"""Puts the events' catches on one footing in every year.

A change of footing looks like one of abundance.
"""

import pandas as pd

from tope.models.outcomes import Check
from tope.models.phrases import listed

LEAST_MATCHED = 0.5  # of each year's estimated catch, for catches to be scaled to landings
MOST_UNKNOWN = 0.1  # by which a year's share of catches with no amount may exceed the usual year's
LEAST_EXPECTED = 5  # records with a catch, for a year with none to be a sign of collapse


def scaled_to_landings(events: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Each catch times its trip's `factor`, or else its year's; and notes that say so.

    If any year lacks landings, all catches stay as estimated.
    """
    matched = events.catch.where(events.factor.notna(), 0)
    landed = matched * events.factor.fillna(0)
    weights = pd.DataFrame({"estimated": events.catch, "matched": matched, "landed": landed})
    yearly = weights.groupby(events.year).sum()
    if not yearly.matched.any():
        return events.catch, []

    lacking = yearly.index[yearly.matched < LEAST_MATCHED * yearly.estimated]
    if len(lacking):
        note = (
            f"Most of the catch has no landing in {listed(lacking)}, "
            "so every year's catches are as estimated at sea."
        )
        return events.catch, [note]

    usual_factor = (yearly.landed / yearly.matched).fillna(1)
    scaled = events.catch * events.factor.fillna(events.year.map(usual_factor))
    note = "Catches were scaled to their trips' landings."
    n_unmatched = int((events.factor.isna() & (events.catch > 0)).sum())
    if n_unmatched:
        note += (
            f" The {n_unmatched:,} with no landing took their year's ratio "
            "of landed to estimated weight."
        )
    return scaled, [note]


def years_with_unknown_catches(events: pd.DataFrame) -> list[int]:
    """The years that have unusually many catches with no amount.

    Leaving those out keeps the zeros, which lowers the year's index.
    """
    caught = events[events.catch != 0]
    share_unknown = caught.catch.isna().groupby(caught.year).mean()
    partly_known = share_unknown[share_unknown < 1]
    usual = partly_known.quantile(0.25) if len(partly_known) else 1
    return [int(year) for year in share_unknown.index[share_unknown > usual + MOST_UNKNOWN]]


def amounts_known(years: list[int]) -> Check:
    return Check(
        "amounts_known",
        not years,
        f"There is no index for {listed(years)}, when many catches were reported with no amount.",
        "withhold",
        tuple(f"index.{year}" for year in years),
        "Fill in those catches, or change the setting quantity.",
    )


def something_caught(records: pd.DataFrame) -> Check:
    """A year with no catch has no index.

    A trend that skipped it would hide a collapse, unless few records were due.
    """
    has_catch = records.catch > 0
    by_year = has_catch.groupby(records.year)
    expected = by_year.size() * has_catch.mean()
    years = list(expected.index[~by_year.any() & (expected >= LEAST_EXPECTED)])
    return Check(
        "something_caught",
        not years,
        f"Nothing was caught in {listed(years)}, in spite of fishing. "
        "A trend through the other years would hide that.",
        "withhold",
        ("trend", "raw_trend", *(f"index.{year}" for year in years)),
        "If those years' catches are missing, load them or leave the years out of complete_for.",
    )
