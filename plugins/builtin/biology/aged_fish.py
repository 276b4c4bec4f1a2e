"""Weights aged fish by all the lengths measured, where they were chosen by length, and marks their plus group."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from tope.models.aged_sample import (
    AgedSample,
    Raising,
    chosen_by_length,
    combined,
    number_of_sex,
    piles_up_at_oldest_age,
    raise_to_lengths,
)
from tope.models.phrases import SEXES
from tope.plugins import Check, Value, read_queries

from .fish_sample import UNSTATED, Sample

LENGTHS = read_queries(__file__, "aged_fish")
AGED = "age_years >= 0 OR list_contains(unfit_for, 'age')"  # a fish whose age grooming barred is counted as left out
FEWEST_FOR_OWN_KEY = 50  # aged fish of one sex in one survey and year; thinner years share a key
MATERIAL_UNAGED = 0.05
KINDS = ["programme", "survey", "year", "sample_type", "length_measure"]


@dataclass
class AgedFish(Sample):
    """Each fish has the number that it `stands_for`. `raisings` has an entry for each sex that was weighted."""

    raisings: dict[str, Raising] = field(default_factory=dict)
    n_in_other_measure: float = 0  # fish measured beside these, whose lengths cannot be matched with theirs

    def sampling(self, rows: pd.DataFrame) -> AgedSample:
        """How these fish, all of one sex, were sampled."""
        raising = self.raisings.get(rows.sex.iloc[0])
        return AgedSample(rows.assign(tow=rows.event_id), raising.measured if raising else None)

    def of_known_age(self) -> "AgedFish":
        """Without the plus group. To leave out fish by their age does not bias a curve against age."""
        plus = self.fish.plus_group
        if not plus.any():
            return self
        note = f"The fit left out {plus.sum():,} fish in a plus group, whose exact ages are not known."
        return replace(self, fish=self.fish[~plus], notes=[*self.notes, note])

    def plus_group_ages(self, sexes: Iterable[str]) -> dict[str, Value]:
        """The age at which each sex's plus group starts, as `plus_group_age.<sex>`."""
        youngest = self.fish[self.fish.plus_group].groupby("sex").age_years.min()
        return {f"plus_group_age.{sex}": Value(youngest[sex], "years") for sex in sexes if sex in youngest}

    def check_represents_catch(self) -> Check:
        """Whether the numbers at age can be taken as those of the catch."""
        weighted = any(len(one.unmatched) or one.excess.abs().max() > 1e-9 for one in self.raisings.values())
        remedy = "Load all the lengths measured, in the same measure, as fish or as length_frequency."
        if not weighted and self.n_in_other_measure > len(self.fish):
            message = (
                "The aged fish may have been chosen by length class, and cannot be weighted by the other fish "
                "measured, whose lengths are of another measure."
            )
            return Check("random_sample", False, message, "withhold", remedy=remedy, acceptable=True)
        if not weighted and (self.fish.sample_type == "selected").any():
            message = (
                "The aged fish were selected, as by length class, and there are no other lengths to weight them by."
            )
            return Check("random_sample", False, message, "withhold", remedy=remedy, acceptable=True)
        message = "The aged fish are not known to be a random sample of the whole catch."
        return Check("random_sample", weighted or set(self.fish.sample_type) == {"unsorted"}, message, "warning")

    def check_unaged(self, sex: str, from_cm: float, spoils: tuple[str, ...]) -> Check:
        """Fails if many measured fish of at least this length are far in length from every aged fish."""
        share = 0.0
        if sex in self.raisings:
            raising = self.raisings[sex]
            unaged = raising.unmatched.number[raising.unmatched.length_cm >= from_cm].sum()
            matched = raising.aged.stands_for[raising.aged.length_cm >= from_cm].sum()
            share = unaged / (unaged + matched) if unaged else 0.0
        message = (
            f"The aged {SEXES[sex]} were chosen by length, and none is near in length to {share:.0%} of those measured "
            "at the sizes that the estimate rests on."
        )
        passed, remedy = bool(share <= MATERIAL_UNAGED), "Age fish of those lengths."
        return Check(f"unaged_lengths.{sex}", passed, message, "withhold", spoils, remedy, acceptable=True)


def weighted_by_length(sample: Sample, lengths: pd.DataFrame, always: bool = False, whole: bool = False) -> AgedFish:
    """Weights each sex whose aged fish differ in length from those measured, or every sex if `always`.

    With `whole` a year stands for its fish measured; otherwise for its fish aged, which is all that it rests on.
    """
    notes = list(sample.notes)
    fish = sample.fish.assign(stands_for=sample.fish.get("stands_for", 1.0)).reset_index(drop=True)
    fish["plus_group"] = fish.plus_group.astype("boolean").fillna(False).astype(bool)
    if not fish.plus_group.any() and piles_up_at_oldest_age(fish.age_years):
        oldest = fish.age_years.max() // 1
        fish["plus_group"] = fish.age_years >= oldest
        notes.append(f"So many fish have the oldest age, {oldest:g}, that it was taken as a plus group.")

    with_length = _labelled(fish[fish.length_cm > 0])
    if with_length.empty:
        return AgedFish(fish, notes, sample.checks)
    aged = with_length[with_length.length_measure == with_length.length_measure.mode()[0]]
    measured, n_in_other_measure = _measured_with(aged, _labelled(lengths))

    parts, raisings = [], {}
    for sex, rows in fish.groupby("sex"):
        of_sex = measured.assign(number=number_of_sex(sex, measured, aged)) if len(measured) else measured
        by_year = _raise_each_year(aged[aged.sex == sex], of_sex[of_sex.number > 0])
        if not by_year or not (always or chosen_by_length(by_year)):
            parts.append(rows)
            continue
        raising = raisings[sex] = combined(by_year, whole)
        weights = raising.aged[["stands_for", "length_class"]]
        parts.append(rows.drop(columns="stands_for").join(weights, how="inner"))
        notes += _describe(sex, by_year, len(rows) - len(weights))
    unused = lengths.number.sum() - measured.number.sum()
    if raisings and round(unused):
        notes.append(
            f"Weighting did not use {unused:,.0f} lengths that are in both tables, or come from other years, surveys "
            "or kinds of sample than the aged fish."
        )
    return AgedFish(pd.concat(parts).sort_index(), notes, sample.checks, raisings, n_in_other_measure)


def _labelled(rows: pd.DataFrame) -> pd.DataFrame:
    labels = rows[KINDS].astype({"year": "Int64"}).astype("str").fillna(UNSTATED)
    return rows.assign(**labels, tow=rows.event_id)


def _measured_with(aged: pd.DataFrame, lengths: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """The lengths of the samples from which these fish were drawn, and the number left out for their measure."""
    for column in ("programme", "survey", "year"):
        if set(aged[column]) == {UNSTATED}:
            own = lengths[column] == UNSTATED
            lengths = lengths[own | lengths.tallied].assign(**{column: UNSTATED})
        else:
            lengths = lengths[lengths[column].isin(aged[column])]
    lengths = lengths[_key_year(lengths).isin(_key_year(aged))]

    types = set(aged.sample_type)
    at_random = lengths[lengths.sample_type != "selected"]
    if types <= {"selected", UNSTATED} and len(at_random):
        numbers = at_random.groupby("sample_type").number.sum()
        types.add("unsorted" if "unsorted" in numbers else numbers.idxmax())
    lengths = lengths[lengths.sample_type.isin([*types, UNSTATED])]

    measure = aged.length_measure.iloc[0]
    alike = lengths.length_measure.isin([measure, UNSTATED]) | (lengths.tallied & (measure == UNSTATED))
    return _each_fish_once(lengths[alike]), float(lengths.number[~alike & lengths.tallied].sum())


def _each_fish_once(lengths: pd.DataFrame) -> pd.DataFrame:
    """A tow gives the table that has more of its fish. Fish that were picked out are among those measured at random."""
    signed = lengths.number.where(lengths.tallied, -lengths.number)
    tally_is_whole = signed.groupby(lengths.event_id).transform("sum") >= 0
    lengths = lengths[lengths.tallied == tally_is_whole]

    year = _key_year(lengths)
    selected = lengths.sample_type == "selected"
    picked_from_others = selected & year.isin(year[~selected])
    picked_from_tally = lengths.aged & lengths.event_id.isna() & year.isin(year[lengths.tallied])
    return lengths[~picked_from_others & ~picked_from_tally]


def _key_year(rows: pd.DataFrame) -> pd.Series:
    return rows.programme + " " + rows.survey + " " + rows.year


def _raise_each_year(aged: pd.DataFrame, measured: pd.DataFrame) -> list[Raising]:
    """Age at length changes with the strength of year classes, so each survey and year has its own key if it can."""
    counts = _key_year(aged).value_counts()
    groups = [[year] for year in sorted(counts.index[counts >= FEWEST_FOR_OWN_KEY])]
    if (counts < FEWEST_FOR_OWN_KEY).any():
        groups.append(list(counts.index[counts < FEWEST_FOR_OWN_KEY]))
    year_aged, year_measured = _key_year(aged), _key_year(measured)
    raisings = []
    for years in groups:
        fish, lengths = aged[year_aged.isin(years)], measured[year_measured.isin(years)]
        if lengths.empty:
            lengths = fish.assign(number=fish.stands_for)
        raisings.append(raise_to_lengths(fish, lengths[["tow", "length_cm", "number"]]))
    return raisings


def _describe(sex: str, by_year: list[Raising], n_left_out: int) -> list[str]:
    aged = sum(len(one.aged) for one in by_year)
    measured = sum(one.measured.number.sum() for one in by_year)
    unmatched = sum(one.unmatched.number.sum() for one in by_year)
    notes = []
    if round(measured) > aged:
        notes.append(f"The {aged:,} aged {SEXES[sex]} were weighted by the {measured:,.0f} measured at their lengths.")
    if round(unmatched):
        notes.append(f"No aged fish was near in length to {unmatched:,.0f} measured {SEXES[sex]}, which were left out.")
    if n_left_out:
        notes.append(f"Weighting left out {n_left_out:,} aged {SEXES[sex]} with no length, or one of another measure.")
    return notes
