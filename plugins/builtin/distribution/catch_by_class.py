"""Each sampled catch's shares of immature and mature females and males."""

from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import PositiveFloat

from tope.models.distribution.classes import LEAST_SEXED, class_shares, unsexed_young, with_staged
from tope.models.fish_kinds import UNSTATED, length_label, one_kind, with_stages
from tope.models.phrases import SEXES, counted
from tope.plugins import Analysis, Finding, NotEnoughData, Result, Setting, Stock, Value, read_queries

from .findings import all_unless_barred


class CatchByClass(Analysis):
    name = "catch_by_class"
    title = "Sex and maturity"
    queries: ClassVar = read_queries(__file__, name)
    needs = ("maturity",)
    l50_cm: dict[Literal["F", "M"], PositiveFloat] = Setting(
        {}, "Length at maturity by sex, in place of the fitted one."
    )

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        return all_unless_barred(finding, "research")

    def run(
        self, stock: Stock, lengths: pd.DataFrame, staged: pd.DataFrame, exponents: pd.DataFrame, maturity: Result
    ) -> Result:
        if not lengths.sex.isin(["F", "M"]).any():
            raise NotEnoughData("No research catch was sampled for sex and length, so there are no classes.")
        lengths, notes = one_kind(lengths, "length_measure", None, [], stock.species.length_measure, 1)
        if "restaged" in maturity.tables:
            staged = with_stages(staged, maturity.tables["restaged"])[0]
        staged = staged.dropna(subset="mature")
        lengths = with_staged(lengths, staged[staged.length_measure.fillna(UNSTATED) == lengths.length_measure.iloc[0]])
        l50 = {sex: self._l50(sex, lengths, maturity) for sex in "FM"}
        exponent = exponents.set_index("length_measure").exponent.get(lengths.length_measure.iloc[0])
        if exponent is None:
            notes.append("Too few fish were weighed to relate weight to length, so it was taken to go as length cubed.")
        l50_cm = {sex: value.estimate for sex, value in l50.items()}
        shares = class_shares(lengths, l50_cm, exponent or 3)
        if shares.empty:
            raise NotEnoughData(f"In no sample was {LEAST_SEXED:.0%} of the weight sexed, so there are no classes.")
        if undivided := lengths.event_id.nunique() - len(shares):
            notes.append(
                f"The classes omit {counted(undivided, 'sample')} in which under {LEAST_SEXED:.0%} of the weight was "
                "sexed, or which could not be scaled up to the catch."
            )
        divided = lengths[lengths.event_id.isin(shares.index)]
        if young := divided.number[unsexed_young(divided, l50_cm)].sum():
            notes.append(
                f"The immature classes share equally {young:,.0f} unsexed fish below both lengths at maturity."
            )
        sexed = divided[divided.sex.isin(["F", "M"])]
        by_stage = round(np.minimum(sexed.n_staged, sexed.number).sum())
        values = {f"l50.{sex}": value for sex, value in l50.items()} | {
            "exponent": Value(exponent or 3),
            "samples": Value(len(shares), "tows"),
            "by_stage": Value(by_stage, "fish"),
            "by_length": Value(round(sexed.number.sum()) - by_stage, "fish"),
        }
        return Result(values, {"shares": shares.reset_index()}, notes=notes)

    def _l50(self, sex: str, lengths: pd.DataFrame, maturity: Result) -> Value:
        if sex in self.l50_cm:
            return Value(self.l50_cm[sex], "cm")  # type: ignore[index]
        if f"l50.{sex}" in maturity.withheld:
            lack = f"The length at maturity of {SEXES[sex]} is withheld. {maturity.withheld[f'l50.{sex}'].reason}"
        elif f"l50.{sex}" not in maturity.values:
            lack = f"No length at maturity could be fitted for {SEXES[sex]}."
        elif "ogive" not in maturity.figures:
            lack = f"The maturity ogives are withheld. {maturity.why_withheld}"
        elif maturity.figures["ogive"].options["labels"][0] != length_label(lengths):
            lack = "The length at maturity was fitted to another length measure than that of the catch samples."
        else:
            return maturity.values[f"l50.{sex}"]
        raise NotEnoughData(f"{lack} To divide catches into classes, set l50_cm under [analyses.catch_by_class].")
