"""The removals and indices that the population model is fitted to, and what keeps them from it."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from tope.models.phrases import counted, listed
from tope.models.population.history import History
from tope.models.population.stock import Fishery, Index, Logistic
from tope.plugins import Check, NotEnoughData, Result

from .population_settings import PopulationSettings, Selectivity
from .stock_indices import StockIndices

FULL_SCALE = 0.5  # of the mean catch; a fishery that opens with more had probably begun already


@dataclass(frozen=True)
class Inputs:
    history: History
    fisheries: list[Fishery]
    indices: list[Index]
    notes: list[str]
    earlier_index_years: int  # before the catch history


def why_no_removals(catch_history: Result) -> str:
    """What catch_history withholds of the removals, if anything."""
    for withheld in (catch_history.withheld.get("removals"), catch_history.withheld_tables.get("removals")):
        if withheld:
            return withheld.reason
    return "" if catch_history.status == "ok" else catch_history.why_withheld


def model_inputs(
    settings: PopulationSettings, removals: pd.DataFrame, known: StockIndices, names: list[str], process_error: float
) -> Inputs:
    """Fisheries of one selectivity are one fishery to the model. `names` are the indices to fit."""
    usable = list(known.series.name.unique())
    if unknown := sorted({*settings.indices, *settings.numbers} - {*usable, *known.gaps.name}):
        choice = f"Choose from {listed(usable, 'or')}." if usable else "The stock has none."
        raise NotEnoughData(
            f"The settings indices and numbers need indices that have a result, unlike {listed(unknown)}. {choice}"
        )
    if unknown := sorted(set(settings.selectivity) - {"all", *removals.fishery, *usable, *known.gaps.name}):
        raise NotEnoughData(
            f"The setting selectivity names {listed(unknown)}, which is neither a fishery nor an index."
        )
    if not removals.catch_t.sum() > 0:
        raise NotEnoughData("The stock was not modelled, because it has no removals.")

    ogives = {name: _ogive(settings.selectivity, name) for name in sorted(set(removals.fishery), reverse=True)}
    first_of = {ogive: name for name, ogive in ogives.items()}
    catches = removals.assign(fishery=[first_of[ogives[name]] for name in removals.fishery])
    years = int(removals.year.min()), int(removals.year.max())

    notes = known.years_left_out(names)
    observations = known.series[known.series.name.isin(names)].rename(columns={"name": "index"})
    if repeated := set(observations["index"][observations.duplicated(["index", "year"])]):
        raise NotEnoughData(f"The index {listed(sorted(repeated))} has more than one value in a year.")
    if outside := int((~observations.year.between(*years)).sum()):
        notes.append(f"The model leaves out {counted(outside, 'index value')} from years outside the catch history.")
    earlier = observations.year[observations.year < years[0]].nunique()
    observations = observations[observations.year.between(*years)]
    if names and observations.empty:
        raise NotEnoughData(
            "The stock was not modelled, because no index has a value in the years of the catch history."
        )

    indices = []
    for name, rows in observations.groupby("index"):
        counts = name in settings.numbers or rows.numbers.any()
        ogive = _ogive(settings.selectivity, str(name))
        indices.append(Index(str(name), "numbers" if counts else "biomass", ogive, process_error=process_error))
    fisheries = [Fishery(name, ogive) for ogive, name in first_of.items()]
    return Inputs(History(years, catches, observations), fisheries, indices, notes, earlier)


def check_start(inputs: Inputs, spoils: tuple[str, ...]) -> Check:
    """The model starts unfished. That is in doubt if the stock was watched before its first catch, a large one."""
    history = inputs.history
    catches = history.catch_table(list(history.catches)).sum(axis=1)
    began_earlier = inputs.earlier_index_years >= 2 and catches[0] >= FULL_SCALE * catches.mean()
    message = (
        f"The catch history opens in {history.years[0]} with the fishery already at full scale, and the index begins "
        "before it, so the stock may not have been unfished then, as the model assumes."
    )
    remedy = "Add the earlier catches, even as estimates."
    return Check("unfished_at_start", not began_earlier, message, "withhold", spoils, remedy, acceptable=True)


def _ogive(selectivity: Mapping[str, Selectivity], name: str) -> Logistic:
    given = selectivity.get(name) or selectivity.get("all")
    if given is None:
        raise NotEnoughData(f"The stock was not modelled, because the setting selectivity has neither {name} nor all.")
    return Logistic(given.a50, given.ato95, by=given.by)
