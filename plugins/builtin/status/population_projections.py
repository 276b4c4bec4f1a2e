"""The constant catches and exploitation rates that the first scenario is projected under."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tope.models.phrases import listed, span
from tope.plugins import Check, Result

from .population_settings import PopulationSettings

if TYPE_CHECKING:
    from tope.models.population.projection import Future

NOT_COMMERCIAL = re.compile(
    r"\b(recreation|rec\b|sport|angl|amateur|charter|customary|subsistence|illegal|non.?commercial)", re.IGNORECASE
)
MOST_OVERCATCH = 0.1
TACC_YEARS = 3


@dataclass(frozen=True)
class Catches:
    """Tonnes a year, by the kind of option. `tacc_t` is the option that stands for the TACC, if there is one."""

    options: dict[str, float]
    checks: list[Check]
    notes: list[str]
    tacc_t: float | None = None


def constant_catches(catch_history: Result, outside_tacc: list[str] | None) -> Catches:
    """None, the latest removals, and the TACC with the latest of the removals that it does not limit."""
    removals = catch_history.tables["removals"]
    last = removals.year.max()
    latest = float(removals.catch_t[removals.year == last].sum())
    options = {"No catch": 0.0, "Latest removals": latest}
    if "tacc" in catch_history.withheld:
        return _without_tacc(options, catch_history.withheld["tacc"].reason)
    if "tacc" not in catch_history.values:
        return Catches(options, [], [])

    totals = catch_history.tables["totals"]
    landed = totals[totals.fate.isin(["landed", "unstated"])]
    if unknown := sorted(set(outside_tacc or []) - set(totals.series)):
        remedy = f"In outside_tacc, choose from {listed(totals.series.unique(), 'or')}."
        return _without_tacc(options, f"The catch history has no fishery {listed(unknown, 'or')}.", remedy)
    outside = [name for name in landed.series.unique() if NOT_COMMERCIAL.search(name)]
    covered = landed[~landed.series.isin(outside if outside_tacc is None else outside_tacc)]
    if outside_tacc is None and (years := _overcaught(covered, catch_history.tables["limits"])):
        reason = f"Catches were over {MOST_OVERCATCH:.0%} above it in {span(years)}, so it may not cover them all."
        remedy = "List the fisheries that it does not cover, or none, as outside_tacc under [analyses.population]."
        return _without_tacc(options, reason, remedy)

    others = landed.drop(covered.index).query("year == @last and amount > 0")
    unlimited = round(latest - covered.amount[covered.year == last].sum(), 6)
    kind = "TACC and other removals" if len(others) else "TACC and dead discards" if unlimited else "TACC"
    options[kind] = catch_history.values["tacc"].estimate + unlimited
    notes = []
    if len(others):
        notes.append(f"The projection of the TACC adds the latest catch of {listed(others.series.unique())} to it.")
    elif covered.series.nunique() > 1:
        notes.append("The projection of the TACC takes it to cover every fishery.")
    return Catches(options, [], notes, options[kind])


def _without_tacc(options: dict[str, float], reason: str, remedy: str = "") -> Catches:
    message = f"The TACC is not projected. {reason}"
    return Catches(options, [Check("tacc", False, message, "withhold", ("projected_tacc_t",), remedy)], [])


def _overcaught(landed: pd.DataFrame, limits: pd.DataFrame) -> list[int]:
    """The latest years with a TACC, if landings were well above it in all. One fishery's one year may be chance."""
    ratio = landed.groupby("year").amount.sum() / limits.groupby("year").tacc_t.sum(min_count=1)
    ratio = ratio.dropna().tail(TACC_YEARS)
    telling = len(ratio) > 1 or landed.series.nunique() > 1
    return list(ratio.index) if telling and (ratio > 1 + MOST_OVERCATCH).all() else []


def projection_tables(future: "Future", catches: Catches, settings: PopulationSettings) -> dict[str, pd.DataFrame]:
    """`projections` has depletion by year, `chances` the probabilities by year, and `options` the last year."""
    amounts = [*catches.options.items(), *(("Removals", tonnes) for tonnes in settings.catches_t)]
    target = future.assessment.estimates["target_rate"].value
    rates = [("Target rate", target)] if np.isfinite(target) else []
    rates += [("Rate", rate) for rate in settings.rates]
    options = [(kind, _with_tonnes(kind, tonnes), future.at_catch(tonnes)) for kind, tonnes in amounts]
    options += [(kind, f"{kind}, {rate:.3g}", future.at_rate(rate)) for kind, rate in rates]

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
    return {
        "projections": pd.concat(paths, ignore_index=True),
        "options": pd.DataFrame(ends),
        "chances": pd.concat(chances, ignore_index=True),
    }


def _with_tonnes(kind: str, tonnes: float) -> str:
    if kind == "No catch":
        return kind
    return f"{kind}, {tonnes:,.0f} t" if tonnes >= 100 else f"{kind}, {tonnes:.3g} t"
