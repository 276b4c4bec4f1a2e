"""The tows for a model of all fish or of one class, allowing for which catches were weighed or measured."""

from dataclasses import dataclass, field

import pandas as pd

from tope.models.distribution import sampling
from tope.models.phrases import capital, counted, listed

from .regions import ALL_FISH, FEWEST_CATCHES, Region, in_words

MOST_IN_UNSAMPLED_BLOCKS = 0.1  # share of the catches
MOST_OF_UNSAMPLED_SIZES = 0.5  # share of the weight


@dataclass
class Sample:
    """`rows` have the group's weight as `catch`. A `fault` says why they cannot stand for the region."""

    rows: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    fault: str = ""


def sample_of(region: Region, group: str, seed: int) -> Sample:
    tows = region.tows.assign(catch=region.tows[f"{group}_kg"])
    tows = tows.assign(sampled=tows["catch"].notna(), rate=tows.all_fish_kg / tows.area_swept_km2)
    rows = sampling.with_known_amount(tows, "catch", seed)
    rows = rows[~sampling.in_sparse_year(rows.year, rows["catch"] > 0, region.min_catches_per_year)]
    if (rows["catch"] > 0).sum() < FEWEST_CATCHES:
        return Sample(rows)

    catches = tows[tows.caught & tows.year.isin(rows.year)]
    if sampling.share_in_unsampled_blocks(catches) > MOST_IN_UNSAMPLED_BLOCKS:
        what, done = ("map", "weighed") if group == ALL_FISH else ("map by class", "sampled for length")
        fault = (
            f"{region.name} has no {what}, as over {MOST_IN_UNSAMPLED_BLOCKS:.0%} of its catches came from ground "
            f"where catches were not {done}."
        )
        return Sample(rows, fault=fault)

    notes = _omissions(region, rows, group)
    weighed = catches.dropna(subset="rate")
    if sampling.chosen_by_size(weighed.rate, weighed.sampled):
        if sampling.share_of_unsampled_sizes(weighed) > MOST_OF_UNSAMPLED_SIZES:
            fault = (
                f"{region.name} has no map by class, as most of the weight was in catches of sizes that were not "
                "sampled for length."
            )
            return Sample(rows, fault=fault)
        rows = rows.assign(catch=rows["catch"] * sampling.raising_factors(weighed).reindex(rows.index, fill_value=1))
        notes.append(
            f"In {region.name}, the catches that were sampled differed in size from the rest, so they were scaled to "
            "the mean catch of their ground and year."
        )
    return Sample(rows, notes)


def _omissions(region: Region, rows: pd.DataFrame, group: str) -> list[str]:
    """A note of the years and tows of the region that the model lacks."""
    parts = []
    missing = region.years[~region.years.year.isin([*rows.year.unique(), *region.barred_years])]
    if len(missing):
        parts.append(
            f"{counted(len(missing), 'year')} with under {region.min_catches_per_year} usable catches "
            f"({listed(missing.year)}; {counted(missing.tows.sum(), 'tow')})"
        )
    tows = region.tows[region.tows.year.isin(rows.year)]
    omitted = tows[~tows.event_id.isin(rows.event_id)]
    if len(omitted):
        catches = counted(omitted.caught.sum(), "catch", "catches")
        empty = counted((~omitted.caught).sum(), "empty tow")
        parts.append(f"{catches} of unknown weight or class, with the same share of the rest ({empty})")
    if not parts:
        return []
    return [f"{capital(region.name)}, {in_words(group)}: the model omits {'; and '.join(parts)}."]
