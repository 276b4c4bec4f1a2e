"""Straight lines on body length: other measures of length, and the size of the dorsal spine."""

from functools import partial
from typing import ClassVar

import pandas as pd

from tope.models.phrases import SEXES, capital
from tope.models.regression import Line, fit_line
from tope.plugins import Figure, Result, Stock, Value

from .figures.relations import scatter_panels
from .findings import Findings
from .fish_sample import FishAnalysis, fish_query


def _record(found: Findings, name: str, line: Line, **labels: str) -> None:
    """As the values `intercept.<name>` and `slope.<name>`, and as a row of the table `lines`."""
    found.values |= {f"{part}.{name}": Value.of(estimate) for part, estimate in line.estimates.items()}
    row = {"name": name, **labels, "n": line.n, "r_squared": line.r_squared}
    found.add_rows("lines", pd.DataFrame([row | {"least": line.residuals.x.min(), "most": line.residuals.x.max()}]))


class LengthConversion(FishAnalysis):
    name = "length_conversion"
    title = "Conversion between length measures"
    queries: ClassVar = {
        "fish": fish_query("fork_length_cm > 0 OR precaudal_length_cm > 0", "fork_length_cm, precaudal_length_cm")
    }

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        sample = self.select(stock, fish, "two measures of length", sexed=False, required=["length_cm"])
        fish, found = self.enough(sample.fish), sample.findings()
        main = sample.length_label.removesuffix(" (cm)").lower()
        for measure in ("fork", "precaudal"):
            column, other = f"{measure}_length_cm", f"{measure} length"
            rows = fish[fish[column] > 0]
            if rows.empty or other == main:
                continue
            if main.endswith("total length") and (wrong := rows[column] > rows.length_cm).any():
                found.notes.append(f"The {other} of {wrong.sum():,} fish exceeded their {main}, so they were left out.")
                rows = rows[~wrong]
            lengths = {main: rows.length_cm, other: rows[column]}
            for name, x, y in [(f"to_{measure}", main, other), (f"from_{measure}", other, main)]:
                fit = partial(fit_line, lengths[x], lengths[y], names=(x, y), tow=rows.event_id)
                if line := found.attempt(name, f"{y} from {x}", fit):
                    _record(found, name, line, x=x, y=y)
        if not found.values and not any(check.name.startswith("fit.") for check in found.checks):
            return Result.not_enough_data("No fish of this stock has two different measures of length.")
        return found.result()


class SpineSize(FishAnalysis):
    name = "spine_size"
    title = "Spine size"
    queries: ClassVar = {
        "fish": fish_query("spine_length_mm > 0 OR spine_width_mm > 0", "spine_length_mm, spine_width_mm")
    }

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        sample = self.select(stock, fish, "both a length and a measured spine", required=["length_cm"])
        found = sample.findings()
        for measure in ("length", "width"):
            column, y = f"spine_{measure}_mm", f"spine {measure}"
            for sex, rows in self.enough(sample.fish).query(f"{column} > 0").groupby("sex"):
                fit = partial(self._line, rows, column, y)
                if line := found.attempt(f"{measure}.{sex}", f"{y} in {SEXES[sex]}", fit):
                    _record(found, f"{measure}.{sex}", line, sex=sex, y=y)
                    labels = {"sex": sex, "panel": f"{capital(y)} (mm)"}
                    found.add_rows("points", line.residuals[["x", "y"]].assign(**labels))
                    found.add_rows("curves", line.curve()[["x", "fitted", "lower", "upper"]].assign(**labels))
        if found.values:
            found.figures["fit"] = Figure(
                scatter_panels,
                ("points", "curves"),
                f"Size of the dorsal spine of {sample.described(stock)}. Lines are regressions, with 95% bands.",
                "Spine size against body length, with a line for each sex.",
                {"x_label": sample.length_label},
            )
        return found.result()

    def _line(self, fish: pd.DataFrame, column: str, name: str) -> Line:
        return fit_line(self.enough(fish).length_cm, fish[column], names=("body length", name), tow=fish.event_id)
