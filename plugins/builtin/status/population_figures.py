"""The figures of the population model, with their captions and the tables that only they draw."""

import pandas as pd

from tope.figures.panels import lines
from tope.figures.status import correlations, histograms, index_fits, phase_plot, trajectories
from tope.plugins import Figure, Stock

from .reference_points import Points

QUANTILES = ["lower", "lower_quartile", "median", "upper_quartile", "upper"]
MOST_FITS = 12


def population_figures(
    stock: Stock, results: dict[str, pd.DataFrame], points: Points, draws: int
) -> tuple[dict[str, Figure], dict[str, pd.DataFrame]]:
    """The figures, and the result's tables with those that only the figures need."""
    figures, tables = {}, dict(results)
    bands = f"the median, interquartile range and 95% interval over {draws:,} draws"
    levels = [100 * points.target, 100 * points.soft_limit, 100 * points.hard_limit]
    depletion = {"label": "Spawning biomass (% of B₀)", "levels": levels}
    if varied := tables["draws"].shape[1]:
        caption = f"The {draws:,} draws of each life-history parameter that was not fixed."
        figures["draws"] = Figure(histograms, ("draws",), caption, "A histogram for each parameter.")
    if varied > 1:
        caption = "Rank correlations between the drawn parameters."
        figures["correlations"] = Figure(correlations, ("draws",), caption, "A triangle of correlations.")
    if "fits" in tables:
        fits = tables["fits"]
        shown = fits.scenario.unique()[: max(1, MOST_FITS // fits["index"].nunique())]
        some = f" in the first {len(shown)} scenarios" if len(shown) < fits.scenario.nunique() else ""
        fits = fits[fits.scenario.isin(shown)]
        tables["fits_shown"] = fits.assign(panel=fits["index"] + (": " + fits.scenario if len(shown) > 1 else ""))
        figures["fits"] = Figure(
            index_fits,
            ("fits_shown",),
            f"Fits to the indices{some}: {bands}. Points are the observations; thick bars are 95% intervals from "
            "their own CVs, and thin bars add process error.",
            "Observed indices as points, on bands of the model's fit.",
        )
    if "projections" in tables:
        tables["projected"] = _percent(tables["projections"])
        figures["projections"] = Figure(
            trajectories,
            ("projected",),
            f"Projected spawning biomass under each constant catch or exploitation rate: {bands}.",
            "Bands of projected biomass by year, with a panel for each option.",
            depletion | {"panel": "option"},
        )
    if "trajectories" not in tables:
        return figures, tables

    paths, scenarios = tables["trajectories"], tables["scenarios"].set_index("scenario")
    paths = paths.assign(
        panel=paths.scenario + paths.scenario.map(scenarios.assumed).map({True: " (level assumed)", False: ""})
    )
    tables["depletion"] = _percent(paths[paths.quantity == "depletion"])
    figures["depletion"] = Figure(
        trajectories,
        ("depletion",),
        f"Spawning biomass of {stock.species.label} in each scenario that gives it: {bands}.",
        "Bands of spawning biomass by year, against the target and limits.",
        depletion | {"panel": "panel"},
    )
    if paths.scenario.nunique() > 1:
        tables["medians"] = tables["depletion"][["scenario", "year", "median", "panel"]]
        figures["medians"] = Figure(
            lines,
            ("medians",),
            "Median spawning biomass in each scenario that gives it.",
            "A line of spawning biomass by year for each scenario.",
            {"x": "year", "y": "median", "series": "panel", "panel": None, "labels": ["Year", depletion["label"]]},
        )
    strengths = paths[(paths.quantity == "strength") & paths.scenario.map(scenarios.strengths)]
    if len(strengths):
        tables["strengths"] = strengths
        figures["strengths"] = Figure(
            trajectories,
            ("strengths",),
            f"Estimated year-class strengths: {bands}.",
            "Bands of year-class strength by year.",
            {"panel": "panel", "label": "Year-class strength", "levels": []},
        )
    if scenarios.determined.iloc[0]:
        base = paths[paths.scenario == scenarios.index[0]].set_index(["quantity", "year"])[["median", "lower", "upper"]]
        ratios = {
            "biomass_over_target": base.loc["depletion"] / points.target,
            "rate_over_target": base.loc["rate_over_target"],
        }
        columns = [ratio.set_axis([name, f"{name}_lower", f"{name}_upper"], axis=1) for name, ratio in ratios.items()]
        tables["phase"] = pd.concat(columns, axis=1).reset_index()
        figures["phase"] = Figure(
            phase_plot,
            ("phase",),
            f"Phase plot from the population model (scenario “{scenarios.index[0]}”): median spawning biomass and "
            f"exploitation rate, each over its target. The large point is {paths.year.max()}, with its 95% intervals.",
            "The path of relative exploitation against relative biomass.",
            {"levels": [level / levels[0] for level in levels]},
        )
    return figures, tables


def _percent(paths: pd.DataFrame) -> pd.DataFrame:
    return paths.assign(**{name: 100 * paths[name] for name in QUANTILES})
