"""What the stomachs held, overall and by the size of the fish."""

from functools import partial
from typing import ClassVar

import pandas as pd
from pydantic import PositiveFloat

from tope.models.diet import diet_by_size, diet_composition, fullness_table
from tope.models.inference import difference
from tope.models.outcomes import Estimate
from tope.models.tows import percent_of_fish
from tope.plugins import Check, Figure, NotEnoughData, Result, Setting, Stock, Value, read_queries

from .figures.groups import ranges
from .findings import stacked
from .fish_sample import FishAnalysis, Sample

MOST_DRAWN = 10
MOST_UNRECORDED = 0.2  # of the items; if more lack a number or a weight, the shares of the rest would mislead


class Diet(FishAnalysis):
    name = "diet"
    title = "Diet"
    queries: ClassVar = read_queries(__file__, "diet")
    size_breaks_cm: list[PositiveFloat] = Setting([], "Lengths that divide the size classes. By default, the median.")

    def run(self, stock: Stock, fish: pd.DataFrame, prey: pd.DataFrame) -> Result:
        sample = self.select(stock, fish, "a record of its stomach", sexed=False)
        fish, found = sample.fish, sample.findings()
        items = prey.merge(fish[["fish_id", "event_id", "length_cm"]])
        fed = fish[fish.fish_id.isin(items.fish_id)]
        if len(fed) < self.min_fish:
            raise NotEnoughData(
                f"Prey were recorded in {len(fed)} of {len(fish)} stomachs, and {self.min_fish} are needed."
            )
        amounts = []
        for column, name in [("number", "number"), ("weight_g", "weight")]:
            usable = items[column].sum() > 0
            if usable:
                found.checks.append(_check_recorded(items, column, name))
                usable = found.checks[-1].passed
            amounts.append(items[column] if usable else None)
        number, weight = amounts
        columns, seed = (items.fish_id, items.prey_group, number, weight), self.seed(stock)
        describe = partial(diet_composition, *columns, seed=seed, tow=items.event_id)
        diet = found.attempt("diet", "diet", describe, essential=True)
        if diet is None:
            return found.result()

        ranks_all = "percent_iri" in diet.prey and diet.prey.percent_iri.notna().all()
        index = "percent_iri" if ranks_all else "percent_occurrence"
        table = found.tables["prey"] = diet.prey.sort_values(
            [index, "prey"], ascending=[False, True], ignore_index=True
        )
        found.values |= {"n_examined": Value(len(fish)), "n": Value(diet.n), "n_groups": Value(len(table))}
        for name in table.columns.intersection(
            ["percent_occurrence", "percent_number", "percent_weight", "percent_iri"]
        ):
            known = table[table[name].notna()]
            found.values |= {f"{name}.{row.prey}": Value.of(_index(row, name), "%") for _, row in known.iterrows()}
        if fish.stomach_fullness.notna().any():
            found.tables["fullness"] = _fullness(fish, items)

        measured = fed.length_cm.dropna()
        breaks = sorted(set(self.size_breaks_cm)) or ([max(round(measured.median()), 1)] if len(measured) else [])
        by_size = diet_by_size(*columns, length=items.length_cm, breaks=breaks, seed=seed, tow=items.event_id)
        classes = {_size_class(*edges): one for edges, one in by_size.classes.items() if one.n >= 10}
        if len(measured) < len(fed):
            found.notes.append(f"The size classes leave out {len(fed) - len(measured):,} fish with prey but no length.")
        if len(classes) <= len(breaks) or not breaks:
            found.notes.append("A size class with fewer than 10 stomachs that held prey is not described.")
        shown, drawn_fish = {f"All sizes ({diet.n:,})": table}, fed
        if len(classes) > 1:
            shown = {f"{name} ({one.n:,})": one.prey for name, one in classes.items()}
            drawn_fish = fed[fed.length_cm.notna()]
            found.tables["by_size"] = stacked({name: one.prey for name, one in classes.items()}, "size_class")
            described = [edges for edges in by_size.classes if _size_class(*edges) in classes]
            change = _size_difference(
                fed, fed.fish_id.isin(items.fish_id[items.prey_group == table.prey[0]]), described
            )
            found.values["main_prey_size_difference"] = Value.of(change, "percentage points")
        for name, rows in shown.items():
            rows = rows.set_index("prey").reindex(table.prey[:MOST_DRAWN], fill_value=0)
            drawn = rows[[index, f"{index}_lower", f"{index}_upper"]].set_axis(["estimate", "lower", "upper"], axis=1)
            found.add_rows("main_prey", drawn.reset_index(names="label").assign(size_class=name))
        words = "Index of relative importance" if index == "percent_iri" else "Frequency of occurrence"
        found.figures["prey"] = Figure(
            ranges,
            ("main_prey",),
            f"The main prey of {Sample(drawn_fish).described(stock)}, with 95% bootstrap intervals. The key gives the "
            "length of the predator and, in brackets, the stomachs with prey.",
            "The importance of each main group of prey, by size class of the predator.",
            {"series": "size_class", "x_label": f"{words} (%)"},
        )
        return found.result()


def _check_recorded(items: pd.DataFrame, column: str, name: str) -> Check:
    share = items[column].isna().mean()
    message = (
        f"Shares by {name} and the index of relative importance are not given: {share:.0%} of items have no {name}."
    )
    spoils = tuple(
        f"percent_{index}.{prey}" for index in (name, "iri") for prey in sorted(set(items.prey_group.dropna()))
    )
    return Check(f"{name}_known", bool(share <= MOST_UNRECORDED), message, "withhold", spoils)


def _fullness(fish: pd.DataFrame, items: pd.DataFrame) -> pd.DataFrame:
    """Numbered scores are in order of number. Words have no order of their own, so they go by the prey found."""
    table = fullness_table(fish.stomach_fullness, tow=fish.event_id)
    order = pd.to_numeric(table.fullness, errors="coerce")
    if order.count() < table.fullness.count():
        prey = items.groupby("fish_id").weight_g.sum() if items.weight_g.sum() > 0 else items.fish_id.value_counts()
        order = table.fullness.map(fish.fish_id.map(prey).fillna(0).groupby(fish.stomach_fullness).mean())
    return table.loc[order.sort_values(kind="stable").index].reset_index(drop=True)


def _size_difference(fed: pd.DataFrame, held_prey: pd.Series, classes: list[tuple[float, float]]) -> Estimate:
    """How much more often a prey occurred in the largest class than in the smallest."""
    ends = []
    for low, high in classes:
        inside = fed.length_cm.between(low, high, inclusive="left")
        ends.append(percent_of_fish(held_prey[inside], fed.event_id[inside]))
    return difference(ends[-1], ends[0])


def _index(row: pd.Series, name: str) -> Estimate:
    return Estimate(row[name], None, row[f"{name}_lower"], row[f"{name}_upper"])


def _size_class(low: float, high: float) -> str:
    return (
        f"Under {high:g} cm" if low == 0 else f"{low:g} cm and over" if high == float("inf") else f"{low:g}–{high:g} cm"
    )
