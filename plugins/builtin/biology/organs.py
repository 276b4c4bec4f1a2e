"""Reproductive organs: their size at each stage, maturity judged from that size, and gonad and liver indices."""

from functools import partial
from typing import ClassVar

import pandas as pd

from tope.models.group_means import dunnett_tukey_kramer
from tope.models.phrases import SEXES, capital, listed
from tope.models.regression import fit_line
from tope.models.reproduction import organ_index
from tope.models.stages import mature_by_organ, smallest_mature_ratio
from tope.models.tows import mean_of_fish
from tope.plugins import Figure, Result, Setting, Stock, Value

from .aged_fish import LENGTHS
from .figures.groups import boxes
from .figures.relations import differences
from .findings import Findings
from .fish_sample import FishAnalysis, Sample, fish_query
from .judgements import OrganRatio
from .ogives import STAGED, Ogives, fit_at_length_and_age, restaged
from .size import BOXES

ORGANS = {
    "clasper_length": "M",
    "testis_length": "M",
    "left_testis_length": "M",
    "uterus_width": "F",
    "left_uterus_width": "F",
    "oviducal_gland_width": "F",
    "ovum_diameter": "F",
}


def _measured(columns: list[str]) -> dict[str, str]:
    return {"fish": fish_query(" OR ".join(f"{column} > 0" for column in columns), STAGED, *columns)}


def _with_stages(
    analysis: FishAnalysis, stock: Stock, fish: pd.DataFrame, maturity: Result, needed: str, required: list[str]
) -> Sample:
    """Stages can be compared with no key, so these fish are restaged only if they have one."""
    fish, notes = restaged(fish, maturity) if "restaged" in maturity.tables else (fish, [])
    sample = analysis.select(stock, fish, needed, required=required, by_length="length_cm" in required)
    analysis.enough(sample.fish)
    sample.notes += notes
    return sample


def _in_order(stage: pd.Series) -> pd.Series:
    """Numbered stages sort as numbers."""
    return stage.astype(int) if stage.str.fullmatch(r"0|[1-9]\d*").all() else stage


def _differs_from(stage: object, pairs: pd.DataFrame) -> str:
    own = pairs[(pairs["first"] == stage) | (pairs.second == stage)]
    others = own["first"].where(own["first"] != stage, own.second)[own.significant]
    return "not tested" if own.lower.isna().all() else ", ".join(map(str, others)) or "none"


class OrganSize(FishAnalysis):
    name = "organ_size"
    title = "Organ size by stage"
    queries: ClassVar = _measured([f"{organ}_mm" for organ in ORGANS])
    needs = ("maturity",)

    def run(self, stock: Stock, fish: pd.DataFrame, maturity: Result) -> Result:
        sample = _with_stages(
            self, stock, fish, maturity, "a length, a stage and a measured reproductive organ", ["length_cm", "stage"]
        )
        fish, found = sample.fish.assign(stage=_in_order(sample.fish.stage)), sample.findings()
        for organ, sex in ORGANS.items():
            words, measured = organ.replace("_", " "), fish[f"{organ}_mm"] > 0
            if strays := int((measured & (fish.sex != sex)).sum()):
                found.notes.append(f"The {words} of {strays:,} fish was left out, because they were not {SEXES[sex]}.")
            rows = fish[measured & (fish.sex == sex)]
            percent = 10 * rows[f"{organ}_mm"] / rows.length_cm
            compare = partial(dunnett_tukey_kramer, percent, rows.stage, name=words, tow=rows.event_id)
            if len(rows) and (fit := found.attempt(organ, f"{words} by stage", compare)):
                mm = rows.groupby("stage")[f"{organ}_mm"].agg(mean_mm="mean", least_mm="min", most_mm="max")
                labels = {"organ": words, "sex": sex, "panel": f"{capital(words)} (%)"}
                others = [_differs_from(stage, fit.pairs) for stage in fit.groups.group]
                found.add_rows("stages", fit.groups.join(mm, on="group").assign(**labels, differs_from=others))
                found.add_rows("pairs", fit.pairs.assign(organ=words))
                found.values[f"n.{organ}"] = Value(fit.n, "fish")
                found.values[f"pairs.{organ}"] = Value(len(fit.pairs))
                found.values[f"pairs_differing.{organ}"] = Value(int(fit.pairs.significant.sum()))
        if not found.values and not any(check.name.startswith("fit.") for check in found.checks):
            return Result.not_enough_data("No organ was measured in the sex that has it.", found.notes)
        if found.values:
            found.figures["stages"] = Figure(
                boxes,
                ("stages",),
                f"Organ size as a percentage of body length, by maturity stage, in {sample.described(stock)}. {BOXES}",
                "Box plots of the relative size of each organ at each maturity stage.",
                {"x_label": "Stage"},
            )
            self._compare_sides(stock, sample, found)
        return found.result()

    def _compare_sides(self, stock: Stock, sample: Sample, found: Findings) -> None:
        """Right less left, as a percentage of their mean. Their ratio would average over 1 by chance alone."""
        drawn = []
        for organ in ("testis_length", "uterus_width"):
            words, sex = organ.replace("_", " "), ORGANS[organ]
            rows = sample.fish.query(f"sex == '{sex}' and {organ}_mm > 0 and left_{organ}_mm > 0")
            right, left = rows[f"{organ}_mm"], rows[f"left_{organ}_mm"]
            excess = 200 * (right - left) / (right + left)
            if len(rows) < self.min_fish:
                continue
            found.values[f"right_excess.{organ}"] = Value.of(mean_of_fish(excess, rows.event_id), "%")
            found.values[f"n_paired.{organ}"] = Value(len(rows), "fish")
            trend = partial(fit_line, rows.length_cm, excess, names=("length", "difference"), tow=rows.event_id)
            if line := found.attempt(f"sides.{organ}", f"the trend in right less left {words}", trend):
                found.values[f"right_excess_slope.{organ}"] = Value.of(line.estimates["slope"], "points per cm")
                labels = {"sex": sex, "panel": f"{capital(words)}: right less left (%)"}
                found.add_rows("sides", line.residuals[["x", "y"]].assign(**labels))
                found.add_rows("side_lines", line.curve()[["x", "fitted", "lower", "upper"]].assign(**labels))
                drawn.append(rows)
        if drawn:
            paired = Sample(pd.concat(drawn)).described(stock)
            found.figures["sides"] = Figure(
                differences,
                ("sides", "side_lines"),
                f"The right organ less the left, as a percentage of their mean, in {paired}. "
                "Lines are regressions on length, with 95% confidence bands.",
                "The difference between the right and left organs against body length.",
                {"x_label": sample.length_label},
            )


class OrganMaturity(FishAnalysis):
    name = "organ_maturity"
    title = "Maturity from measured organs"
    queries: ClassVar = _measured(["uterus_width_mm", "clasper_length_mm"]) | LENGTHS
    needs = ("maturity",)
    uterus_ratio: OrganRatio | None = Setting(None, "Uterus width over body length from which a female is mature.")
    clasper_ratio: OrganRatio | None = Setting(None, "Clasper length over body length from which a male is mature.")
    bin_cm: float = Setting(2.0, "Width of the length classes that the figure shows.", gt=0)

    def run(self, stock: Stock, fish: pd.DataFrame, lengths: pd.DataFrame, maturity: Result) -> Result:
        sample = _with_stages(
            self, stock, fish, maturity, "both a length and a measured uterus or clasper", ["length_cm"]
        )
        found, judged, unset, changed = sample.findings(), {}, [], {}
        for sex, organ, setting in [
            ("F", "uterus_width_mm", "uterus_ratio"),
            ("M", "clasper_length_mm", "clasper_ratio"),
        ]:
            rows, ratio = sample.fish[(sample.fish.sex == sex) & (sample.fish[organ] > 0)], getattr(self, setting)
            if len(rows) and ratio:
                staging = mature_by_organ(rows[organ], rows.length_cm, rows.mature, ratio=ratio.value)
                judged[sex] = rows.assign(mature=staging.values)
                changed[f"n_overturned.{sex}"] = Value(staging.n_changed, "fish")
            elif rows.mature.sum() >= 5:
                least = smallest_mature_ratio(rows[organ], rows.length_cm, rows.mature)
                unset.append(f"{setting} (the least in {SEXES[sex]} staged as mature was {least:.4g})")
            elif len(rows):
                unset.append(setting)
        advice = f"set {listed(unset)}, with a source, under [analyses.organ_maturity]."
        if not judged:
            reason = f"To judge maturity from organ size over body length, {advice}"
            return Result.not_enough_data(reason if unset else "No organ was measured in the sex that has it.")
        if unset:
            found.notes.append(f"To judge the other sex in the same way, {advice}")

        ogives = Ogives("length", self.bin_cm, sexes="".join(judged), basis=", judged from measured organs,")
        fit_at_length_and_age(self, stock, Sample(pd.concat(judged.values())), lengths, ogives, found, binned=False)
        if found.values:
            found.values |= changed
        return found.result()


class OrganIndices(FishAnalysis):
    name = "organ_indices"
    title = "Gonad and liver indices"
    queries: ClassVar = _measured(["gonad_weight_g", "liver_weight_g"])
    needs = ("maturity",)

    def run(self, stock: Stock, fish: pd.DataFrame, maturity: Result) -> Result:
        sample = _with_stages(
            self, stock, fish, maturity, "a weight, a stage and a weighed gonad or liver", ["weight_kg", "stage"]
        )
        fish, found = sample.fish.assign(stage=_in_order(sample.fish.stage)), sample.findings()
        for organ in ("gonad", "liver"):
            for sex, rows in fish[fish[f"{organ}_weight_g"] > 0].groupby("sex"):
                index = partial(organ_index, rows[f"{organ}_weight_g"], rows.weight_kg, rows.stage, tow=rows.event_id)
                subject, spoils = f"the {organ} index of {SEXES[sex]}", (f"least_{organ}.{sex}", f"most_{organ}.{sex}")
                if fit := found.attempt(f"{organ}.{sex}", subject, index, essential=True, spoils=spoils):
                    labels = {"organ": organ, "sex": sex, "panel": f"{capital(organ)} index (%)"}
                    others = ["not tested"] * len(fit.groups)
                    if fit.groups.lower.count() > 1:
                        pairs = dunnett_tukey_kramer(
                            rows[f"{organ}_weight_g"] / rows.weight_kg, rows.stage, tow=rows.event_id
                        ).pairs
                        others = [_differs_from(stage, pairs) for stage in fit.groups.group]
                    found.add_rows("stages", fit.groups.assign(**labels, differs_from=others))
                    found.values[f"n_{organ}.{sex}"] = Value(fit.n, "fish")
                    found.values[f"least_{organ}.{sex}"] = Value(fit.groups["mean"].min(), "%")
                    found.values[f"most_{organ}.{sex}"] = Value(fit.groups["mean"].max(), "%")
        if found.values:
            found.figures["stages"] = Figure(
                boxes,
                ("stages",),
                f"Organ weight as a percentage of whole weight, by stage, in {sample.described(stock)}. {BOXES}",
                "Box plots of the gonad and liver indices of each sex at each maturity stage.",
                {"x_label": "Stage"},
            )
        return found.result()
