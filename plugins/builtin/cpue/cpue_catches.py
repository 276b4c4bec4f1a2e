"""Puts the events' catches on one footing in every year, since a change of footing looks like one of abundance."""

import pandas as pd

from tope.models.phrases import listed
from tope.plugins import Check

LEAST_MATCHED = 0.5  # of each year's estimated catch, for catches to be scaled to landings
MOST_UNKNOWN = 0.1  # by which a year's share of catches with no amount may exceed the usual year's


def scaled_to_landings(events: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Each catch times its trip's `factor`, or else its year's; but as estimated, if any year lacks landings."""
    matched = events.catch.where(events.factor.notna(), 0)
    landed = matched * events.factor.fillna(0)
    yearly = pd.DataFrame({"all": events.catch, "matched": matched, "landed": landed}).groupby(events.year).sum()
    if not yearly.matched.any():
        return events.catch, []
    lacking = yearly.index[yearly.matched < LEAST_MATCHED * yearly["all"]]
    if len(lacking):
        return events.catch, [
            f"Most of the catch has no landing in {listed(lacking)}, so every year's catches are as estimated at sea."
        ]
    usual = (yearly.landed / yearly.matched).fillna(1)
    scaled = events.catch * events.factor.fillna(events.year.map(usual))
    note = "Catches were scaled to their trips' landings."
    unmatched = int((events.factor.isna() & (events.catch > 0)).sum())
    if unmatched:
        note += f" The {unmatched:,} with no landing took their year's ratio of landed to estimated weight."
    return scaled, [note]


def years_with_unknown_catches(events: pd.DataFrame) -> list[int]:
    """Leaving out catches with no amount keeps the zeros, which lowers the index of a year that has many."""
    caught = events[events.catch != 0]
    share = caught.catch.isna().groupby(caught.year).mean()
    usual = share[share < 1].quantile(0.25) if (share < 1).any() else 1
    return [int(year) for year in share.index[share > usual + MOST_UNKNOWN]]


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
    """A year with no catch has no index. A trend that skipped it would hide a collapse, unless few records were due."""
    caught = (records.catch > 0).groupby(records.year)
    expected = caught.size() * (records.catch > 0).mean()
    years = list(expected.index[~caught.any() & (expected >= 5)])
    return Check(
        "something_caught",
        not years,
        f"Nothing was caught in {listed(years)}, in spite of fishing. A trend through the other years would hide that.",
        "withhold",
        ("trend", "raw_trend", *(f"index.{year}" for year in years)),
        "If those years' catches are missing, load them or leave the years out of complete_for.",
    )
