"""How far commercial fishing coincides with the species and with each class."""

from typing import ClassVar

import pandas as pd

from tope.models.distribution.overlap import core, schoener
from tope.plugins import Analysis, NotEnoughData, Result, Setting, Stock, Value
from tope.plugins.analyses.distribution.atlas import Atlas
from tope.plugins.analyses.distribution.regions import FEWEST_VESSELS, regions_of
from tope.plugins.phrases import capital, counted, span
from tope.plugins.queries import saved_queries

CORE_EFFORT = 0.5


class FisheryOverlap(Analysis):
    name = "fishery_overlap"
    title = "Overlap with fishing"
    queries: ClassVar = saved_queries(name)
    needs = ("distribution_data", "distribution", "class_distribution")
    years: int = Setting(10, "How many of the latest years of commercial effort to use.", ge=1)

    def run(
        self,
        stock: Stock,
        events: pd.DataFrame,
        distribution_data: Result,
        distribution: Result,
        class_distribution: Result,
    ) -> Result:
        events = events[(events.year > events.year.max() - self.years).fillna(False)]
        located = events.dropna(subset=["latitude", "longitude"])
        if located.empty:
            raise NotEnoughData(
                "The project has no commercial effort with positions, so overlap with fishing is unknown."
            )
        if "means" not in distribution.tables:
            raise NotEnoughData("Overlap with fishing is unknown, as no distribution was modelled.")
        means = pd.concat(each.tables["means"] for each in (distribution, class_distribution) if "means" in each.tables)
        rows, atlas, inside = [], Atlas(), set()
        for region in regions_of(distribution_data):
            own = means[means.region == region.name]
            fished = located.assign(cell=region.lattice.cell_of(located))
            fished = fished[fished.cell.isin(own.cell)]
            inside |= set(fished.index)
            for method, sets in fished.groupby("method"):
                about = {
                    "region": region.name,
                    "method": method,
                    "effort": int(sets.effort.sum()),
                    "n_vessels": sets.vessel_id.nunique(),
                }
                effort = sets.groupby("cell").effort.sum()
                rows += [
                    about | {"group": group} | _overlap(cells, effort)
                    for group, cells in own.groupby("group", sort=False)
                ]
            cells = fished.groupby(["method", "cell"], as_index=False).agg(
                value=("effort", "sum"), n_vessels=("vessel_id", "nunique")
            )
            shown = cells[cells.n_vessels >= FEWEST_VESSELS]
            if len(shown):
                caption = (
                    f"Commercial effort by method, {region.name}, {span(fished.year)}. Cells fished by under "
                    f"{FEWEST_VESSELS} vessels are blank."
                )
                atlas.add(
                    "effort",
                    region,
                    shown.assign(panel=shown.method.map(capital)),
                    caption,
                    scale="root",
                    label="Tows or sets",
                )
        if not rows:
            raise NotEnoughData("No commercial effort lies in a region that was modelled.")
        notes = []
        if left_out := len(events) - len(inside):
            notes.append(
                f"The overlap omits {counted(left_out, 'commercial record')} outside the regions or with no position."
            )
        values = {"first_year": Value(int(events.year.min())), "last_year": Value(int(events.year.max()))}
        return Result(values, {"overlap": pd.DataFrame(rows)} | atlas.tables, figures=atlas.figures, notes=notes)


def _overlap(cells: pd.DataFrame, effort_by_cell: pd.Series) -> dict[str, float]:
    effort = effort_by_cell.reindex(cells.cell, fill_value=0).to_numpy(float)
    biomass = (cells.density_kg_per_km2 * cells.area_km2).to_numpy()
    return {
        "schoener": float(schoener(biomass, effort)),
        "biomass_in_core": biomass[core(effort, CORE_EFFORT)].sum() / biomass.sum(),
        "effort_in_hotspots": effort[cells.hotspot].sum() / effort.sum(),
    }
