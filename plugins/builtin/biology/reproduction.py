"""Litter size, the number of yolked eggs, and size at birth."""

from functools import partial
from typing import ClassVar

import pandas as pd

from tope.models.reproduction import Fecundity as Counts
from tope.models.reproduction import fecundity, size_at_birth
from tope.plugins import Figure, Result, Setting, Stock, Value

from .figures.relations import scatter_panels
from .fish_sample import FishAnalysis, fish_query

COUNTS = {"litter_size": ("litter size", "Embryos in the litter"), "yolky_ova": ("ovarian fecundity", "Yolked eggs")}


class Fecundity(FishAnalysis):
    name = "fecundity"
    title = "Litter size and fecundity"
    queries: ClassVar = {
        "fish": fish_query("sex = 'F' AND (litter_size > 0 OR yolky_ova > 0)", "litter_size, yolky_ova")
    }
    min_fish: int = Setting(10, "Fewest breeding females.", ge=10)

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        sample = self.select(stock, fish, "a count of embryos or of yolked eggs")
        found = sample.findings()
        for column, (subject, label) in COUNTS.items():
            rows = sample.fish[sample.fish[column].fillna(0) > 0]
            fit = partial(self._counts, rows, column)
            if rows.empty or not (counts := found.attempt(column, subject, fit)):
                continue
            found.values |= {
                column: Value.of(counts.mean),
                f"n.{column}": Value(counts.n, "females"),
                f"least.{column}": Value(counts.minimum),
                f"most.{column}": Value(counts.maximum),
            }
            if counts.line:
                found.values[f"intercept.{column}"] = Value.of(counts.line.estimates["intercept"])
                found.values[f"slope.{column}"] = Value.of(counts.line.estimates["slope"], "per cm")
                found.add_rows("points", counts.line.residuals[["x", "y"]].assign(sex="F", panel=label))
                found.add_rows("curves", counts.curve().rename(columns={"length": "x"}).assign(sex="F", panel=label))
        if "points" in found.tables:
            found.figures["fit"] = Figure(
                scatter_panels,
                ("points", "curves"),
                f"Young or eggs per breeding female of {sample.described(stock)}. Lines are regressions on length, "
                "with 95% confidence bands.",
                "Counts of embryos or eggs against the length of the mother, with a fitted line.",
                {"x_label": sample.length_label},
            )
        return found.result()

    def _counts(self, females: pd.DataFrame, column: str) -> Counts:
        return fecundity(self.enough(females)[column], females.length_cm, tow=females.event_id)


class BirthSize(FishAnalysis):
    name = "birth_size"
    title = "Size at birth"
    queries: ClassVar = {
        "fish": fish_query(
            "length_cm > 0 OR embryo_length_cm > 0", "embryo_length_cm, umbilical_scar = 'open' AS newborn"
        )
    }

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        fish = fish.assign(newborn=fish.newborn.astype("boolean").fillna(False))
        if not (fish.newborn | (fish.embryo_length_cm > 0)).any():
            return Result.not_enough_data("No embryo or newborn fish of this stock was measured.")
        sample = self.select(stock, fish, "a length", sexed=False)
        fish, found = self.enough(sample.fish), sample.findings()
        newborn = fish.length_cm[fish.newborn].dropna()
        if 0 < len(newborn) < 10:
            found.notes.append(f"Only {len(newborn)} newborn fish were measured, too few for a mean.")
            newborn = newborn[:0]
        birth = partial(
            size_at_birth, fish.embryo_length_cm, fish.length_cm, newborn, newborn_tow=fish.event_id[newborn.index]
        )
        if fit := found.attempt("birth", "size at birth", birth):
            lengths = {"largest_embryo": fit.largest_embryo_cm, "smallest_free": fit.smallest_free_cm}
            found.values |= {name: Value(length, "cm") for name, length in lengths.items() if length is not None}
            found.values |= {"n_litters": Value(fit.n_embryos), "n_newborn": Value(fit.n_newborn, "fish")}
            if fit.newborn:
                found.values["birth_length"] = Value.of(fit.newborn, "cm")
        return found.result()
