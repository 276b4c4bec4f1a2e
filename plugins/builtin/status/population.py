"""The age-structured model over draws of the life history: size, depletion, target rates and projections."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from tope.models.population import status
from tope.models.population.draws import LifeHistories
from tope.models.population.history import History
from tope.plugins import Analysis, Check, FitFailed, NotEnoughData, Result, Shows, Stock, Value, read_queries

from . import life_histories
from .population_figures import population_figures
from .population_inputs import Inputs, check_start, model_inputs, why_no_removals
from .population_projections import constant_catches, projection_tables
from .population_scenarios import (
    NEED_NO_INDEX,
    STATUS,
    scenario_checks,
    scenario_row,
    scenario_values,
    value_of,
)
from .population_settings import PopulationSettings, Scenario
from .reference_points import NAME_THE_INDEX, Points
from .stock_indices import StockIndices, label

if TYPE_CHECKING:
    from tope.models.population.assessment import Assessment

CATCHES_ALONE = "Catches alone cannot give the size of the stock, and there is no index of abundance."
SAFETY = 0.9
_ENDS = ("estimate", "lower", "upper")
_SIZES = ("safe_rate", *(f"{name}_{end}" for name in ("b0_t", "depletion", "exploitation_rate") for end in _ENDS))
SHOWS = (
    dict.fromkeys(["parameters", "draws", "points", "selectivity", "indices", "fits", "fits_shown"], Shows())
    | dict.fromkeys(["trajectories", "depletion", "medians", "strengths"], Shows("b0_t.{scenario}"))
    | dict.fromkeys(["projections", "projected", "options", "chances", "phase"], Shows("b0_t"))
    | {"scenarios": [Shows("b0_t.{scenario}", _SIZES), Shows("depletion_at_least.{scenario}", "depletion_at_least")]}
)


@dataclass
class Outcome:
    """What the scenarios give. `fitted` names the values that rest on the fit to an index."""

    values: dict[str, Value] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def fitted(self) -> tuple[str, ...]:
        return (*STATUS, *(name for name in self.values if name.partition(".")[0] not in NEED_NO_INDEX))


class Population(Analysis, PopulationSettings):
    name = "population"
    title = "Population model"
    queries: ClassVar = read_queries(__file__, name)
    needs = ("catch_history", "reference_points", "growth", "length_weight", "maturity")

    def run(
        self, stock: Stock, prior: pd.DataFrame, catch_history: Result, reference_points: Result, **biology: Result
    ) -> Result:
        if why := why_no_removals(catch_history):
            remedy = " ".join(dict.fromkeys(check.remedy for check in catch_history.checks if check.withholds))
            return _not_modelled("removals", f"The stock was not modelled. {why}", remedy)
        if catch_history.status != "ok":
            raise NotEnoughData("The stock was not modelled, because it has no catch history.")
        if "points" in reference_points.withheld_tables:
            why = reference_points.withheld_tables["points"].reason
            return _not_modelled("index", f"The stock was not modelled, because its indices are withheld. {why}")
        if "points" not in reference_points.tables:
            raise FitFailed("The stock was not modelled, because its reference points failed.")
        removals = catch_history.tables["removals"]
        known = StockIndices(reference_points.tables["indices"], reference_points.tables["gaps"])
        points = Points(**reference_points.tables["points"].to_dict("records")[0])
        if not self.selectivity:
            if known.series.empty and known.gaps.empty:
                raise NotEnoughData(CATCHES_ALONE)
            raise NotEnoughData(
                "The stock is not modelled until [analyses.population] gives its selectivity and life_history."
            )

        names = self.indices or ([points.index] if points.index else [])
        if not self.indices and known.own_names and points.index not in {*known.series.name, *known.gaps.name}:
            raise NotEnoughData(f"The stock was not modelled. {reference_points.reason}")
        no_index = known.why_unusable(names or None)
        inputs = model_inputs(self, removals, known, [] if no_index else names, points.process_error)
        lives, parameters = life_histories.draw(stock, prior, biology if self.biology else {}, self, self.seed(stock))

        if inputs.indices:
            outcome = self._assess(stock, lives, inputs, points, catch_history)
            outcome.checks += self._check_inputs(
                inputs.history, points, outcome.fitted, reference_points, catch_history
            )
            outcome.checks.append(check_start(inputs, outcome.fitted))
        else:
            outcome = self._equilibria(lives, inputs, points)
            outcome.checks.append(Check("index", not no_index, no_index, "withhold", STATUS, NAME_THE_INDEX))

        varied = parameters.dropna(subset="lower")
        selectivity = [{"name": label(name), **one.model_dump()} for name, one in self.selectivity.items()]
        tables = outcome.tables | {
            "parameters": parameters,
            "draws": lives.draws[varied.name].set_axis(varied.parameter, axis=1),
            "points": reference_points.tables["points"],
            "selectivity": pd.DataFrame(selectivity),
        }
        years = inputs.history.years
        values = {
            "rejected": Value(100 * lives.share_rejected, "%"),
            "year": Value(years[-1]),
            "first_year": Value(years[0]),
            "trend_from": Value(years[-status.RECENT_YEARS :][0]),
        }
        figures, tables = population_figures(stock, tables, points, self.draws)
        checks, notes = [*lives.checks, *outcome.checks], inputs.notes + outcome.notes
        return Result(values | outcome.values, tables, checks, figures, notes, shows=SHOWS)

    def _equilibria(self, lives: LifeHistories, inputs: Inputs, points: Points) -> Outcome:
        """The target rate, which needs no index."""
        from tope.models.population.assessment import median_estimate, target_rates  # numba is slow to import

        stocks = lives.stocks(inputs.fisheries, self.max_age, females_only=self.females_only)
        catches = inputs.history.catch_table([fishery.name for fishery in inputs.fisheries])
        latest = catches[catches.any(axis=1)][-1]
        rates = target_rates(stocks, points.target, list(latest / latest.sum()))
        outcome = Outcome({name: value_of(median_estimate(rates[name])) for name in rates})
        if len(inputs.fisheries) > 1:
            outcome.notes.append("The target rate is shared among fisheries as the latest removals were.")
        return outcome

    def _check_inputs(
        self, history: History, points: Points, fitted: tuple[str, ...], reference_points: Result, catch_history: Result
    ) -> list[Check]:
        from tope.models.population.fitting import check_catch_record

        record = check_catch_record(history)
        vouched_for = _gaps_accepted(history, catch_history)
        if record.severity == "withhold" and vouched_for:
            record = replace(record, severity="warning")
        elif record.severity == "withhold":
            remedy = "Add those years to the catch history, with 0 if nothing was caught."
            record = replace(record, spoils=fitted, remedy=remedy, acceptable=True)
        if self.indices or points.named:
            return [record]
        agree = Check("indices_agree", not points.disagreement, points.disagreement, "withhold", fitted, NAME_THE_INDEX)
        reasons = (check.accepted for check in reference_points.checks if check.name == agree.name)
        return [record] if any(reasons) else [record, replace(agree, acceptable=True)]

    def _assess(self, stock: Stock, lives: LifeHistories, inputs: Inputs, points: Points, catches: Result) -> Outcome:
        """Every scenario. The first also gives the values that have no scenario's name, and the projections."""
        from tope.models.population.projection import Future

        outcome = Outcome()
        if "sigma_r" not in lives.draws:
            outcome.notes.append(
                "Recruitment is taken as constant, and there are no projections, until life_history gives sigma_r, "
                "its variability."
            )
        elif "autocorrelation" not in lives.draws:
            outcome.notes.append(
                "Recruitment is independent from year to year, since life_history has no autocorrelation."
            )

        rows, fits, paths = [], [], []
        for scenario in self.scenarios:
            first, name = scenario is self.scenarios[0], scenario.name
            try:
                fit = self._fit(scenario, lives, inputs, points, self.seed(stock))
            except (FitFailed, NotEnoughData) as why:
                if first:
                    raise
                spoils = tuple(f"{value}.{name}" for value in STATUS)
                message = f"Scenario “{name}” has no result. {why}"
                outcome.checks.append(Check(f"fit.{name}", False, message, "withhold", spoils))
                continue
            values = scenario_values(fit)
            if fit.size_determined and "sigma_r" in lives.draws:
                future = Future(fit, years=self.projection_years, seed=self.seed(stock), **_variation(lives))
                safe = future.highest_safe_rate(SAFETY)
                values["safe_probability"] = Value(safe.probability)
                if safe.rate is not None:
                    values["capped_rate" if safe.capped else "safe_rate"] = Value(safe.rate)
                if first:
                    constant = constant_catches(catches, self.outside_tacc)
                    outcome.tables |= projection_tables(future, constant, self)
                    outcome.checks += constant.checks
                    outcome.notes += constant.notes
                    if constant.tacc_t is not None:
                        outcome.values["projected_tacc_t"] = Value(constant.tacc_t, "t")
            outcome.values |= {f"{key}.{name}": value for key, value in values.items()} | (values if first else {})
            outcome.checks += scenario_checks(fit, values, first=first, alone=len(self.scenarios) == 1)
            rows.append(scenario_row(fit, values))
            fits.append(fit.fits.assign(scenario=name, index=fit.fits["index"].map(label)))
            if fit.size_determined:
                paths.append(fit.trajectories.assign(scenario=name))

        outcome.tables["indices"] = pd.DataFrame(
            [{"label": label(one.name), "units": one.units} for one in inputs.indices]
        )
        outcome.tables |= {"scenarios": pd.DataFrame(rows), "fits": pd.concat(fits, ignore_index=True)}
        if paths:
            outcome.tables["trajectories"] = pd.concat(paths, ignore_index=True)
        return outcome

    def _fit(self, scenario: Scenario, lives: LifeHistories, inputs: Inputs, points: Points, seed: int) -> "Assessment":
        from tope.models.population import assessment

        if scenario.anchored and not (points.first_year and points.index in inputs.history.observed):
            raise NotEnoughData(
                "An anchored scenario needs a reference_period, and must fit the index of the reference points."
            )
        varies = "sigma_r" in lives.draws and bool((lives.draws.sigma_r > 0).all())
        return assessment.assess(
            lives.stocks(inputs.fisheries, self.max_age, females_only=self.females_only),
            inputs.history,
            inputs.indices,
            seed=seed,
            scenario=assessment.Scenario(
                name=scenario.name,
                reference_period=(points.first_year, points.last_year) if scenario.anchored else None,
                anchor=points.index,
                steepness=scenario.steepness,
                estimate_strengths=varies if scenario.estimate_strengths is None else scenario.estimate_strengths,
                estimate_process_error=self.estimate_process_error,
            ),
            points=status.ReferencePoints(points.target, points.soft_limit, points.hard_limit),
            **(_variation(lives) if varies else {}),
        )


def _variation(lives: LifeHistories) -> dict[str, Any]:
    """The sigma_r and autocorrelation of each draw."""
    return {name: list(lives.draws[name]) if name in lives.draws else 0.0 for name in ("sigma_r", "autocorrelation")}


def _gaps_accepted(history: History, catch_history: Result) -> bool:
    """Whether the project has already accepted a finding about each year that has no record."""
    accepted = {name for check in catch_history.checks if check.accepted for name in check.spoils or ()}
    return all(f"catch.{year}" in accepted for year in history.years_without_catch_record)


def _not_modelled(cause: str, message: str, remedy: str = "") -> Result:
    return Result(checks=[Check(cause, False, message, "withhold", (*STATUS, *NEED_NO_INDEX), remedy)])
