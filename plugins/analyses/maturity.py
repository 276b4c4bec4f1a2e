"""Length at maturity, by sex."""

from typing import ClassVar

import pandas as pd

from tope.figures.curves import ogives
from tope.models.maturity import fit_ogive, proportions_mature
from tope.plugins import Figure, Result, Setting, Stock
from tope.plugins.analyses.fish_sample import FISH, FishAnalysis


class Maturity(FishAnalysis):
    name = "maturity"
    title = "Maturity"
    queries: ClassVar = {
        "fish": f"""SELECT {FISH}, stage_key, length_cm, mature FROM stock_fish
                    WHERE stock = $stock AND length_cm > 0 AND stage IS NOT NULL"""
    }
    bin_cm: float = Setting(2.0, "Width of the length classes that the figure shows.", gt=0)

    def run(self, stock: Stock, fish: pd.DataFrame) -> Result:
        if len(fish) and stock.species.maturity is None:
            return Result.not_enough_data(
                f"The data have {len(fish):,} staged fish, but nothing says which stages are mature. "
                f"List them under [maturity] in species/{stock.species.code}.toml."
            )
        sample = self.select(stock, fish[fish.mature.notna()], "both a length and a stage in the species' maturity key")
        if unkeyed := int(fish.mature.isna().sum()):
            sample.notes.append(
                f"The species' maturity key does not cover {unkeyed:,} staged fish, which were left out."
            )
        by_sex = self.fit_by_sex(sample.fish, lambda rows: fit_ogive(rows.length_cm, rows.mature))
        if not by_sex.fits:
            return by_sex.no_result(sample.notes)
        bins = by_sex.stacked(lambda fit: proportions_mature(fit.residuals.x, fit.residuals.mature, self.bin_cm))
        figure = Figure(
            ogives,
            ("bins", "curves"),
            f"Maturity at length of {sample.described(stock)}. Points are the proportions mature in {self.bin_cm:g} cm "
            "classes, larger where there were more fish. Lines are the fitted ogives, with 95% confidence bands.",
            "The proportion of fish that were mature against length, with a fitted ogive for each sex.",
            {"x": "length_cm", "labels": [sample.length_label, "Proportion mature"]},
        )
        return Result(
            values=by_sex.values(lambda fit: fit.estimates, {"l50": "cm", "lto95": "cm", "l95": "cm"}),
            tables={
                "bins": bins.rename(columns={"bin_middle": "length_cm"}),
                "curves": by_sex.stacked(lambda fit: fit.curve().rename(columns={"x": "length_cm"})),
            },
            checks=by_sex.checks,
            figures={"ogive": figure},
            notes=sample.notes,
        )
