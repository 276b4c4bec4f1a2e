"""Boosted regression trees, a GAM and the spatio-temporal model, compared on tows that they did not see."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from tope.models.phrases import capital, span
from tope.plugins import Analysis, Check, Figure, FitFailed, NotEnoughData, Result, Setting, Stock, Value

from .atlas import ENCOUNTER, Atlas
from .charts import importance_bars, partial_effects, roc_curves
from .regions import (
    FEWEST_CATCHES,
    Region,
    chosen_region,
    in_words,
    regions_of,
    stacked,
)

RANDOM, BLOCKS = "Random 70/30", "Spatial blocks"


class MethodComparison(Analysis):
    name = "method_comparison"
    title = "Comparison of methods"
    needs = ("distribution_data",)
    region: str | None = Setting(None, "The region to use. By default, the one with most catches.")

    def run(self, stock: Stock, distribution_data: Result) -> Result:
        from tope.models.distribution import comparison, learners, scores  # slow to import

        region, seed = chosen_region(regions_of(distribution_data), self.region), self.seed(stock)
        tows = region.tows.assign(present=region.tows.caught.astype(int)).astype({"year": int})
        if (empty := int((~tows.caught).sum())) < FEWEST_CATCHES:
            raise NotEnoughData(f"Methods were not compared: {empty} tows were empty, and {FEWEST_CATCHES} are needed.")
        tows["block"], side = scores.spatial_blocks(tows)
        splits = {
            RANDOM: comparison.random_split(len(tows), seed),
            BLOCKS: comparison.block_folds(tows.block.to_numpy(), seed),
        }
        methods: dict[str, Callable] = {
            "Boosted trees": partial(learners.boosted_trees, seed=seed),
            "GAM": learners.additive_model,
            "Spatio-temporal": partial(learners.spatiotemporal_model, mesh=region.mesh, years=sorted(set(tows.year))),
        }
        variables = {capital(in_words(name)): [name] for name in region.long} | {
            "Position": ["x_km", "y_km"],
            "Year": ["year"],
        }
        parts, checks, on_blocks, trained = [], [], {}, {}
        for split, folds in splits.items():
            for method, learn in methods.items():
                try:
                    tested, predict = comparison.held_out(partial(learn, predictors=region.long), tows, folds)
                except (FitFailed, NotEnoughData) as error:
                    checks.append(Check(f"{method}, {split}", False, f"{method}, {split.lower()}: {error}", "warning"))
                    continue
                tables = {
                    "scores": _scores(tested, seed),
                    "roc": scores.roc_curve(tested.caught.to_numpy(), tested.chance.to_numpy()),
                }
                if split == BLOCKS:
                    on_blocks[method] = tested.chance.to_numpy()
                else:
                    trained[method] = predict
                    shares = comparison.importance(predict, tested, variables, seed)
                    tables["importance"] = shares.rename_axis("variable").reset_index(name="share")
                    curves = [
                        comparison.partial_effect(predict, tows, name, seed).assign(variable=capital(in_words(name)))
                        for name in region.long
                    ]
                    tables |= {"effects": pd.concat(curves)} if curves else {}
                parts.append({name: table.assign(method=method, split=split) for name, table in tables.items()})
        if not parts:
            raise FitFailed(" ".join(check.message for check in checks))
        tables = stacked(parts) | {
            "about": pd.DataFrame({"region": [region.name], "best": _best(tows, on_blocks, seed)})
        }
        values = {"n": Value(len(tows), "tows"), "block_side": Value(round(side), "km")}
        subject = f"{stock.species.label}, {region.name}"
        atlas = _maps(region, tows, trained, subject)
        return Result(values, tables | atlas.tables, checks, _figures(subject, tables) | atlas.figures)


def _maps(region: Region, tows: pd.DataFrame, trained: dict[str, Callable], subject: str) -> Atlas:
    """The share of each cell's tows with a catch, beside each method's mean over the cell's area and the years."""
    observed = tows.present.groupby(region.lattice.cell_of(tows).rename("cell")).mean().reset_index(name="value")
    panels = [observed[observed.cell.isin(region.cells.cell)].assign(panel="Observed", marked=False)]
    grid = region.grid(tows, region.long)
    share = grid.area_km2 / grid.groupby("cell").area_km2.transform("sum")
    outside = (share * grid.outside).groupby(grid.cell).sum() > 0.5
    for method, predict in trained.items():
        mean = (share * predict(grid)).groupby(grid.cell).sum()
        panels.append(pd.DataFrame({"panel": method, "value": mean, "marked": outside}).reset_index())
    caption = (
        f"The share of tows that caught {subject}, {span(tows.year)}, and each method’s mean prediction from "
        "70% of them. Cells with no tow are blank in the first map."
    )
    if region.catchability or tows.vessel.nunique() > 1:
        caption += " These maps show what was caught, with no allowance for vessel or gear."
    atlas = Atlas()
    atlas.add("maps", region, pd.concat(panels), caption, **ENCOUNTER)
    return atlas


def _scores(tested: pd.DataFrame, seed: int) -> pd.DataFrame:
    from tope.models.distribution.scores import auc, by_resampling, deviance_explained

    columns = [tested[name].to_numpy() for name in ("caught", "chance", "prevalence")]
    area = by_resampling(auc, tested.block.to_numpy(), *columns[:2], seed=seed)
    row = {
        "auc": area.value,
        "lower": area.lower,
        "upper": area.upper,
        "deviance_explained": deviance_explained(*columns),
    }
    return pd.DataFrame([row | {"tows": len(tested)}])


def _best(tows: pd.DataFrame, chances: dict[str, np.ndarray], seed: int) -> str:
    """The method whose AUC on spatial blocks is clearly above each other's, if there is one."""
    from tope.models.distribution.scores import auc, by_resampling

    def lead(present: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
        return auc(present, first) - auc(present, second)

    wins = dict.fromkeys(chances, 0)
    for a, b in combinations(chances, 2):
        gap = by_resampling(lead, tows.block.to_numpy(), tows.caught.to_numpy(), chances[a], chances[b], seed=seed)
        wins[a] += (gap.lower or 0) > 0
        wins[b] += (gap.upper or 0) < 0
    return next((method for method, count in wins.items() if 0 < count == len(wins) - 1), "")


def _figures(subject: str, tables: dict[str, pd.DataFrame]) -> dict[str, Figure]:
    figures = {
        "roc": Figure(
            roc_curves,
            ("roc",),
            f"Receiver operating characteristic curves for the presence of {subject}, in held-out tows. "
            "The diagonal is chance.",
            "Curves of true against false positives for each method, on each kind of split.",
        ),
        "importance": Figure(
            importance_bars,
            ("importance",),
            f"Importance of each variable to the presence of {subject}: its share of the rise in deviance when each in "
            "turn is shuffled among the 30% of tows held out.",
            "Bars of each variable's importance to each method.",
        ),
        "effects": Figure(
            partial_effects,
            ("effects",),
            f"Partial effects on the presence of {subject}: the mean prediction for a sample of tows, "
            "as one predictor varies.",
            "Lines of the probability of encounter against each predictor, for each method.",
        ),
    }
    return {name: figure for name, figure in figures.items() if name in tables}
