"""What stands where on a stock's two pages."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from tope.plugins import Check, Run, Stock

PAGE_CM = 18
TALL_ASPECT = 0.75  # a map's height over its width, above which it stands beside the surveys

Runs = Mapping[str, Run]


@dataclass(frozen=True)
class Panel:
    """One figure of one run, at a fixed size."""

    run: Run
    figure: str
    width_cm: float
    height_cm: float

    @property
    def is_drawn(self) -> bool:
        result = self.run.result
        return result.status == "ok" and self.figure in result.figures


@dataclass(frozen=True)
class Pages:
    """`side_by_side` is whether the map shares a row with the abundance."""

    side_by_side: bool
    abundance: Panel
    catch_rates: Panel
    catches: Panel
    lengths: Panel
    length_weight: Panel
    maturity: Panel
    growth: Panel
    mortality: Panel


def pages(runs: Runs) -> Pages:
    """A wide map takes a row to itself; a tall one stands beside the surveys."""
    is_tall = _has_tall_map(runs["catch_rate_map"])
    abundance_size = (7.2, 12.4) if is_tall else (PAGE_CM, 6.2)
    map_size = (10.4, 12.4) if is_tall else (PAGE_CM, 8.2)
    if _models_every_survey(runs["index"], runs["survey_biomass"]):
        abundance = Panel(runs["index"], "by_survey", *abundance_size)
    else:
        abundance = Panel(runs["survey_biomass"], "series", *abundance_size)
    half_row = (8.8, 5.4)
    return Pages(
        side_by_side=is_tall,
        abundance=abundance,
        catch_rates=Panel(runs["catch_rate_map"], "map", *map_size),
        catches=Panel(runs["catch_history"], "totals", PAGE_CM, 5.4),
        lengths=Panel(runs["length_frequency"], "classes", PAGE_CM, 10.4),
        length_weight=Panel(runs["length_weight"], "fit", *half_row),
        maturity=Panel(runs["maturity"], "ogive", *half_row),
        growth=Panel(runs["growth"], "fit", *half_row),
        mortality=Panel(runs["mortality"], "ages", *half_row),
    )


def abundance_runs(runs: Runs) -> list[Run]:
    """Those whose summaries stand under the figure of abundance."""
    both = [runs["index"], runs["survey_biomass"]]
    return [run for run in both if run.result.status == "ok"]


def further_panels(runs: Runs, outlined: Collection[str]) -> list[Panel]:
    """The first figure of each analysis that joins the synopsis from another plugin."""
    panels = []
    for name, run in runs.items():
        figures = list(run.result.figures)
        if figures and name not in outlined:
            panels.append(Panel(run, figures[0], PAGE_CM, 6))
    return panels


def cautions(run: Run) -> list[Check]:
    return [check for check in run.result.checks if not check.passed]


def runs_with_remarks(runs: Runs) -> list[Run]:
    """A model-based index with no result has no panel to say why, so it says so here."""
    remarked = []
    for name, run in runs.items():
        lacks_index = name == "index" and run.result.reason
        if run.result.notes or cautions(run) or lacks_index:
            remarked.append(run)
    return remarked


def species_labels(stocks: Sequence[tuple[Stock, Runs]]) -> list[str]:
    return list(dict.fromkeys(stock.species.label for stock, _ in stocks))


def _has_tall_map(catch_rate_map: Run) -> bool:
    aspect = catch_rate_map.result.values.get("aspect")
    return aspect is not None and aspect.estimate > TALL_ASPECT


def _models_every_survey(index: Run, survey_biomass: Run) -> bool:
    """The model's figure also shows the stratified estimates, so it can then take their place."""
    by_survey = index.result.tables.get("by_survey")
    if index.result.status != "ok" or by_survey is None:
        return False
    return by_survey.survey.nunique() >= len(survey_biomass.result.tables.get("latest", []))
