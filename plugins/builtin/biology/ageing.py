"""How well ages were read, and the ages of the whole length sample."""

from functools import partial
from itertools import combinations
from typing import ClassVar

import pandas as pd

from tope.models.age_length_key import AgeLengthKey as Key
from tope.models.age_length_key import raised_key
from tope.models.ageing import ageing_precision, agreed_ages, difference_table, readability_table, reader_weights
from tope.models.phrases import SEXES
from tope.models.samples import round_width
from tope.plugins import Figure, Result, Setting, Shows, Stock, Value, read_queries

from .aged_fish import AGED, LENGTHS, AgedFish, weighted_by_length
from .figures.ages import age_bias, key_and_ages
from .findings import Findings
from .fish_sample import FishAnalysis, Sample, fish_query, sexes_of

AGREED_WITHIN_YEARS = 1


class Ageing(FishAnalysis):
    name = "ageing"
    title = "Precision of ageing"
    queries: ClassVar = read_queries(__file__, "ageing")

    def run(self, stock: Stock, fish: pd.DataFrame, readings: pd.DataFrame) -> Result:
        sample = self.select(stock, fish, "a record of its age readings", sexed=False, by_length=False)
        fish, found = self.enough(sample.fish), sample.findings()
        readings = readings[readings.fish_id.isin(fish.fish_id)]
        if (twice := readings.duplicated(["fish_id", "reader"])).any():
            return Result.failed(
                f"{twice.sum():,} age readings repeat a fish and a reader. Give each round of reading its own name."
            )
        found.values["n_read"] = Value(len(fish), "fish")
        for reader, rows in readings.groupby("reader"):
            if rows.readability.notna().any():
                found.add_rows("readability", readability_table(rows.readability).assign(reader=reader))

        ages = readings.pivot(index="fish_id", columns="reader", values="age_years")
        agreed = agreed_ages(ages, within=AGREED_WITHIN_YEARS).set_axis(ages.index).reset_index()
        found.tables["agreed"] = agreed.rename(columns={"age": "age_years"})
        found.tables["agreement"] = agreed.groupby("basis").size().reset_index(name="n")
        found.values["n_agreed"] = Value(int(agreed.age.notna().sum()), "fish")
        if unused := int(agreed.fish_id[agreed.age.notna()].isin(fish.fish_id[fish.age_years.isna()]).sum()):
            found.notes.append(
                f"The readings give an age for {unused:,} fish with none on record. Only recorded ages are used."
            )

        pairs = [ages[list(pair)].dropna() for pair in combinations(ages.columns, 2)]
        for pair in sorted(filter(len, pairs), key=len, reverse=True):
            self._compare(pair, fish.set_index("fish_id").event_id[pair.index], found)
        if not any(map(len, pairs)):
            found.notes.append("No fish was read twice, so the precision of the ages is unknown.")
        if "bias" in found.tables:
            twice_read = Sample(fish[fish.fish_id.isin(ages.index[ages.count(axis=1) > 1])])
            found.figures["bias"] = Figure(
                age_bias,
                ("counts", "bias"),
                f"Age-bias plot for {twice_read.described(stock)}. Grey circles are pairs of readings, larger where "
                "there were more. Points are the mean second reading at each first reading, with 95% intervals where "
                "at least three fish were read. Readings that agree lie on the line.",
                "One reader's ages against another's, with the line of agreement.",
            )
        return found.result()

    def _compare(self, pair: pd.DataFrame, tow: pd.Series, found: Findings) -> None:
        """The pair of readers with the most fish comes first, and gives the named values."""
        first, second = pair.columns
        subject = f"precision between readers {first} and {second}"
        fit = found.attempt(f"{first}.{second}", subject, lambda: ageing_precision(self.enough(pair), tow=tow))
        if fit is None:
            return
        readers = {"first_reader": first, "second_reader": second}
        row = {name: one.value for name, one in fit.estimates.items()}
        for name, test in fit.tests.items():
            row |= {f"{name}_chi2": test.statistic, f"{name}_df": test.df, f"{name}_p": test.p}  # type: ignore[dict-item]
        found.add_rows("readers", pd.DataFrame([readers | {"n": fit.n} | row]))
        found.add_rows("counts", fit.pairs.assign(**readers))
        found.add_rows("differences", difference_table(fit.pairs).assign(**readers))
        found.add_rows("bias", fit.bias.assign(**readers))
        if "n" not in found.values:
            found.values |= {name: Value.of(one, "%") for name, one in fit.estimates.items()}
            found.values |= {"n": Value(fit.n, "fish"), "reader_difference": Value.of(fit.difference, "years")}
            for name, test in fit.tests.items():
                found.add_test(name, test)
            weights = reader_weights(pair[first], pair[second])
            for name, weight in {"full": 1, "half": 0.5, "no": 0}.items():
                found.values[f"n_{name}_weight"] = Value(int((weights == weight).sum()), "fish")


class AgeLengthKey(FishAnalysis):
    name = "age_length_key"
    title = "Age-length key"
    queries: ClassVar = {"fish": fish_query(AGED, "age_years, plus_group")} | LENGTHS
    bin_cm: float | None = Setting(None, "Width of the length classes. By default, at most about 20 classes.", gt=0)

    def run(self, stock: Stock, fish: pd.DataFrame, lengths: pd.DataFrame) -> Result:
        required = ["age_years", "length_cm"]
        chosen = self.select(stock, fish, "both an age and a length", required=required, share_young=True)
        width = self.bin_cm or round_width(self.enough(chosen.fish).length_cm, 20)
        sample = weighted_by_length(chosen, lengths, always=True, whole=True)
        found = sample.findings()
        found.checks.append(sample.check_represents_catch())
        found.shows = dict.fromkeys(["key", "ages"], Shows("n.{sex}"))
        for sex in sexes_of(sample.fish):
            fit = partial(self._key, sample, sex, width)
            key = found.attempt(sex, f"the ages of {SEXES[sex]}", fit, spoils=(f"*.{sex}",))
            if key is None:
                continue
            cells = key.key.stack().rename("proportion").reset_index().query("proportion > 0")
            found.add_rows("key", cells.assign(sex=sex))
            found.add_rows("ages", key.ages.assign(sex=sex))
            found.values[f"n.{sex}"], found.values[f"n_aged.{sex}"] = Value(key.n, "fish"), Value(key.n_aged, "fish")
            commonest = key.ages.proportion.mask(key.ages.plus_group, 0).idxmax()
            found.values[f"modal_age.{sex}"] = Value(int(key.ages.age[commonest]), "years")
            found.values |= sample.plus_group_ages([sex])
        if found.values:
            found.figures["key"] = Figure(
                key_and_ages,
                ("key", "ages"),
                f"Age-length key in {width:g} cm classes from {sample.described(stock)} "
                "and, below it, the age composition that it gives to all the fish measured. "
                "The area of a circle is the share of its length class at that "
                "age. Bars have one standard error on each side.",
                "The share of each length class at each age, and the estimated proportion of fish at each age.",
                {"width": width, "y_label": sample.length_label},
            )
        return found.result()

    def _key(self, sample: AgedFish, sex: str, width: float) -> Key:
        self.enough(sample.fish[sample.fish.sex == sex])
        return raised_key(sample.raisings[sex], width)
