"""The age-structured model over draws of the life history: size, depletion, target rates and projections."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from tope.models.outcomes import Estimate
from tope.models.population import stock as assumed
from tope.models.population.draws import LifeHistories
from tope.models.population.history import History
from tope.models.population.status import RECENT_YEARS, ReferencePoints
from tope.plugins import Analysis, Check, FitFailed, NotEnoughData, Result, Stock, Value
from tope.plugins.analyses.fishery import life_histories
from tope.plugins.analyses.fishery.population_figures import population_figures
from tope.plugins.analyses.fishery.population_settings import PopulationSettings
from tope.plugins.analyses.fishery.reference_points import OWN
from tope.plugins.phrases import counted, listed
from tope.plugins.queries import saved_queries

if TYPE_CHECKING:
    from tope.models.population.assessment import Assessment

CATCHES_ALONE = "Catches alone cannot give the size of the stock, and there is no index of abundance."
SAFETY = 0.9
UNITS = {"b0_t": "t", "ssb_t": "t", "target_yield_t": "t", "biomass_trend": "% a year", "rate_trend": "% a year"}


class Population(Analysis, PopulationSettings):
    name = "population"
    title = "Population model"
    queries: ClassVar = saved_queries(name)
    needs = ("catch_history", "reference_points", "growth", "length_weight", "maturity")

    def run(
        self, stock: Stock, prior: pd.DataFrame, catch_history: Result, reference_points: Result, **biology: Result
    ) -> Result:
        if catch_history.status != "ok":
            raise NotEnoughData("The stock was not modelled, because it has no catch history.")
        if "points" not in reference_points.tables:
            raise FitFailed("The stock was not modelled, because its reference points failed.")
        removals, known = catch_history.tables["removals"], reference_points.tables["indices"]
        about = reference_points.tables["points"].to_dict("records")[0]
        if removals.empty:
            raise NotEnoughData("The stock was not modelled, because its removals are unknown. See discard_mortality.")
        if not self.selectivity:
            raise NotEnoughData(
                CATCHES_ALONE
                if known.empty
                else "The stock is not modelled until [analyses.population] gives its selectivity and life_history."
            )
        lives, parameters = life_histories.draw(
            prior, biology if self.biology else {}, self.life_history, self.limits, self.draws, self.seed(stock)
        )
        from tope.models.population.assessment import median_estimate, target_rates  # numba is slow to import

        notes: list[str] = []
        history, fisheries, indices = self._inputs(removals, known, about, notes)
        stocks = lives.stocks(fisheries, self.max_age, females_only=self.females_only)
        varied = parameters.dropna(subset="lower")
        tables = {"parameters": parameters, "draws": lives.draws[varied.name].set_axis(varied.parameter, axis=1)}
        tables["points"] = reference_points.tables["points"]
        tables["selectivity"] = pd.DataFrame(
            [{"name": OWN.get(name, name), **one.model_dump()} for name, one in self.selectivity.items()]
        )
        values = {
            "rejected": Value(100 * lives.share_rejected, "%"),
            "year": Value(history.years[-1]),
            "first_year": Value(history.years[0]),
            "trend_from": Value(history.years[-RECENT_YEARS:][0]),
        }
        checks = list(lives.checks)
        if indices:
            tables["indices"] = pd.DataFrame(
                {"label": [OWN.get(one.name, one.name) for one in indices], "units": [one.units for one in indices]}
            )
            values |= self._assess(stock, stocks, lives, history, indices, about, catch_history, tables, checks, notes)
        else:
            latest = history.catch_table([one.name for one in fisheries])
            latest = latest[latest.any(axis=1)][-1]
            rates = target_rates(stocks, about["target"], list(latest / latest.sum()))
            values |= {name: _value(median_estimate(rates[name])) for name in rates}
            notes += ["The target rate is shared among fisheries as the latest removals were."] * (len(fisheries) > 1)
        return Result(values, tables, checks, population_figures(stock, tables, about, self.draws), notes)

    def _ogive(self, name: str) -> assumed.Logistic:
        if (given := self.selectivity.get(name) or self.selectivity.get("all")) is None:
            raise NotEnoughData(
                f"The stock was not modelled, because the setting selectivity has neither {name} nor all."
            )
        return assumed.Logistic(given.a50, given.ato95, by=given.by)

    def _inputs(
        self, removals: pd.DataFrame, known: pd.DataFrame, about: dict[str, Any], notes: list[str]
    ) -> tuple[History, list[assumed.Fishery], list[assumed.Index]]:
        """Fisheries of one selectivity are one fishery to the model."""
        names = self.indices or ([about["index"]] if len(known) else [])
        if unknown := sorted({*names, *self.numbers} - set(known.name)):
            unlike = f", unlike {listed(unknown)}" if any(unknown) else ""
            choice = f"Choose from {listed(known.name.unique(), 'or')}." if len(known) else "The stock has none."
            raise NotEnoughData(f"The settings indices and numbers need indices that have a result{unlike}. {choice}")
        if unknown := sorted(set(self.selectivity) - {"all", *removals.fishery, *known.name}):
            raise NotEnoughData(
                f"The setting selectivity names {listed(unknown)}, which is neither a fishery nor an index."
            )
        if not removals.catch_t.sum() > 0:
            raise NotEnoughData("The stock was not modelled, because it has no removals.")
        first_of = {self._ogive(name): name for name in sorted(set(removals.fishery), reverse=True)}
        catches = removals.assign(fishery=[first_of[self._ogive(name)] for name in removals.fishery])
        years = int(removals.year.min()), int(removals.year.max())
        observations = known[known.name.isin(names)].rename(columns={"name": "index"})
        if outside := int((~observations.year.between(*years)).sum()):
            notes.append(
                f"The model leaves out {counted(outside, 'index value')} from years outside the catch history."
            )
        observations = observations[observations.year.between(*years)]
        if names and observations.empty:
            raise NotEnoughData(
                "The stock was not modelled, because no index has a value in the years of the catch history."
            )
        indices = [
            assumed.Index(
                str(name),
                "numbers" if name in self.numbers or rows.numbers.any() else "biomass",
                self._ogive(str(name)),
                process_error=about["process_error"],
            )
            for name, rows in observations.groupby("index")
        ]
        return (
            History(years, catches, observations),
            [assumed.Fishery(name, ogive) for ogive, name in first_of.items()],
            indices,
        )

    def _assess(
        self,
        stock: Stock,
        stocks: list[assumed.Stock],
        lives: LifeHistories,
        history: History,
        indices: list[assumed.Index],
        about: dict[str, Any],
        catches: Result,
        tables: dict[str, pd.DataFrame],
        checks: list[Check],
        notes: list[str],
    ) -> dict[str, Value]:
        """Fills the tables with every scenario, and gives the values of the first."""
        from tope.models.population.assessment import Scenario, assess

        points = ReferencePoints(about["target"], about["soft_limit"], about["hard_limit"])
        sigma_r = list(lives.draws.sigma_r) if "sigma_r" in lives.draws else None
        if sigma_r is None:
            notes.append("There are no projections until life_history gives sigma_r, the variability of recruitment.")
        elif "autocorrelation" not in lives.draws:
            notes.append(
                "Projected recruitment is independent from year to year, since life_history has no autocorrelation."
            )
        values: dict[str, Value] = {}
        rows: dict[str, list[pd.DataFrame]] = {"scenarios": [], "trajectories": [], "fits": []}
        for at, one in enumerate(self.scenarios):
            name = one.name
            try:
                if one.anchored and not (about["first_year"] and about["index"] in history.observed):
                    raise NotEnoughData(
                        "An anchored scenario needs a reference_period, and must fit the index of the reference points."
                    )
                period = (about["first_year"], about["last_year"]) if one.anchored else None
                scenario = Scenario(name, period, about["index"], one.steepness, one.estimate_strengths)
                found = assess(
                    stocks, history, indices, seed=self.seed(stock), scenario=scenario, points=points, sigma_r=sigma_r
                )
            except (FitFailed, NotEnoughData) as why:
                if at == 0:
                    raise
                checks.append(Check(f"fit.{name}", False, f"Scenario “{name}” has no result. {why}", "warning"))
                continue
            own = _values(found)
            checks += _checks(found, name, checks, first=at == 0)
            if any(
                not check.passed and check.severity == "error" for check in found.checks if check.name != "stock_size"
            ):
                if at == 0:
                    return {}
                continue
            if found.size_determined and sigma_r is not None:
                own |= self._project(stock, found, lives, catches, tables if at == 0 else None)
            values |= {f"{key}.{name}": value for key, value in own.items()} | (own if at == 0 else {})
            rows["scenarios"].append(_summary(found, own))
            rows["fits"].append(
                found.fits.assign(scenario=name, index=[OWN.get(one, one) for one in found.fits["index"]])
            )
            rows["trajectories"] += [found.trajectories.assign(scenario=name)] * found.size_determined
        tables |= {name: pd.concat(parts, ignore_index=True) for name, parts in rows.items() if parts}
        return values

    def _project(
        self,
        stock: Stock,
        found: "Assessment",
        lives: LifeHistories,
        catches: Result,
        tables: dict[str, pd.DataFrame] | None,
    ) -> dict[str, Value]:
        """The highest safe rate; and, given `tables` to fill, each constant catch and rate."""
        from tope.models.population.projection import Future

        variation = {
            name: list(lives.draws[name]) if name in lives.draws else 0.0 for name in ("sigma_r", "autocorrelation")
        }
        future = Future(found, years=self.projection_years, seed=self.seed(stock), **variation)  # type: ignore[arg-type]
        safe = future.highest_safe_rate(SAFETY)
        values = {"safe_probability": Value(safe.probability)}
        values |= {} if safe.rate is None else {"capped_rate" if safe.capped else "safe_rate": Value(safe.rate)}
        if tables is None:
            return values
        removals = catches.tables["removals"]
        landed, last = catches.tables["landed"], removals.year.max()
        amounts = {"No catch": 0.0, "Latest removals": removals.catch_t[removals.year == last].sum()}
        if "tacc" in catches.values:  # a TACC limits only landings
            discards = round(amounts["Latest removals"] - landed.amount[landed.year == last].sum(), 6)
            amounts["TACC and dead discards" if discards else "TACC"] = catches.values["tacc"].estimate + discards
        target = found.estimates["target_rate"].value
        rates = {"Target rate": target} if np.isfinite(target) else {}
        options = [
            (kind, f"{kind}, {tonnes:,.0f} t" if tonnes else kind, future.at_catch(tonnes))
            for kind, tonnes in [*amounts.items(), *(("Removals", tonnes) for tonnes in self.catches_t)]
        ] + [
            (kind, f"{kind}, {rate:.3g}", future.at_rate(rate))
            for kind, rate in [*rates.items(), *(("Rate", rate) for rate in self.rates)]
        ]
        paths, ends, chances = [], [], []
        for kind, option, projection in options:
            depletion = projection.trajectories.query("quantity == 'depletion'")
            paths.append(depletion.assign(option=option))
            chances.append(projection.probabilities.assign(kind=kind, option=option))
            ends.append(
                {"kind": kind, "option": option, "stays_above_soft_limit": projection.stays_above_soft_limit}
                | projection.probabilities.iloc[-1].to_dict()
                | (100 * depletion[["median", "lower", "upper"]].iloc[-1]).to_dict()
                | {"in_full": projection.checks[0].passed, "year": future.years[-1]}
            )
        tables |= {"projections": pd.concat(paths, ignore_index=True), "options": pd.DataFrame(ends)}
        tables["chances"] = pd.concat(chances, ignore_index=True)
        return values


def _value(estimate: Estimate, unit: str = "") -> Value:
    """What is the same in every draw has no interval."""
    return Value(estimate.value, unit) if estimate.lower == estimate.upper else Value.of(estimate, unit)


def _values(found: "Assessment") -> dict[str, Value]:
    """An anchored scenario's depletion has another name, so that no query takes it for an estimate."""
    values = {name: _value(estimate, UNITS.get(name, "")) for name, estimate in found.estimates.items()}
    if depletion := found.estimates.get("depletion"):
        del values["depletion"]
        percent = Value(100 * depletion.value, "%", None, 100 * (depletion.lower or 0), 100 * (depletion.upper or 0))
        values["assumed_depletion" if found.depletion_assumed else "depletion"] = percent
    return values | {f"probability.{name}": Value(chance) for name, chance in found.probabilities.items()}


def _checks(found: "Assessment", name: str, earlier: list[Check], *, first: bool) -> list[Check]:
    """That the size is undetermined or assumed is a finding, which the report's text and tables state.

    So is a poor fit of any scenario but the first.
    """
    checks = []
    for check in found.checks:
        if check.name == "catch_record":
            checks += [check] * (check not in earlier)
        elif check.name not in ("stock_size", "depletion_estimated") and (first or not check.name.startswith("fit.")):
            message = check.message
            for key, label in OWN.items():
                message = message.replace(f"index {key} ", f"the {label} index ")
            checks.append(replace(check, name=f"{check.name}.{name}", message=f"Scenario “{name}”: {message}"))
    return checks


def _summary(found: "Assessment", values: dict[str, Value]) -> pd.DataFrame:
    fits, scenario = found.fits, found.scenario
    residuals = np.log(fits.observed / fits["median"]) / fits.sigma + fits.sigma / 2
    row: dict[str, Any] = {
        "scenario": scenario.name,
        "determined": found.size_determined,
        "assumed": found.depletion_assumed,
        "steepness": np.nan if scenario.steepness is None else scenario.steepness,
        "strengths": scenario.estimate_strengths,
        "at_bound": float((found.draws.unlimited | found.draws.at_lower_bound).mean()),
        "misfit": float(np.sqrt(np.mean(residuals**2))),
        "poor_fit": any(not check.passed for check in found.checks if check.name.startswith("fit.")),
        "projected": "safe_probability" in values,
        "safe_rate": getattr(values.get("safe_rate") or values.get("capped_rate"), "estimate", np.nan),
    }
    for name in ("b0_t", "depletion", "exploitation_rate", "target_rate", "target_catch_over_ssb"):
        value = values.get(name) or values.get(f"assumed_{name}")
        row |= {f"{name}_{end}": getattr(value, end, np.nan) for end in ("estimate", "lower", "upper")}
    return pd.DataFrame([{key: np.nan if cell is None else cell for key, cell in row.items()}])
