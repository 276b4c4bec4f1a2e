"""Where large and small fish are caught: a model of mean length, strata, and catch at length."""

from typing import Literal

import numpy as np
import pandas as pd

from tope.figures.maps import shore
from tope.models.clustering import constrained_clusters
from tope.models.cpue.grid import Grid
from tope.models.fishery.doubts import spoiled_tables
from tope.models.fishery.mean_length import departures, fit_mean_length
from tope.models.fishery.places import MAPPED, fished_cells, mesh_edges
from tope.models.fishery.seasons import season_of
from tope.models.phrases import capital, listed
from tope.plugins import (
    Analysis,
    Finding,
    NotEnoughData,
    Result,
    Setting,
    Shows,
    Stock,
    Value,
    read_queries,
)

from . import vessels
from .facts import LengthFacts
from .length_figures import length_figures
from .length_raising import raise_to_catch
from .length_tables import model_tables, unscaled_frequencies
from .tables import LENGTH_TABLES

FEWEST_EVENTS = 30
LEAST_SPREAD_CM = 0.1  # of mean length among the cells, for strata to be made
ALPHAS = [step / 10 for step in range(11)]
SEXED = ["F", "M"]

Factor = Literal["method", "year", "sex", "season", "month", "depth", "programme"]


class LengthStructure(Analysis):
    name = "length_structure"
    title = "Length structure"
    queries = read_queries(__file__, name)
    published = LENGTH_TABLES
    facts = LengthFacts

    programmes: list[Literal["commercial", "observer", "research"]] = Setting(
        ["observer", "commercial"], "Whose samples to model. Each has its own level of a term."
    )
    terms: list[Factor] = Setting(
        ["method", "year", "sex", "season", "programme"], "The factors to try, in order."
    )
    knots: int = Setting(100, "Mesh vertices among the samples.", ge=10, le=5000)
    cell_km: float = Setting(32, "Side of the cells that are mapped and clustered.", ge=1)
    strata: int = Setting(4, "How many strata to make.", ge=2, le=8)
    alpha: float = Setting(
        0.35, "The weight of position, against mean length, in making strata.", ge=0, le=1
    )

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        """Landings and commercial catches bear only on the catch at length."""
        if finding.programme not in (None, "commercial", *self.programmes):
            return ()
        if spoiled_tables(finding.spoils) <= {"landing", "catch"}:
            return tuple(f"caught.{year}" for year in finding.years_in_names)
        return None

    def run(self, stock: Stock, lengths: pd.DataFrame, catches: pd.DataFrame) -> Result:
        lengths, measure_notes = _of_one_measure(lengths, stock)
        samples, sample_notes = self._usable(lengths)
        grid = Grid.around(samples, self.cell_km)
        samples = self._with_factors(grid.locate(samples))
        cells = fished_cells(samples, grid, shore)

        model = fit_mean_length(samples[samples.sex.isin(SEXED)], cells, self.terms, self.knots)
        predicted = model.predicted(cells)
        cells, strata = self._stratified(cells, cells.cell.map(departures(predicted)))
        samples = samples.assign(stratum=samples.cell.map(cells.set_index("cell").stratum))
        rng = np.random.default_rng(self.seed(stock))
        raised = raise_to_catch(samples, grid.locate(catches), cells, rng)

        values = {
            "fish": Value(len(model.fish), "fish"),
            "events": Value(model.fish.event_id.nunique(), "events"),
        }
        tables = {
            **model_tables(model, cells, predicted),
            "mesh": mesh_edges(model.mesh.vertices, model.mesh.triangles, grid),
            "cells": cells[MAPPED],
            "unscaled": unscaled_frequencies(samples),
            **strata.tables,
            **raised.tables,
        }
        fallbacks = [step.message.replace("event_id", "event") for step in model.fit.fallbacks]
        result = Result(
            values=values | strata.values | raised.values,
            tables=tables,
            checks=[*model.fit.checks, *raised.checks],
            figures=length_figures(stock, tables, self.alpha),
            notes=[*measure_notes, *sample_notes, *fallbacks, *strata.notes, *raised.notes],
            shows={**dict.fromkeys(tables, Shows()), **raised.shows},
        )
        return vessels.of_the_lengths(result, samples, cells, fallbacks)

    def _usable(self, lengths: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """The samples with a place and date, and notes of what the model leaves out."""
        placed = lengths.dropna(subset=["longitude", "latitude", "year", "month"])
        n_events = placed.event_id[placed.sex.isin(SEXED)].nunique()
        if n_events < FEWEST_EVENTS:
            raise NotEnoughData(
                f"A spatial model of length needs sexed, unsorted samples from {FEWEST_EVENTS} "
                f"{listed(self.programmes, 'or')} events with a position, "
                f"and has {n_events or 'none'}."
            )
        placed = placed.assign(sex=placed.sex.fillna("U"))

        notes = []
        n_unplaced = lengths.number.sum() - placed.number.sum()
        if n_unplaced:
            notes.append(f"Left out were {n_unplaced:,.0f} fish with no position or date.")
        n_unsexed = placed.number[placed.sex == "U"].sum()
        if n_unsexed:
            notes.append(
                f"The model leaves out {n_unsexed:,.0f} unsexed fish, "
                "which the length frequencies include."
            )
        return placed.reset_index(drop=True), notes

    def _with_factors(self, samples: pd.DataFrame) -> pd.DataFrame:
        samples = samples.astype({"cell": int, "year": int, "month": int})
        samples = samples.assign(
            season=season_of(samples.month), method=samples.method.map(capital)
        )
        if "depth" in self.terms:
            samples = samples.assign(depth=_depth_classes(samples.depth_m))
        return samples

    def _stratified(self, cells: pd.DataFrame, departure: pd.Series) -> tuple[pd.DataFrame, Result]:
        """The cells, each with its `stratum`; and the part of the result about the strata."""
        spread_cm = np.ptp(departure)
        if spread_cm < LEAST_SPREAD_CM:
            note = "No strata were made, since mean length hardly varied from place to place."
            return cells.assign(stratum=1), Result(notes=[note])
        clusters = constrained_clusters(
            cells.assign(departure=departure),
            features=["departure"],
            coordinates=["x_km", "y_km"],
            k=self.strata,
            alpha=self.alpha,
            alpha_sweep=ALPHAS,
        )
        cells = cells.assign(stratum=clusters.cluster)
        sweep = clusters.sweep.rename(columns={"q0": "Mean length", "q1": "Position"})
        tables = {
            "sweep": sweep.melt("alpha", var_name="series", value_name="share"),
            "strata": cells[MAPPED].assign(stratum="Stratum " + cells.stratum.astype(str)),
        }
        values = {"spread": Value(spread_cm, "cm"), "explained": Value(100 * clusters.q0, "%")}
        return cells, Result(values, tables)


def _of_one_measure(lengths: pd.DataFrame, stock: Stock) -> tuple[pd.DataFrame, list[str]]:
    """The lengths in the species' own measure, or else in the commonest."""
    measures = lengths.length_measure.fillna("unstated")
    n_measured = lengths.number.groupby(measures).sum()
    if len(n_measured) <= 1:
        return lengths, []
    measure = stock.species.length_measure
    if measure not in n_measured:
        measure = n_measured.idxmax()
    n_left_out = n_measured.drop(measure).sum()
    note = f"Only {measure} lengths were used, which left out {n_left_out:,.0f} fish."
    return lengths[measures == measure], [note]


def _depth_classes(depth_m: pd.Series) -> pd.Series:
    """Classes of 100 m, whose names sort from shallow to deep; and one for no depth."""
    shallowest = depth_m.dropna() // 100 * 100
    names = shallowest.map(lambda top: f"{top:5.0f}–{top + 100:.0f} m")
    return names.reindex(depth_m.index, fill_value="Unknown")
