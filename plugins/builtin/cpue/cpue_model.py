"""The spatio-temporal model of catch rates: its settings, its formula, and the index that it gives."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import shapely

from tope.models.cpue.grid import Grid
from tope.models.phrases import counted
from tope.plugins import NotEnoughData, Setting, Settings
from tope.plugins.builtin.fishery.places import shore

from .indices import relative

if TYPE_CHECKING:
    from tope.models.spatial import Fit

FORMULAS = {
    "method_target": "C(gear)",
    "vessel": "(1 | vessel_id)",
    "season": "C(season)",
    "depth": "poly(log(depth_m), 2)",
    "speed": "log(speed)",
}
LEAST_TURNOVER = 1  # years by which the fleet's mean `vessel_year` must move, for that to be a term
SEASONS = np.array(["Jan–Mar", "Apr–Jun", "Jul–Sep", "Oct–Dec"])
Family = Literal["delta_gamma", "delta_lognormal", "poisson_link_gamma", "poisson_link_lognormal", "tweedie"]


class Structure(Settings):
    """The settings that shape the model."""

    family: Family = Setting("poisson_link_gamma", "The distribution of catches.")
    terms: list[Literal["vessel", "season", "depth", "speed"]] = Setting(
        ["vessel", "season"], "Terms to try, in order."
    )
    spatiotemporal: Literal["iid", "ar1", "off"] = Setting("iid", "How each year's field follows the last.")
    knots: int = Setting(100, "Mesh vertices among the records.", ge=10, le=2000)
    barrier: bool = Setting(True, "Whether land is a barrier.")
    dispersion_by_target: bool = Setting(True, "Whether each method and target has its own dispersion.")
    area_terms: bool = Setting(False, "Whether each method and target has its own catchability in each area.")


class CatchRateModel:
    """Records and cells made ready for fits that differ only in their terms, and so share their rows."""

    def __init__(self, records: pd.DataFrame, cells: pd.DataFrame, grid: Grid, structure: Structure) -> None:
        from tope.models.spatial import make_mesh  # numba is slow to import, and a cached result does not need it

        self.structure, self.cells, self.notes = structure, cells, []
        if len(cells) < 10:
            raise NotEnoughData(f"A spatial model needs 10 cells, and the records lie in {len(cells)}.")
        if "depth" in structure.terms:
            if not (cells.depth_m > 0).all():
                raise NotEnoughData("The term depth needs a depth in every cell. Remove it from the setting terms.")
            if lacking := int((~(records.depth_m > 0)).sum()):
                self.notes.append(f"The model leaves out {counted(lacking, 'record')} with no depth.")
            records = records[records.depth_m > 0]
        if empty := sorted(set(records.year) - set(records.year[records.catch > 0])):
            self.notes.append(f"Nothing was caught in {counted(len(empty), 'year')}, for which there is no index.")
            records = records[~records.year.isin(empty)]

        speed = records.speed_knots.where(records.speed_knots > 0)
        speed = speed / speed.groupby(records.method).transform("median")  # so set gear, with none, has a nominal 1
        if "speed" in structure.terms and (lacking := int(speed.isna().sum())):
            self.notes.append(f"In {counted(lacking, 'record')} with no speed, it was taken as usual for the method.")

        # The first level of a factor is the reference, so the method and target with most catches gets a leading space.
        self.reference = records.method_target[records.catch > 0].value_counts().sort_index().idxmax()
        gear = records.method_target + (", " + records.area if structure.area_terms else "")
        vessel_year = records.groupby("vessel_id").year.transform("mean") - records.year.mean()
        self.fleet_turns_over = bool(np.ptp(vessel_year.groupby(records.year).mean()) >= LEAST_TURNOVER)
        self.records = records.assign(
            vessel_year=vessel_year / 10,
            gear=gear.where(records.method_target != self.reference, f" {self.reference}"),
            season=SEASONS[(records.month - 1) // 3],
            speed=speed.fillna(1),
        ).reset_index(drop=True)

        places: dict[str, Any] = {"x": "x_km", "y": "y_km", "cover": cells}
        places["knots"] = min(structure.knots, len(cells), len(records.drop_duplicates(["x_km", "y_km"])) // 2)
        self.knots, self.mesh = places["knots"], make_mesh(records, **places)
        if structure.barrier and (land := shore(cells)) is not None:
            land = grid.outline_km(land).buffer(0)
            if shapely.contains_xy(land, *self.mesh.vertices[self.mesh.triangles].mean(axis=1).T).any():
                self.mesh = make_mesh(records, land=land, **places)

    def varying(self, terms: Sequence[str]) -> list[str]:
        """Method and target, and then these terms; but only those that take more than one value."""
        columns = {"method_target": "gear", "vessel": "vessel_id", "depth": "depth_m"}
        return [
            term
            for term in dict.fromkeys(["method_target", *terms])
            if term and self.records[columns.get(term, term)].nunique() > 1
        ]

    def fit(self, terms: Sequence[str]) -> "Fit":
        """An ordinary delta model has no offset in its chance of a catch, so there effort is a term as well.

        Random effects take late vessels to be like early ones, and so pass a better fleet off as more fish. A term for
        each vessel's mean year (Mundlak 1978) leaves the trend to be told from changes within vessels.
        """
        from tope.models import spatial

        structure, records = self.structure, self.records
        formula = ["0 + C(year)", "offset(log(effort))", *(FORMULAS[term] for term in terms)]
        if self._effort_is_a_term:
            formula.append("log(effort)")
        if "vessel" in terms and self.fleet_turns_over:
            formula.append("vessel_year")
        grouped = structure.dispersion_by_target and records.method_target.nunique() > 1
        return spatial.fit(
            f"catch ~ {' + '.join(formula)}",
            records,
            family=structure.family,
            mesh=self.mesh,
            x="x_km",
            y="y_km",
            time="year",
            times=None if structure.spatiotemporal == "ar1" else sorted(set(records.year)),
            spatiotemporal=structure.spatiotemporal,
            dispersion_by="method_target" if grouped else None,
        )

    def held(self, terms: Sequence[str]) -> dict[str, Any]:
        """The one kind of fishing whose catch rate is predicted in every cell and year."""
        at = {"effort": float(self.records.effort.median())} if self._effort_is_a_term else {}
        if "vessel" in terms and self.fleet_turns_over:
            at["vessel_year"] = 0.0
        levels = {
            "method_target": ("gear", f" {self.reference}"),
            "season": ("season", self.records.season.mode()[0]),
            "speed": ("speed", 1.0),
        }
        return at | dict(levels[term] for term in terms if term in levels)

    def totals(self, fit: "Fit", terms: Sequence[str], by: str | None = None) -> pd.DataFrame:
        """Predicted catch rate times area, in the years that were fished."""
        totals = fit.index(self.grid, area="area_km2", by=by, at=self.held(terms))
        return totals[totals.estimate > 0]

    def index(self, fit: "Fit", terms: Sequence[str]) -> tuple[pd.DataFrame, np.ndarray]:
        totals = self.totals(fit, terms)
        covariance = fit.log_index_covariance(self.grid, area="area_km2", at=self.held(terms)).loc[
            totals.year, totals.year
        ]
        series, centred = relative(totals.year, totals.estimate, covariance.to_numpy())
        return series.assign(n_vessels=series.year.map(self.records.groupby("year").vessel_id.nunique())), centred

    @property
    def grid(self) -> pd.DataFrame:
        years = pd.DataFrame({"year": sorted(set(self.records.year))})
        return years.merge(self.cells, how="cross")

    @property
    def _effort_is_a_term(self) -> bool:
        return self.structure.family.startswith("delta") and self.records.effort.nunique() > 1
