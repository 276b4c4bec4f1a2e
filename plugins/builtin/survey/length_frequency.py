"""Scaled length frequencies: to the population for a stratified survey, and to the sampled catch otherwise."""

from typing import ClassVar
from zlib import crc32

import numpy as np
import pandas as pd

from tope.figures.lengths import MOST_YEARS, mean_lengths, ridges
from tope.models.fish_kinds import length_label, one_kind
from tope.models.length_frequency import FEWEST_TOWS, scale_lengths
from tope.models.phrases import counted, listed, span
from tope.models.survey import stratified_series, with_catches_filled
from tope.plugins import (
    Analysis,
    Check,
    Figure,
    Finding,
    Fleet,
    NotEnoughData,
    Public,
    Result,
    Setting,
    Shows,
    Stock,
    Texts,
    Value,
    read_queries,
)

from .survey_checks import surveys_and_years

LEAST_COVERAGE = 0.8  # share of a survey's biomass that must lie in strata where fish were measured
UNSAMPLED = {
    "no_event": "belong to no known event",
    "unstated": "have no stated sample type, and so are not known to be unsorted",
    "sorted": "came from sorted or selected samples",
}
RAISED_BY = {
    "given": "a raising factor in the data",
    "sample weight": "the weights of the catch and the sample",
    "count": "the number caught",
    "fish weights": "the weights of the catch and of each fish",
    "length-weight": "the catch weight and a sample weight predicted from lengths",
}
SAMPLE = ["key", "year"]
EACH_SAMPLE = Fleet("fleet", SAMPLE, "number")
PUBLIC = Public(
    tables=dict.fromkeys(["classes", "means", "samples", "latest"], EACH_SAMPLE),
    values={"mean_length.{key}.{year}.*": EACH_SAMPLE, "n": EACH_SAMPLE, "n_events": EACH_SAMPLE},
    figures=["classes", "means"],
)


class LengthFrequency(Analysis):
    name = "length_frequency"
    title = "Length composition"
    queries: ClassVar = read_queries(__file__, name)
    separate_by = ("key", "year")
    bin_cm: float | None = Setting(None, "Width of the length classes. By default, up to 36 span the lengths.", ge=0.1)
    min_fish: int = Setting(30, "Fewest measured fish for one series and year.", ge=1)
    resamples: int = Setting(300, "Bootstrap resamples.", ge=50, le=10_000)
    length_measures: Texts = Setting([], "Length measures to pool. By default one: the species' own, or the commonest.")

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        if finding.survey is None:
            return () if finding.is_barring else None
        keys = [finding.survey, f"{finding.survey}, *"]
        return tuple(f"mean_length.{key}.{year}.*" for key in keys for year in finding.years_in_names)

    def run(
        self, stock: Stock, lengths: pd.DataFrame, tows: pd.DataFrame, strata: pd.DataFrame, unsampled: pd.DataFrame
    ) -> Result:
        left_out = [f"{row.n:,} measured fish that {UNSAMPLED[row.cause]}" for row in unsampled.itertuples()]
        if lengths.empty and left_out:
            raise NotEnoughData(f"No sample can stand for a catch. The data have only {listed(left_out)}.")
        if lengths.empty:
            raise NotEnoughData("The data have no usable lengths of this stock.")
        measure = stock.species.length_measure
        lengths, notes = one_kind(
            lengths, "length_measure", "length_measures", self.length_measures, measure, self.min_fish
        )
        if left_out:
            notes.append(f"The analysis left out {listed(left_out)}.")
        tows = _raising_tows(tows, strata, lengths)
        lengths, unused = self._usable(lengths, tows)
        notes += unused
        if lengths.empty:
            reason = f"No year has {self.min_fish} measured fish that can be raised to a catch."
            return Result.not_enough_data(reason, notes)
        raised = lengths.groupby("raised_by").event_id.nunique()
        ways = (f"{RAISED_BY[how]} ({counted(n, 'event')})" for how, n in raised.items())
        notes.append(f"Samples were raised by {'; '.join(ways)}.")

        bin_cm = self.bin_cm or next((w for w in (1, 2, 3, 5, 10) if np.ptp(lengths.length_cm) <= 36 * w), 20)
        classes, means, samples = self._scale(lengths, tows, bin_cm, self.seed(stock))
        values = {
            "n": Value(int(lengths.number.sum()), "fish"),
            "n_events": Value(lengths.event_id.nunique(), "events"),
        }
        values |= {
            f"mean_length.{row.key}.{row.year}.{row.sex}": Value(row.mean_length_cm, "cm", row.se, row.lower, row.upper)
            for row in means.itertuples()
        }
        covered = samples[samples.coverage >= LEAST_COVERAGE]
        tables = {"classes": classes, "means": means, "samples": samples, "latest": _latest(means, covered)}
        shows = dict.fromkeys(tables, Shows("mean_length.{key}.{year}.*")) | {"samples": Shows()}
        figures = _figures(stock, lengths, samples, bin_cm)
        sampled = lengths[lengths.programme != "research"]
        tables["fleet"] = sampled.groupby([*SAMPLE, "vessel_id"], as_index=False, dropna=False).number.sum()
        shows["fleet"] = Shows()
        return Result(values, tables, [_coverage(samples)], figures, notes, shows=shows, public=PUBLIC)

    def _usable(self, lengths: pd.DataFrame, tows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """The lengths that can be raised, in years that have enough, and notes on the rest."""
        undated = lengths.year.isna()
        unscaled = lengths.event_id.isin(lengths.event_id[lengths.scaled_number.isna()]) & ~undated
        unfit = lengths.stratified & ~lengths.event_id.isin(tows.event_id) & ~unscaled & ~undated
        causes = {
            "had no year": lengths[undated],
            "could not be raised to their catch": lengths[unscaled],
            "were unfit for the survey estimate": lengths[unfit],
        }
        notes = [
            f"The analysis left out {rows.number.sum():,.0f} fish "
            f"from {counted(rows.event_id.nunique(), 'event')} that {cause}."
            for cause, rows in causes.items()
            if len(rows)
        ]
        lengths = lengths[~undated & ~unscaled & ~unfit].astype({"year": int})
        enough = lengths.groupby(["series", "year"]).number.transform("sum") >= self.min_fish
        if enough.any() and not enough.all():
            few = surveys_and_years(lengths[~enough])
            notes.append(f"Years with fewer than {self.min_fish} measured fish are left out: {few}.")
        return lengths[enough], notes

    def _scale(self, lengths: pd.DataFrame, tows: pd.DataFrame, bin_cm: float, seed: int) -> list[pd.DataFrame]:
        classes, means, samples = [], [], []
        for (key, series, year), fish in lengths.groupby(["key", "series", "year"]):
            if fish.stratified.iloc[0]:
                design = tows[(tows.survey == key) & (tows.year == year)]
            else:  # the sampled events are one stratum, whose "density" is their catch
                events = fish.event_id.unique()
                design = pd.DataFrame({"event_id": events, "stratum_area": len(events)})
                design = design.assign(stratum=1, area_swept=1.0, weight_kg=1.0, missed_share=0.0)
            rng = np.random.default_rng([seed, crc32(f"{key} {year}".encode())])  # other data leave its interval alone
            scaled = scale_lengths(fish, design, bin_cm, self.resamples, rng)
            coverage = scaled.coverage * (1 - design.missed_share.iloc[0])
            label = {"key": key, "series": series, "year": year, "programme": fish.programme.iloc[0]}
            label["n_vessels"] = fish.vessel_id.nunique()
            classes.append(scaled.classes.assign(**label))
            samples.append(label | {"n": fish.number.sum(), "n_events": fish.event_id.nunique(), "coverage": coverage})
            means += [
                label
                | {"sex": sex, "mean_length_cm": mean.value, "se": mean.se, "lower": mean.lower, "upper": mean.upper}
                for sex, mean in scaled.mean_length.items()
            ]
        spread = dict.fromkeys(["se", "lower", "upper"], float)
        return [pd.concat(classes, ignore_index=True), pd.DataFrame(means).astype(spread), pd.DataFrame(samples)]


def _raising_tows(tows: pd.DataFrame, strata: pd.DataFrame, lengths: pd.DataFrame) -> pd.DataFrame:
    """Each tow with its stratum's area, its year's `missed_share`, and a `weight_kg` by which to raise samples.

    Only ratios of those weights matter, so a survey that weighed nothing is raised by its counts.
    """
    tows = tows.merge(strata.rename(columns={"area_km2": "stratum_area"}), on=["survey", "year", "stratum"])
    by_survey = []
    for survey, own in tows.groupby("survey"):
        amount = own.weight_kg if (own.weight_kg > 0).any() else own.number
        filled = with_catches_filled(own.assign(catch=amount, other=own.number))
        missed = stratified_series(filled, strata[strata.survey == survey]).set_index("year").missed_share
        # A measured catch of unknown size stands for itself alone.
        alone = amount.isna() & own.number.isna() & own.event_id.isin(lengths.event_id)
        by_survey.append(own.assign(weight_kg=filled["catch"].mask(alone), missed_share=own.year.map(missed)))
    return pd.concat(by_survey) if by_survey else tows


def _latest(means: pd.DataFrame, covered: pd.DataFrame) -> pd.DataFrame:
    """The means of each series' last year, among those that cover its ground. The sexed, if there are any."""
    if len(covered):
        means = means.merge(covered[["key", "year"]])
    if (means.sex != "U").any():
        means = means[means.sex != "U"]
    return means[means.year == means.groupby("series").year.transform("max")]


def _coverage(samples: pd.DataFrame) -> Check:
    thin = samples[samples.coverage < LEAST_COVERAGE]
    years = tuple(f"mean_length.{row.key}.{row.year}.*" for row in thin.itertuples())
    return Check(
        "coverage",
        thin.empty,
        f"Strata where fish were measured held under {LEAST_COVERAGE:.0%} of the biomass in "
        f"{surveys_and_years(thin)}, so their lengths may not be the stock’s.",
        "withhold",
        None if len(thin) == len(samples) else years,
        "Supply the other strata's lengths.",
        acceptable=True,
    )


def _figures(stock: Stock, lengths: pd.DataFrame, samples: pd.DataFrame, bin_cm: float) -> dict[str, Figure]:
    of = f"{stock.species.label}, {span(lengths.year)}"
    is_cut = samples.groupby("series").size().max() > MOST_YEARS
    latest = f" Only the latest {MOST_YEARS} years are shown." if is_cut else ""
    return {
        "classes": Figure(
            ridges,
            ("classes",),
            f"Scaled length frequencies of {of}, in {bin_cm:g} cm classes. Each year is drawn to the height of "
            f"its largest class. Shading is the 95% interval, cut off at the next row.{latest}",
            "Length distributions of each sex, with a row for each year and a panel for each series.",
            {"label": length_label(lengths), "bin_cm": bin_cm},
        ),
        "means": Figure(
            mean_lengths,
            ("means",),
            f"Mean length of {of}, from the scaled length frequencies, with 95% intervals where at least "
            f"{FEWEST_TOWS} events were sampled.",
            "Mean length of each sex by year, with a panel for each series.",
            {"label": f"Mean {length_label(lengths).lower()}"},
        ),
    }
