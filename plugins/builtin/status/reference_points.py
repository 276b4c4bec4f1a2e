"""Status from an index alone: a target from a reference period, the limits below it, and relative exploitation."""

from dataclasses import asdict, dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from tope.figures.status import index_against_target, phase_plot
from tope.models.phrases import listed
from tope.models.population import status
from tope.plugins import (
    AbundanceIndex,
    Analysis,
    Check,
    Figure,
    Finding,
    NotEnoughData,
    Result,
    Setting,
    Shows,
    Stock,
    Value,
    read_queries,
    wrong_key,
)

from . import stock_indices
from .stock_indices import StockIndices, label
from .trends import trend

EXPLOITATION = ("rate_over_target", "rate_trend", "probability.overfishing")
STATUS = ("biomass_over_target", "biomass_trend", *EXPLOITATION, *(f"probability.{one}" for one in status.EVENTS[:3]))
NAME_THE_INDEX = "Name the index that you trust, as index under [analyses.reference_points]."
SHOWS = dict.fromkeys(["indices", "gaps", "points", "trends"], Shows()) | {"years": Shows("biomass_over_target")}


@dataclass(frozen=True)
class Points:
    """The one row of the table `points`. With no reference period, its years are 0."""

    target: float
    soft_limit: float
    hard_limit: float
    index: str
    label: str
    first_year: int
    last_year: int
    process_error: float
    named: bool  # whether the project chose the index
    disagreement: str


class ReferencePoints(Analysis):
    name = "reference_points"
    title = "Reference points"
    queries: ClassVar = read_queries(__file__, name)
    needs = ("catch_history", AbundanceIndex)
    index: str | None = Setting(None, "The index of abundance. By default, the first of tope's own that has a result.")
    reference_period: tuple[int, int] | None = Setting(
        None, "The years in which the stock is taken to have been on target."
    )
    source: str | None = Setting(None, "Who chose the reference period.")
    mean: Literal["geometric", "arithmetic"] = Setting("geometric", "How the reference period is averaged.")
    process_error: float = Setting(0.2, "The CV of the index about true biomass, beyond its own errors.", ge=0)
    target: float = Setting(0.4, "The target, as a share of unfished spawning biomass.", gt=0, lt=1)
    soft_limit: float = Setting(0.2, "The soft limit, likewise.", gt=0)
    hard_limit: float = Setting(0.1, "The hard limit, likewise.", gt=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.reference_period and not self.source:
            raise wrong_key("reference_period", "A reference period is a judgement. Say whose it is, in `source`.")
        if self.reference_period and self.reference_period[0] > self.reference_period[1]:
            raise wrong_key("reference_period", "Give the first year and then the last.")
        if not self.hard_limit <= self.soft_limit <= self.target:
            raise wrong_key("soft_limit", "The soft limit must lie between the hard limit and the target.")
        return self

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        """Of the catches, its query reads only the names of stocks. Their doubts come through catch_history."""
        return None if any(name.startswith("abundance_index") for name in finding.spoils) else ()

    def run(
        self, stock: Stock, others: pd.DataFrame, catch_history: Result, abundance_indices: list[AbundanceIndex]
    ) -> Result:
        """Even with no result, the tables `indices`, `gaps` and `points` are there for the population model."""
        indices = stock_indices.gather(others, abundance_indices)
        results = {index.name: index for index in abundance_indices}
        name = self.index or indices.default(self.reference_period)
        first, last = self.reference_period or (0, 0)
        points = Points(
            target=self.target,
            soft_limit=self.soft_limit,
            hard_limit=self.hard_limit,
            index=name,
            label=label(name),
            first_year=first,
            last_year=last,
            process_error=self.process_error,
            named=self.index is not None,
            disagreement=indices.disagreement(name, self.process_error, self.reference_period),
        )
        tables = {
            "indices": indices.series,
            "gaps": indices.gaps,
            "points": pd.DataFrame([asdict(points)]),
            "trends": stock_indices.trends(indices, results),
        }
        try:
            result = self._status(stock, indices, points, results.get(name), catch_history)
        except NotEnoughData as lack:
            result = Result.not_enough_data(str(lack))
        return replace(result, tables=result.tables | tables, shows=SHOWS)

    def _status(
        self, stock: Stock, indices: StockIndices, points: Points, analysis: AbundanceIndex | None, catches: Result
    ) -> Result:
        rows = indices.of(points.index)
        if rows.empty:
            return self._without_index(indices)
        if self.reference_period is None:
            raise NotEnoughData(
                "The index has no target until reference_period and source, under [analyses.reference_points], say "
                "in which years the stock was on target."
            )
        if rows.year.duplicated().any():
            raise NotEnoughData(f"The index {points.label} has more than one value in a year.")
        notes = indices.years_left_out([points.index])
        checks = self._check_choice(indices, points)
        if not rows.year.between(*self.reference_period).any() and any(check.withholds for check in checks):
            return Result(checks=checks)

        rows = rows.assign(log_se=np.sqrt(np.log1p(rows.cv**2)))
        covariance = stock_indices.log_covariance(rows, analysis)
        if covariance is None:
            covariance = np.diag(rows.log_se**2)
            notes.append("The index's errors were taken to be independent from year to year.")
        removed = _removals_by_year(catches)
        fit = status.index_status(
            rows.set_index("year").value,
            covariance,
            removed,
            reference_period=self.reference_period,
            seed=self.seed(stock),
            mean=self.mean,
            process_error=self.process_error,
            points=status.ReferencePoints(self.target, self.soft_limit, self.hard_limit),
        )
        for check in fit.checks:
            if check.name == "removals":
                check = replace(check, message=f"{check.message} {catches.why_withheld}".strip(), spoils=EXPLOITATION)
            checks.append(check)

        years = fit.years.assign(removals_t=fit.years.year.map(removed))
        unknown = years.year[years.removals_t.isna()]
        if len(unknown) and "rate_over_target" in fit.estimates:
            notes.append(f"The exploitation rate and its trend leave out {listed(unknown)}, when removals are unknown.")
        levels = [1.0, self.soft_limit / self.target, self.hard_limit / self.target]
        values = {name: Value.of(estimate) for name, estimate in fit.estimates.items()} | {"year": Value(fit.year)}
        values |= {f"probability.{name}": Value(chance) for name, chance in fit.probabilities.items()}
        values |= _recent_trends(years.assign(log_se=rows.log_se.to_numpy()), covariance)
        values["soft_limit"] = Value(round(100 * levels[1], 9), "%")
        values["hard_limit"] = Value(round(100 * levels[2], 9), "%")
        figures = _figures(stock, points, levels, fit.year, exploitation="rate_over_target" in values)
        return Result(values, {"years": years}, checks, figures, notes)

    def _without_index(self, indices: StockIndices) -> Result:
        if self.index or not indices.own_names:
            why = indices.why_unusable([self.index] if self.index else None)
            if why:
                return Result(checks=[Check("index", False, why, "withhold", STATUS, NAME_THE_INDEX)])
        names = indices.series.name.unique()
        if not len(names):
            raise NotEnoughData("There are no reference points, since there is no index of abundance.")
        raise NotEnoughData(f"Choose an index of abundance with the setting index: one of {listed(names, 'or')}.")

    def _check_choice(self, indices: StockIndices, points: Points) -> list[Check]:
        """Whether this index can stand for the stock, among the others and with the years that it lacks."""
        agree = Check("indices_agree", not points.disagreement, points.disagreement, "warning")
        if not points.named:
            agree = replace(agree, severity="withhold", spoils=STATUS, remedy=NAME_THE_INDEX, acceptable=True)
        passed_over = "" if points.named else indices.why_unusable()

        gaps = indices.gaps[indices.gaps.name == points.index]
        lost = gaps[gaps.year.between(points.first_year, points.last_year)]
        kept = indices.of(points.index).year.between(points.first_year, points.last_year).sum()
        thin = f"Most of the index’s years in the reference period are withheld. {' '.join(lost.reason.unique())}"
        return [
            agree,
            Check("all_indices", not passed_over, passed_over, "warning"),
            Check("reference_years", bool(len(lost) <= kept), thin, "withhold", STATUS, acceptable=bool(kept)),
        ]


def _removals_by_year(catches: Result) -> pd.Series:
    """Null in a year in which any fishery's are unknown or withheld."""
    if "removals" not in catches.tables:
        return pd.Series(dtype=float)
    removals = catches.tables["removals"]
    known = removals.catch_t.notna().groupby(removals.year).all()
    return removals.groupby("year").catch_t.sum().where(known)


def _recent_trends(years: pd.DataFrame, covariance: np.ndarray) -> dict[str, Value]:
    recent = years[years.year > years.year.max() - status.RECENT_YEARS]
    values = {"trend_from": Value(recent.year.min())}
    for name in ("biomass", "rate"):
        ratio = recent.assign(estimate=recent[f"{name}_over_target"]).dropna(subset="estimate")
        errors = covariance[np.ix_(ratio.index, ratio.index)]
        values |= {f"{name}_trend": value for value in trend(ratio, errors).values()}
    return values


def _figures(stock: Stock, points: Points, levels: list[float], year: int, *, exploitation: bool) -> dict[str, Figure]:
    beside = ", with removals and the relative exploitation rate" if exploitation else ""
    figures = {
        "years": Figure(
            index_against_target,
            ("years",),
            f"The index of {stock.species.label} ({points.label}) against its target and limits{beside}. "
            "The reference period is shaded. Bars are 95% intervals, which include process error.",
            "Points by year of the index over its target, against reference lines.",
            {"levels": levels, "period": [points.first_year, points.last_year]},
        )
    }
    if exploitation:
        figures["phase"] = Figure(
            phase_plot,
            ("years",),
            f"Phase plot from the index alone. The large point is {year}, with its 95% intervals.",
            "The path of relative exploitation against relative biomass.",
            {"levels": levels},
        )
    return figures
