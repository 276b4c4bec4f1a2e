"""Where large and small fish are caught: a spatial model of mean length, strata from it, and the catch at length."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
import pandas as pd

from tope.models.clustering import constrained_clusters
from tope.models.cpue.grid import Grid
from tope.models.phrases import SEXES, capital, listed
from tope.plugins import Analysis, Finding, FitFailed, NotEnoughData, Result, Setting, Shows, Stock, Value
from tope.plugins.builtin.cpue.cpue_model import SEASONS

from .fishing import fishing_queries, spoiled_tables
from .length_figures import length_figures
from .length_raising import BIN_CM, raise_to_catch
from .places import MAPPED, fished_cells, mesh_edges
from .vessels import of_the_lengths

if TYPE_CHECKING:
    from tope.models.spatial import Fit, Mesh

FEWEST_EVENTS = 30


class LengthStructure(Analysis):
    name = "length_structure"
    title = "Length structure"
    queries: ClassVar = fishing_queries(name)
    programmes: list[Literal["commercial", "observer", "research"]] = Setting(
        ["observer", "commercial"], "Whose samples to model. Each has its own level of a term."
    )
    terms: list[Literal["method", "year", "sex", "season", "month", "depth", "programme"]] = Setting(
        ["method", "year", "sex", "season", "programme"], "The factors to try, in order."
    )
    knots: int = Setting(100, "Mesh vertices among the samples.", ge=10, le=5000)
    cell_km: float = Setting(32, "Side of the cells that are mapped and clustered.", ge=1)
    strata: int = Setting(4, "How many strata to make.", ge=2, le=8)
    alpha: float = Setting(0.35, "The weight of position, against mean length, in making strata.", ge=0, le=1)

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        """Landings and commercial catches bear only on the catch at length."""
        if finding.programme not in (None, "commercial", *self.programmes):
            return ()
        if spoiled_tables(finding) <= {"landing", "catch"}:
            return tuple(f"caught.{year}" for year in finding.years_in_names)
        return None

    def run(self, stock: Stock, lengths: pd.DataFrame, catches: pd.DataFrame) -> Result:
        samples, notes = self._usable(stock, lengths)
        from tope.models.spatial import make_mesh  # numba is slow to import, and a cached result does not need it

        grid = Grid.around(samples, self.cell_km)
        samples = grid.locate(samples).astype({"cell": int, "year": int, "month": int})
        samples = samples.assign(season=SEASONS[(samples.month - 1) // 3], method=samples.method.map(capital))
        if "depth" in self.terms:
            samples = samples.assign(depth=_depth_classes(samples.depth_m))
        cells, sexed = fished_cells(samples, grid), samples[samples.sex.isin(["F", "M"])]
        fish = sexed.loc[sexed.index.repeat(np.maximum(sexed.number.round(), 1).astype(int))].reset_index(drop=True)
        knots = min(self.knots, len(fish.drop_duplicates(["x_km", "y_km"])) // 2)
        mesh = make_mesh(fish, x="x_km", y="y_km", knots=knots, cover=cells)
        fit, factors, fields, tried = _select(fish, mesh, self.terms)
        fallbacks = [fallback.message.replace("event_id", "event") for fallback in fit.fallbacks]
        notes += fallbacks

        surfaces = _surfaces(fit, fish, cells, factors, fields)
        cells = cells.assign(departure=surfaces[surfaces.panel == "All fish"].departure.to_numpy())
        tables = {
            "tried": tried,
            "chosen": tried[tried.delta_aic == 0].head(1).assign(fields=listed(fields), knots=knots),
            "surface": surfaces[surfaces.panel == "All fish"],
            "surfaces": surfaces[surfaces.panel != "All fish"],
            "effects": _effects(fit, fish, factors),
            "mesh": mesh_edges(mesh.vertices, mesh.triangles, grid),
            "cells": cells[MAPPED],
            "unscaled": _unscaled(samples),
        }
        values = {"fish": Value(len(fish), "fish"), "events": Value(fish.event_id.nunique(), "events")}
        if np.ptp(cells.departure) < 0.1:
            notes.append("No strata were made, since mean length hardly varied from place to place.")
            cells = cells.assign(stratum=1)
        else:
            clusters = constrained_clusters(
                cells,
                features=["departure"],
                coordinates=["x_km", "y_km"],
                k=self.strata,
                alpha=self.alpha,
                alpha_sweep=[step / 10 for step in range(11)],
            )
            cells = cells.assign(stratum=clusters.cluster)
            sweep = clusters.sweep.rename(columns={"q0": "Mean length", "q1": "Position"})
            tables["sweep"] = sweep.melt("alpha", var_name="series", value_name="share")
            tables["strata"] = cells[MAPPED].assign(stratum="Stratum " + cells.stratum.astype(str))
            values |= {"spread": Value(np.ptp(cells.departure), "cm"), "explained": Value(100 * clusters.q0, "%")}
        samples = samples.assign(stratum=samples.cell.map(cells.set_index("cell").stratum))
        raised = raise_to_catch(samples, grid.locate(catches), cells, np.random.default_rng(self.seed(stock)))
        shows = dict.fromkeys(tables, Shows()) | dict(raised.shows)
        tables |= raised.tables
        figures = length_figures(stock, tables, self.alpha, BIN_CM)
        checks = [*fit.checks, *raised.checks]
        result = Result(values | raised.values, tables, checks, figures, notes + raised.notes, shows=shows)
        return of_the_lengths(result, samples, cells, fallbacks)

    def _usable(self, stock: Stock, lengths: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        notes, measures = [], lengths.length_measure.fillna("unstated")
        measured = lengths.number.groupby(measures).sum()
        if len(measured) > 1:
            own = stock.species.length_measure if stock.species.length_measure in measured else measured.idxmax()
            notes.append(f"Only {own} lengths were used, which left out {measured.drop(own).sum():,.0f} fish.")
            lengths = lengths[measures == own]
        placed = lengths.dropna(subset=["longitude", "latitude", "year", "month"])
        if left_out := lengths.number.sum() - placed.number.sum():
            notes.append(f"Left out were {left_out:,.0f} fish with no position or date.")
        if (events := placed.event_id[placed.sex.isin(["F", "M"])].nunique()) < FEWEST_EVENTS:
            raise NotEnoughData(
                f"A spatial model of length needs sexed, unsorted samples from {FEWEST_EVENTS} "
                f"{listed(self.programmes, 'or')} events with a position, and has {events or 'none'}."
            )
        placed = placed.assign(sex=placed.sex.fillna("U"))
        if unsexed := placed.number[placed.sex == "U"].sum():
            notes.append(f"The model leaves out {unsexed:,.0f} unsexed fish, which the length frequencies include.")
        return placed.reset_index(drop=True), notes


def _depth_classes(depth_m: pd.Series) -> pd.Series:
    """Classes of 100 m, whose names sort from shallow to deep; and one for no depth."""
    shallowest = depth_m.dropna() // 100 * 100
    return shallowest.map(lambda top: f"{top:5.0f}–{top + 100:.0f} m").reindex(depth_m.index, fill_value="Unknown")


def _select(fish: pd.DataFrame, mesh: "Mesh", terms: Sequence[str]) -> tuple["Fit", list[str], list[str], pd.DataFrame]:
    """Adds each factor, and then each further field, if it lowers AIC. Fish of one event share a random intercept."""
    from tope.models import spatial

    varying = [name for name in dict.fromkeys(terms) if fish[name].nunique() > 1]
    changes = [
        (None, None),
        *((name, None) for name in varying),
        *((name, name) for name in ("sex", "season") if name in varying),
    ]
    best: tuple[Fit, list[str], list[str]] | None = None
    rows: list[dict[str, Any]] = []
    for factor, field in changes:
        factors = list(dict.fromkeys([*best[1], factor])) if best and factor else []
        fields = [*best[2], field] if best and field else best[2] if best else []
        words = ["space", *factors, *(f"space × {name}" for name in fields)]
        formula = " + ".join(["length_cm ~ 1", *(f"C({name})" for name in factors), "(1 | event_id)"])
        try:
            fit = spatial.fit(formula, fish, family="gaussian", mesh=mesh, x="x_km", y="y_km", spatial_by=fields)
        except (FitFailed, NotEnoughData):
            if best is None:
                raise
            rows.append({"model": capital(" + ".join(words)), "aic": np.nan})
            continue
        rows.append({"model": capital(" + ".join(words)), "aic": fit.aic})
        if best is None or fit.aic < best[0].aic - 0.01:  # a field that collapses leaves AIC as it was
            best = fit, factors, fields
    assert best is not None
    table = pd.DataFrame(rows)
    return *best, table.assign(delta_aic=table.aic - best[0].aic)


def _surfaces(
    fit: "Fit", fish: pd.DataFrame, cells: pd.DataFrame, factors: list[str], fields: list[str]
) -> pd.DataFrame:
    """Mean length in each cell less that of all cells: over all sexes and seasons, and for each with a field."""
    frame = cells
    for name in fields:
        frame = frame.merge(fish[[name]].drop_duplicates(), how="cross")
    predicted = fit.predict(frame, at={name: fish[name].mode()[0] for name in factors if name not in fields})
    surfaces = {"All fish": predicted.groupby("cell").estimate.mean()}
    for name in fields:
        surfaces |= {
            capital(SEXES.get(level, level)): rows.groupby("cell").estimate.mean()
            for level, rows in predicted.groupby(name)
        }
    maps = [
        cells[MAPPED].assign(panel=name, departure=cells.cell.map(mean - mean.mean()))
        for name, mean in surfaces.items()
    ]
    return pd.concat(maps, ignore_index=True)


def _effects(fit: "Fit", fish: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    rows, coefficients = [], fit.coefficients.set_index("name")[["estimate", "lower", "upper"]]
    for factor in factors:
        for level, vessels in fish.groupby(factor).vessel_id.nunique().items():
            found = coefficients.loc[name] if (name := f"{factor}[{level}]") in coefficients.index else [0.0] * 3
            rows.append((capital(factor), capital(str(SEXES.get(level, level)).strip()), *found, vessels))
    return pd.DataFrame(rows, columns=["panel", "level", "estimate", "lower", "upper", "n_vessels"]).dropna()


def _unscaled(samples: pd.DataFrame) -> pd.DataFrame:
    samples = samples[samples.area.isin(samples.groupby("area").number.sum().nlargest(12).index)]
    binned = samples.assign(length_cm=samples.length_cm // BIN_CM * BIN_CM + BIN_CM / 2)
    table = binned.groupby(["area", "method", "length_cm"], as_index=False).agg(
        number=("number", "sum"), n_vessels=("vessel_id", "nunique")
    )
    return table.assign(percent=100 * table.number / table.groupby(["area", "method"]).number.transform("sum"))
