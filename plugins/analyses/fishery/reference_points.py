"""Status from an index alone: a target from a reference period, the limits below it, and relative exploitation."""

from dataclasses import replace
from typing import ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from tope.figures.status import index_against_target, phase_plot
from tope.models.population import status
from tope.plugins import Analysis, Figure, NotEnoughData, Result, Setting, Stock, Value
from tope.plugins.analyses.fishery.indices import covariance_matrix, trend
from tope.plugins.phrases import listed
from tope.plugins.queries import saved_queries
from tope.warehouse.settings import wrong_key

OWN = {"cpue_spatial": "Spatio-temporal CPUE", "cpue": "GLM CPUE", "index": "Model-based survey"}


class ReferencePoints(Analysis):
    name = "reference_points"
    title = "Reference points"
    queries: ClassVar = saved_queries(name)
    needs = ("catch_history", "survey_biomass", "index", "cpue", "cpue_spatial")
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

    def run(self, stock: Stock, others: pd.DataFrame, catch_history: Result, **results: Result) -> Result:
        """Even with no result, the tables `indices` and `points` are there for the population model."""
        indices = _indices(others, results)
        names = list(indices.name.unique())
        name = self.index or next((name for name in OWN if name in names), names[0] if len(names) == 1 else "")
        first, last = self.reference_period or (0, 0)
        points = {"target": self.target, "soft_limit": self.soft_limit, "hard_limit": self.hard_limit}
        label = OWN.get(name, name)
        about = points | {
            "index": name,
            "label": label,
            "first_year": first,
            "last_year": last,
            "process_error": self.process_error,
        }
        tables = {"indices": indices, "points": pd.DataFrame([about]), "trends": _trends(indices, results)}
        try:
            if not names:
                raise NotEnoughData("There are no reference points, since there is no index of abundance.")
            if name not in names:
                raise NotEnoughData(
                    f"Choose an index of abundance with the setting index: one of {listed(names, 'or')}."
                )
            if self.reference_period is None:
                raise NotEnoughData(
                    "The index has no target until reference_period and source, under [analyses.reference_points], say "
                    "in which years the stock was on target."
                )
            result = self._status(stock, indices[indices.name == name], results.get(name), catch_history, label)
        except NotEnoughData as lack:
            result = Result.not_enough_data(str(lack))
        return replace(result, tables=result.tables | tables)

    def _status(self, stock: Stock, rows: pd.DataFrame, analysis: Result | None, catches: Result, label: str) -> Result:
        assert self.reference_period is not None
        if rows.year.duplicated().any():
            raise NotEnoughData(f"The index {label} has more than one value in a year.")
        rows, notes = rows.sort_values("year").assign(log_se=np.sqrt(np.log1p(rows.cv**2))), []
        covariance = np.diag(rows.log_se**2)
        if analysis and "covariance" in analysis.tables:
            covariance = covariance_matrix(analysis.tables["covariance"])
        else:
            notes.append("The index's errors were taken to be independent from year to year.")
        removals = catches.tables.get("removals", pd.DataFrame({"year": [], "catch_t": []}))
        removed = (
            removals.catch_t.groupby(removals.year).sum().where(removals.catch_t.notna().groupby(removals.year).all())
        )
        found = status.index_status(
            rows.set_index("year").value,
            covariance,
            removed,
            reference_period=self.reference_period,
            seed=self.seed(stock),
            mean=self.mean,
            process_error=self.process_error,
            points=status.ReferencePoints(self.target, self.soft_limit, self.hard_limit),
        )
        years = found.years.assign(removals_t=found.years.year.map(removed))
        values = {name: Value.of(estimate) for name, estimate in found.estimates.items()} | {"year": Value(found.year)}
        values |= {f"probability.{name}": Value(chance) for name, chance in found.probabilities.items()}
        recent = years.assign(log_se=rows.log_se.to_numpy()).query(f"year > {found.year - status.RECENT_YEARS}")
        for name in ("biomass", "rate"):
            ratio = recent.assign(estimate=recent[f"{name}_over_target"]).dropna(subset="estimate")
            errors = covariance[np.ix_(ratio.index, ratio.index)]
            values |= {f"{name}_trend": value for value in trend(ratio, errors).values()}
        values["trend_from"] = Value(recent.year.min())
        levels = [1.0, self.soft_limit / self.target, self.hard_limit / self.target]
        values |= {"soft_limit": Value(100 * levels[1], "%"), "hard_limit": Value(100 * levels[2], "%")}
        exploitation = "rate_over_target" in values
        figures = {
            "years": Figure(
                index_against_target,
                ("years",),
                f"The index of {stock.species.label} ({label}) against its target and limits"
                + ", with removals and the relative exploitation rate" * exploitation
                + ". The reference period is shaded. Bars are 95% intervals, which include process error.",
                "Points by year of the index over its target, against reference lines.",
                {"levels": levels, "period": list(self.reference_period)},
            )
        }
        if exploitation:
            figures["phase"] = Figure(
                phase_plot,
                ("years",),
                f"Phase plot from the index alone. The large point is {found.year}, with its 95% intervals.",
                "The path of relative exploitation against relative biomass.",
                {"levels": levels},
            )
        return Result(values, {"years": years}, list(found.checks), figures, notes)


def _trends(indices: pd.DataFrame, results: dict[str, Result]) -> pd.DataFrame:
    """The trend of each index that has one, in percent a year over its own years."""
    rows = []
    for name, own in indices.sort_values("year").groupby("name"):
        errors = results[name].tables.get("covariance") if name in OWN else None
        series = own.assign(estimate=own.value, log_se=np.sqrt(np.log1p(own.cv**2)))
        if change := trend(series, None if errors is None else covariance_matrix(errors)).get("trend"):
            word = "Rose" if (change.lower or 0) > 0 else "Fell" if (change.upper or 0) < 0 else "No clear trend"
            years = own.year.min(), own.year.max(), len(own)
            rows.append((OWN.get(str(name), name), *years, change.estimate, change.lower, change.upper, word))
    columns = ["label", "first_year", "last_year", "n_years", "estimate", "lower", "upper", "direction"]
    return pd.DataFrame(rows, columns=columns)


def _indices(others: pd.DataFrame, results: dict[str, Result]) -> pd.DataFrame:
    """Every index of the stock that passed its checks: name, year, value, cv, and whether it is known to count fish."""
    found = [others.assign(numbers=False)]
    for name, result in results.items():
        if result.failures or "series" not in result.tables:
            continue
        series = result.tables["series"]
        numbers = any(key.startswith("abundance.") for key in result.values)
        if name == "survey_biomass":
            series = series[series.comparable]
            found.append(series[["year", "cv"]].assign(name=series.survey, value=series.estimate, numbers=numbers))
            continue
        numbers |= name != "index" and results["cpue"].tables["selection"].quantity[0] == "number"
        found.append(
            series[["year"]].assign(
                name=name, value=series.estimate, cv=np.sqrt(np.expm1(series.log_se**2)), numbers=numbers
            )
        )
    return pd.concat(found, ignore_index=True).astype(
        {"year": int, "value": float, "cv": float, "numbers": bool, "name": str}
    )
