"""How far commercial fishing coincides with the species and with each class."""

from typing import Any, ClassVar

import pandas as pd

from tope.models.distribution.overlap import core, schoener
from tope.models.phrases import capital, counted, span
from tope.plugins import (
    Analysis,
    Finding,
    Fleet,
    NotEnoughData,
    Public,
    Result,
    Setting,
    Stock,
    Sums,
    Value,
    read_queries,
)

from .atlas import Atlas, figure_name
from .commercial import effort_of, unmatched_note, with_map_year, yearly_maps
from .findings import all_unless_barred
from .regions import FEWEST_VESSELS, Region, in_words, regions_of

RECORD = ["event_id", "vessel_id", "region", "method", "figure", "panel", "cell", "sets"]
CORE_EFFORT = 0.5
LEAST_RECORDED = 0.5  # share of a method's records that must have a measure of effort for it to be used


class FisheryOverlap(Analysis):
    name = "fishery_overlap"
    title = "Overlap with fishing"
    queries: ClassVar = read_queries(__file__, name)
    needs = ("distribution_data", "distribution", "class_distribution")
    years: int = Setting(10, "How many of the latest years of commercial effort to use.", ge=1)

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        return all_unless_barred(finding, "commercial")

    def run(
        self,
        stock: Stock,
        events: pd.DataFrame,
        distribution_data: Result,
        distribution: Result,
        class_distribution: Result,
    ) -> Result:
        if events.dropna(subset=["latitude", "longitude", "year"]).empty:
            raise NotEnoughData(
                "The project has no commercial effort with positions, so overlap with fishing is unknown."
            )
        maps = yearly_maps(distribution, class_distribution)
        recent = events[~(events.year <= events.year.max() - self.years).fillna(False)]
        located = recent.dropna(subset=["latitude", "longitude", "year"])
        rows, notes, atlas, inside, mapped = [], [], Atlas(), set(), []
        for region in regions_of(distribution_data):
            own = maps[maps.region == region.name].merge(region.cells[["cell", "area_km2"]])
            fished = located.assign(cell=region.lattice.cell_of(located))
            fished = fished[fished.cell.isin(own.cell)]
            inside |= set(fished.index)
            if fished.empty:
                continue
            fished, assumed = _with_effort(fished)
            notes += [f"{region.name}: {note}" for note in assumed]
            for group, predictions in own.groupby("group", sort=False):
                matched = with_map_year(fished, predictions)
                notes += unmatched_note(f"{region.name}, {in_words(group)}", fished, matched, "commercial record")
                for method, records in matched.groupby("method"):
                    about = {"region": region.name, "method": method, "group": group}
                    rows.append(about | _overlap(predictions, records))
            mapped.append(_in_panels(with_map_year(fished, own), region))
            _map_effort(atlas, region, mapped[-1])
        if not rows:
            raise NotEnoughData(" ".join(notes) or "No commercial effort lies in a region that was modelled.")
        if left_out := len(recent) - len(inside):
            records = counted(left_out, "commercial record")
            notes.append(f"The overlap omits {records} outside the regions or with no position or year.")
        notes += _withheld_maps(distribution, class_distribution)
        overlap = pd.DataFrame(rows).sort_values(["region", "method"], kind="stable", ignore_index=True)
        values = {"first_year": Value(overlap.first_year.min()), "last_year": Value(overlap.last_year.max())}
        tables = {"overlap": overlap, "records": pd.concat(mapped)[RECORD]} | atlas.tables
        return Result(values, tables, figures=atlas.figures, notes=notes, public=_public(atlas))


def _in_panels(records: pd.DataFrame, region: Region) -> pd.DataFrame:
    return records.assign(region=region.name, figure=figure_name("effort", region), panel=records.method.map(capital))


def _public(atlas: Atlas) -> Public:
    fleet = Fleet("records", amount="sets")
    tables: dict[str, Sums | Fleet] = {
        "overlap": Fleet("records", ["region", "method"], "sets"),
        "maps": Sums("event", "records", ["figure", "panel", "cell"]),
        "cells": fleet,
    }
    return Public(tables, {"*_year": fleet}, atlas.figures)


def _withheld_maps(*results: Result) -> list[str]:
    reasons = [why.reason for each in results for name, why in each.withheld.items() if name.startswith("hotspots.")]
    return [f"A map that is withheld has no overlap. {reason}" for reason in dict.fromkeys(reasons)]


def _with_effort(records: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Each method's `effort` in its own `measure`, and notes of the records that were given its median."""
    parts, notes = [], []
    for method, own in records.groupby("method"):
        effort, measure = effort_of(own, LEAST_RECORDED * len(own))
        if lacking := effort.isna().sum():
            notes.append(f"the median {measure} stood in for that of {counted(lacking, f'{method} record')}.")
        usual = (effort / own.sets).median()
        parts.append(own.assign(effort=effort.fillna(usual * own.sets), measure=measure))
    return pd.concat(parts), notes


def _overlap(predictions: pd.DataFrame, records: pd.DataFrame) -> dict[str, Any]:
    """Each year's map counts in proportion to the effort that is compared with it."""
    by_year = predictions.assign(biomass=predictions.density_kg_per_km2 * predictions.area_km2)
    shares = by_year.pivot(index="cell", columns="map_year", values="biomass").transform(lambda year: year / year.sum())
    weights = records.groupby("map_year").effort.sum()
    biomass = (shares[weights.index] @ weights).to_numpy()
    effort = records.groupby("cell").effort.sum().reindex(shares.index, fill_value=0).to_numpy(float)
    placed = records.merge(predictions[["map_year", "cell", "hotspot"]])
    return {
        "first_year": int(records.year.min()),
        "last_year": int(records.year.max()),
        "effort": int(records.sets.sum()),
        "measure": records.measure.iloc[0],
        "n_vessels": records.vessel_id.nunique(),
        "schoener": float(schoener(biomass, effort)),
        "biomass_in_core": biomass[core(effort, CORE_EFFORT)].sum() / biomass.sum(),
        "effort_in_hotspots": placed.effort[placed.hotspot].sum() / effort.sum(),
    }


def _map_effort(atlas: Atlas, region: Region, records: pd.DataFrame) -> None:
    cells = records.groupby(["panel", "cell"], as_index=False).agg(
        value=("sets", "sum"), n_vessels=("vessel_id", "nunique")
    )
    shown = cells[cells.n_vessels >= FEWEST_VESSELS]
    if len(shown):
        caption = (
            f"Commercial effort by method, {region.name}, {span(records.year)}. Cells fished by under "
            f"{FEWEST_VESSELS} vessels are blank."
        )
        atlas.add("effort", region, shown, caption, scale="root", label="Tows or sets")
