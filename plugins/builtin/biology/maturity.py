"""Length and age at maturity, by sex, and at maternity."""

from dataclasses import replace
from typing import ClassVar

import pandas as pd

from tope.models.stages import restage_by_uterus
from tope.models.tows import percent_of_fish
from tope.plugins import FitFailed, NotEnoughData, Result, Setting, Stock, Value

from .aged_fish import AGED, LENGTHS, weighted_by_length
from .findings import Findings
from .fish_sample import FishAnalysis, Sample, fish_query
from .judgements import Restaging
from .ogives import (
    HAS_STAGE,
    STAGED,
    Ogives,
    fit_at_length_and_age,
    larger_mature,
    restaged,
    with_stages,
)


class Maturity(FishAnalysis):
    name = "maturity"
    title = "Maturity"
    queries: ClassVar = {"fish": fish_query(HAS_STAGE, STAGED, "uterus_width_mm")}
    bin_cm: float = Setting(2.0, "Width of the length classes, in the figure and the least-squares fit.", gt=0)
    restage: Restaging | None = Setting(None, "Moves females with a wide uterus from one stage to another.")

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        if fish.empty:
            return Result.not_enough_data("No fish of this stock has a maturity stage.")
        if stock.species.maturity is None:
            return Result.not_enough_data(
                f"The data have {len(fish):,} staged fish, but nothing says which stages are mature. "
                f"List them under [maturity] in species/{stock.species.code}.toml."
            )
        found = Findings()
        found.tables["restaged"] = self._moved(stock, fish, found)
        fish, notes = with_stages(fish, found.tables["restaged"])
        try:
            sample = self.at_class_middles(_keyed(self, stock, fish, "both a length and a stage", "length_cm"))
        except NotEnoughData as lack:
            return replace(Result.not_enough_data(str(lack)), tables=found.tables)
        found.notes += notes + sample.notes
        # Other analyses need the restaged fish even if the lengths are in doubt.
        found.checks += [replace(check, spoils=("*",)) if check.withholds else check for check in sample.checks]
        found.tables["sample"] = pd.DataFrame([sample.about])

        ogives, details = Ogives("length", self.bin_cm), Findings()
        by_sex = ogives.fit(self, stock, sample, found)
        ogives.details(sample, by_sex, details)
        for sex, fit in by_sex.fits.items():
            details.values[f"l50_over_longest.{sex}"] = Value(fit.estimates["l50"].value / fit.residuals.x.max())
        details.tables["stages"] = _stages(sample)
        if self.restage is None and (sample.fish.uterus_width_mm > 0).any():
            details.notes.append("No female was restaged by uterus width; restage under [analyses.maturity] does that.")
        found.add_details(details)
        return found.result()

    def _moved(self, stock: Stock, fish: pd.DataFrame, found: Findings) -> pd.DataFrame:
        """A row for each female that the width of her uterus moves to another stage."""
        rule, key = self.restage, stock.species.maturity and stock.species.maturity.F
        if rule is None:
            return pd.DataFrame({"fish_id": pd.Series(dtype=str)})
        for stage in (rule.from_stage, rule.to_stage):
            if not key or stage not in key.immature + key.mature:
                raise FitFailed(f"The setting restage names the stage {stage}, which the key for females lacks.")
        assert key
        females = fish[(fish.sex == "F") & fish.mature.notna()]
        staging = restage_by_uterus(
            females.stage,
            females.uterus_width_mm,
            above_mm=rule.uterus_above_mm,
            from_stage=rule.from_stage,
            to_stage=rule.to_stage,
        )
        found.checks += staging.checks
        maternal = None if key.maternal is None else rule.to_stage in key.maternal
        moved = females.loc[staging.values != females.stage, ["fish_id", "uterus_width_mm"]]
        if moved.empty:
            found.notes.append(f"No female at stage {rule.from_stage} had a uterus wide enough to be restaged.")
        return moved.assign(
            was=rule.from_stage, stage=rule.to_stage, mature=rule.to_stage in key.mature, maternal=maternal
        )


def _keyed(analysis: FishAnalysis, stock: Stock, fish: pd.DataFrame, needed: str, *required: str) -> Sample:
    outside_key = fish.stage.notna() & fish.mature.isna()
    sample = analysis.select(
        stock,
        fish[~outside_key],
        f"{needed} in the maturity key",
        required=["stage", *required],
        by_length="age_years" not in required,
    )
    if unkeyed := int(outside_key.sum()):
        sample.notes.append(f"The maturity key does not cover {unkeyed:,} staged fish, which were left out.")
    return sample


def _stages(sample: Sample) -> pd.DataFrame:
    by_stage = sample.fish.groupby(["sex", "stage", "mature"]).length_cm
    table = by_stage.agg(n="size", mean="mean", minimum="min", maximum="max").reset_index()
    return table.sort_values(["sex", "stage"], key=lambda column: column.astype(str).str.zfill(9))


class AgeAtMaturity(FishAnalysis):
    name = "age_at_maturity"
    title = "Age at maturity"
    queries: ClassVar = {"fish": fish_query(f"({HAS_STAGE}) AND ({AGED})", STAGED)} | LENGTHS
    needs = ("maturity",)

    def run(self, stock: Stock, fish: pd.DataFrame, lengths: pd.DataFrame, maturity: Result) -> Result:
        if fish.empty:
            return Result.not_enough_data("No fish of this stock has both an age and a maturity stage.")
        fish, notes = restaged(fish, maturity)
        staged = _keyed(self, stock, fish, "both an age and a stage", "age_years")
        sample = weighted_by_length(staged, lengths).of_known_age()
        found, ogives = sample.findings(), Ogives("age")
        found.notes += notes
        ogives.details(sample, ogives.fit(self, stock, sample, found), found)
        return found.result()


class Maternity(FishAnalysis):
    name = "maternity"
    title = "Maternity"
    queries: ClassVar = {"fish": fish_query(f"({HAS_STAGE}) AND sex = 'F'", STAGED)} | LENGTHS
    needs = ("maturity",)
    bin_cm: float = Setting(2.0, "Width of the length classes, in the figure and the least-squares fit.", gt=0)

    def run(self, stock: Stock, fish: pd.DataFrame, lengths: pd.DataFrame, maturity: Result) -> Result:
        if fish.empty:
            return Result.not_enough_data("No female of this stock has a maturity stage.")
        key = stock.species.maturity
        if not (key and key.F and key.F.maternal):
            return Result.not_enough_data(
                "Nothing says which stages are those of breeding females: "
                f"list them as maternal under [maturity.F] in species/{stock.species.code}.toml."
            )
        fish, notes = restaged(fish, maturity)
        sample = _keyed(self, stock, fish, "a female stage")
        found = sample.findings()
        found.notes += notes
        fit_at_length_and_age(
            self, stock, sample, lengths, Ogives("length", self.bin_cm, "maternal", "F"), found, binned=True
        )
        largest = larger_mature(sample.fish, "length_cm")
        if len(largest) and found.values:
            found.values["percent_maternal"] = Value.of(percent_of_fish(largest.maternal, largest.event_id), "%")
            found.values["n_large"] = Value(len(largest), "fish")
        return found.result()
