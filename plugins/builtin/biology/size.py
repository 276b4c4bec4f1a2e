"""The lengths and sexes of the fish sampled, and how length varies with depth and area."""

from functools import partial
from typing import ClassVar

import pandas as pd

from tope.models.group_means import difference_over_tows, group_means, slope_over_tows, welch_difference
from tope.models.inference import difference
from tope.models.outcomes import Estimate
from tope.models.phrases import SEXES
from tope.models.samples import bin_lower, round_width
from tope.models.size import sex_ratio
from tope.plugins import Figure, Result, Setting, Stock, Value

from .figures.groups import boxes, length_classes
from .findings import Findings
from .fish_sample import FishAnalysis, Sample, fish_query, sexes_of

BOXES = "Boxes hold the middle half of the fish, with a bar at the median; whiskers reach the extremes."


class Size(FishAnalysis):
    name = "size"
    title = "Size and sex ratio"
    queries: ClassVar = {"fish": fish_query("length_cm > 0 OR list_contains(unfit_for, 'length')", "depth_m, area")}
    bin_cm: float | None = Setting(None, "Width of the length classes. By default, at most about 30 classes.", gt=0)

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        sample = self.select(stock, fish, "a length", required=["length_cm"])
        fish, found = self.enough(sample.fish), sample.findings()
        width = self.bin_cm or round_width(fish.length_cm, 30)
        for sex, rows in fish.groupby("sex"):
            found.values[f"n.{sex}"] = Value(len(rows), "fish")
            for name, length in rows.length_cm.agg(["min", "median", "max"]).items():
                found.values[f"{name}_length.{sex}"] = Value(length, "cm")
        tow, female = _tows(fish), fish.sex == "F"
        if tow is not None:
            found.values["n_tows"] = Value(tow.nunique())
        sizes = partial(welch_difference, fish.length_cm, female, name="length")
        if fish.sex.nunique() == 2 and (compared := found.attempt("difference", "the difference in length", sizes)):
            gap = compared.difference if tow is None else difference_over_tows(fish.length_cm, female, tow)
            found.values["length_difference"] = Value.of(gap, "cm")

        shares = partial(sex_ratio, fish.sex, fish.length_cm, width, tow=tow)
        if sexes_of(fish) == "FM" and (ratio := found.attempt("sex_ratio", "the sex ratio", shares)):
            share = ratio.proportion_female
            found.values["proportion_female"] = Value.of(share)
            found.values["female_excess"] = Value.of(difference(share, Estimate(0.5, 0, 0.5, 0.5)))
            if ratio.by_length:
                found.add_test("sex_by_length", ratio.by_length)
            found.tables["classes"] = ratio.bins
            found.figures["classes"] = Figure(
                length_classes,
                ("classes",),
                f"Lengths of {sample.described(stock)} in {width:g} cm classes, and the proportion female in each, "
                "with 95% intervals. The numbers are fish measured, not scaled to the catch.",
                "Numbers of females and males in each length class, and the proportion that were female.",
                {"width": width, "x_label": sample.length_label},
            )

        sounded = fish[fish.depth_m > 0]
        for sex, rows in sounded.groupby("sex"):
            if len(rows) >= self.min_fish and rows.depth_m.nunique() >= 5:
                tow = _tows(rows)  # with none on record, the fish from one depth were probably caught together
                slope = slope_over_tows(rows.depth_m / 100, rows.length_cm, rows.depth_m if tow is None else tow)
                found.values[f"depth_slope.{sex}"] = Value.of(slope, "cm per 100 m")
        for column, place in [("depth_m", "depth"), ("area", "area")]:
            if 0 < fish[column].count() < len(fish):
                found.notes.append(f"Length by {place} leaves out {fish[column].isna().sum():,} fish with no {place}.")
        band = round_width(sounded.depth_m, 10) if len(sounded) else 1
        by_depth = Sample(sounded.assign(group=bin_lower(sounded.depth_m, band)))
        self._by_place(found, stock, by_depth, "depth", f"Shallow edge of {band:g} m depth band (m)")
        self._by_place(found, stock, Sample(fish[fish.area.notna()].rename(columns={"area": "group"})), "area", "Area")
        return found.result()

    def _by_place(self, found: Findings, stock: Stock, sample: Sample, place: str, x_label: str) -> None:
        if sample.fish.group.nunique() < 2:
            found.notes.append(f"Length was not compared by {place}, for lack of records from two or more {place}s.")
            return
        for sex, rows in sample.fish.groupby("sex"):
            means = partial(group_means, rows.length_cm, rows.group, tow=_tows(rows), name="length")
            if fit := found.attempt(f"{place}.{sex}", f"the length of {SEXES[sex]} by {place}", means):
                found.add_rows(place, fit.groups.assign(sex=sex, panel=sample.length_label))
        if place in found.tables:
            caption = f"Length by {place} of {sample.described(stock)}. {BOXES}"
            alt = f"Box plots of the lengths of each sex by {place}."
            found.figures[place] = Figure(boxes, (place,), caption, alt, {"x_label": x_label})


def _tows(fish: pd.DataFrame) -> pd.Series | None:
    """The tow of each fish, if most have one. Those with none count as one more tow."""
    return fish.event_id.fillna("") if fish.event_id.notna().mean() > 0.5 else None
