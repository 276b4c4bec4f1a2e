"""Scaled length frequencies: to the population for a stratified survey, and to the sampled catch otherwise."""

from typing import ClassVar
from zlib import crc32

import numpy as np
import pandas as pd

from tope.figures.lengths import MOST_YEARS, mean_lengths, ridges
from tope.models.length_frequency import FEWEST_TOWS, scale_lengths
from tope.plugins import Analysis, Check, Figure, NotEnoughData, Result, Setting, Stock, Value
from tope.plugins.analyses.fish_sample import length_label, one_kind
from tope.plugins.phrases import counted, listed, span
from tope.plugins.queries import saved_queries
from tope.warehouse.settings import Texts

LEAST_COVERAGE = 0.8
RAISED_BY = {
    "given": "a raising factor in the data",
    "sample weight": "the weights of the catch and the sample",
    "count": "the number caught",
    "fish weights": "the weights of the catch and of each fish",
    "length-weight": "the catch weight and a sample weight predicted from lengths",
}


class LengthFrequency(Analysis):
    name = "length_frequency"
    title = "Length composition"
    queries: ClassVar = saved_queries(name)
    separate_by = ("key", "year")
    bin_cm: float | None = Setting(None, "Width of the length classes. By default, up to 36 span the lengths.", ge=0.1)
    min_fish: int = Setting(30, "Fewest measured fish for one series and year.", ge=1)
    resamples: int = Setting(300, "Bootstrap resamples.", ge=50, le=10_000)
    length_measures: Texts = Setting([], "Length measures to pool. By default one: the species' own, or the commonest.")

    def run(self, stock: Stock, lengths: pd.DataFrame, tows: pd.DataFrame) -> Result:
        if lengths.empty:
            raise NotEnoughData("No fish of this stock was measured at a known event.")
        measure = stock.species.length_measure
        lengths, notes = one_kind(
            lengths, "length_measure", "length_measures", self.length_measures, measure, self.min_fish
        )
        undated = lengths.year.isna()
        unscaled = lengths.event_id.isin(lengths.event_id[lengths.scaled_number.isna()]) & ~undated
        unfit = lengths.stratified & ~lengths.event_id.isin(tows.event_id) & ~unscaled & ~undated
        for rows, cause in (
            (undated, "had no year"),
            (unscaled, "could not be raised to their catch"),
            (unfit, "were unfit for the survey estimate"),
        ):
            if rows.any():
                events = counted(lengths.event_id[rows].nunique(), "event")
                notes.append(
                    f"The analysis left out {lengths.number[rows].sum():,.0f} fish from {events} that {cause}."
                )
        lengths = lengths[~undated & ~unscaled & ~unfit].astype({"year": int})
        enough = lengths.groupby(["series", "year"]).number.transform("sum") >= self.min_fish
        if not enough.any():
            return Result.not_enough_data(
                f"No year has {self.min_fish} measured fish that can be raised to a catch.", notes
            )
        if not enough.all():
            few = lengths[~enough].groupby("series").year.unique()
            which = "; ".join(f"{series} ({listed(sorted(years))})" for series, years in few.items())
            notes.append(f"Years with fewer than {self.min_fish} measured fish are left out: {which}.")
        lengths = lengths[enough]
        surveyed = tows.merge(
            lengths.loc[lengths.stratified, ["key", "year"]].drop_duplicates(),
            left_on=["survey", "year"],
            right_on=["key", "year"],
        )
        if unknown := int((surveyed.weight_kg.isna() & ~surveyed.event_id.isin(lengths.event_id)).sum()):
            notes.append(
                f"The analysis left out {counted(unknown, 'survey catch', 'survey catches')} with no weight or lengths."
            )
        raised = lengths.groupby("raised_by").event_id.nunique()
        ways = (f"{RAISED_BY[how]} ({counted(n, 'event')})" for how, n in raised.items())
        notes.append(f"Samples were raised by {'; '.join(ways)}.")

        bin_cm = self.bin_cm or next((w for w in (1, 2, 3, 5, 10) if np.ptp(lengths.length_cm) <= 36 * w), 20)
        classes, means, samples = self._scale(lengths, tows, bin_cm, self.seed(stock))
        sexed = means[means.sex != "U"]
        values = {
            "n": Value(int(lengths.number.sum()), "fish"),
            "n_events": Value(lengths.event_id.nunique(), "events"),
        }
        values |= {
            f"mean_length.{row.key}.{row.year}.{row.sex}": Value(row.mean_length_cm, "cm", row.se, row.lower, row.upper)
            for row in means.itertuples()
        }
        of = f"{stock.species.label}, {span(lengths.year)} ({lengths.number.sum():,.0f} fish)"
        latest = f" Only the latest {MOST_YEARS} years are shown." * bool(
            samples.groupby("series").size().max() > MOST_YEARS
        )
        figures = {
            "classes": Figure(
                ridges,
                ("classes",),
                f"Scaled length frequencies of {of}, in {bin_cm:g} cm classes. Each year is drawn to the height of "
                f"its largest class. Shading is the 95% bootstrap interval, cut off at the next row.{latest}",
                "Length distributions of each sex, with a row for each year and a panel for each series.",
                {"label": length_label(lengths), "bin_cm": bin_cm},
            ),
            "means": Figure(
                mean_lengths,
                ("means",),
                f"Mean length of {of}, from the scaled length frequencies, with 95% bootstrap intervals where at least "
                f"{FEWEST_TOWS} events were sampled.",
                "Mean length of each sex by year, with a panel for each series.",
                {"label": f"Mean {length_label(lengths).lower()}"},
            ),
        }
        shown = sexed if len(sexed) else means
        latest_means = shown[shown.year == shown.groupby("series").year.transform("max")]
        tables = {"classes": classes, "means": means, "samples": samples, "latest": latest_means}
        return Result(values, tables, [_coverage(samples)], figures, notes)

    def _scale(self, lengths: pd.DataFrame, tows: pd.DataFrame, bin_cm: float, seed: int) -> list[pd.DataFrame]:
        classes, means, samples = [], [], []
        for (key, series, year), fish in lengths.groupby(["key", "series", "year"]):
            if fish.stratified.iloc[0]:
                design = tows[(tows.survey == key) & (tows.year == year)]
            else:  # the sampled events are one stratum, whose "density" is their catch
                events = fish.event_id.unique()
                design = pd.DataFrame({"event_id": events, "stratum_area": len(events)})
                design = design.assign(stratum=1, area_swept=1.0, weight_kg=1.0)
            rng = np.random.default_rng([seed, crc32(f"{key} {year}".encode())])  # other data leave its interval alone
            scaled = scale_lengths(fish, design, bin_cm, self.resamples, rng)
            label = {"key": key, "series": series, "year": year, "programme": fish.programme.iloc[0]}
            label["n_vessels"] = fish.vessel_id.nunique()
            classes.append(scaled.classes.assign(**label))
            samples.append(
                label | {"n": fish.number.sum(), "n_events": fish.event_id.nunique(), "coverage": scaled.coverage}
            )
            means += [
                label
                | {"sex": sex, "mean_length_cm": mean.value, "se": mean.se, "lower": mean.lower, "upper": mean.upper}
                for sex, mean in scaled.mean_length.items()
            ]
        spread = dict.fromkeys(["se", "lower", "upper"], float)
        return [pd.concat(classes, ignore_index=True), pd.DataFrame(means).astype(spread), pd.DataFrame(samples)]


def _coverage(samples: pd.DataFrame) -> Check:
    thin = samples[samples.coverage < LEAST_COVERAGE]
    which = (
        listed(f"{row.series} in {row.year} ({int(100 * row.coverage)}%)" for row in thin.itertuples()) or "no survey"
    )
    message = f"Strata where fish were measured held under {LEAST_COVERAGE:.0%} of the biomass in {which}."
    return Check("coverage", thin.empty, f"{message} Those compositions describe only the measured strata.", "warning")
