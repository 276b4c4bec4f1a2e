"""Tests the survey's maps against what observers saw on commercial vessels, and maps the observers' own records."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd

from tope.models.distribution.sampling import from_rare_vessel, in_sparse_year, with_known_amount
from tope.models.phrases import counted, span
from tope.plugins import (
    Analysis,
    Check,
    Finding,
    Fleet,
    NotEnoughData,
    Public,
    Result,
    Shows,
    Stock,
    Sums,
    Value,
    read_queries,
)

from .atlas import Atlas, figure_name
from .candidates import Candidate, aic_table
from .commercial import (
    UNMEASURED,
    effort_of,
    unmatched_note,
    with_map_year,
    yearly_maps,
)
from .findings import all_unless_barred
from .regions import FEWEST_VESSELS, Region, regions_of

FEWEST_EVENTS, FEWEST_OF_EACH, FEWEST_BLOCKS = 50, 10, 5


class ObserverValidation(Analysis):
    name = "observer_validation"
    title = "Validation against observer data"
    queries: ClassVar = read_queries(__file__, name)
    needs = ("distribution_data", "distribution")

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        return all_unless_barred(finding, "observer")

    def run(self, stock: Stock, events: pd.DataFrame, distribution_data: Result, distribution: Result) -> Result:
        located = events.dropna(subset=["latitude", "longitude", "year"]).astype({"year": int})
        if not located.caught.any():
            raise NotEnoughData(
                "No observer record with a position has a catch of this species, so none could test the maps."
            )
        maps = yearly_maps(distribution)
        seed, atlas, scores, models, seen, checks = self.seed(stock), Atlas(), [], [], [], []
        notes, inside = [], set()
        for region in regions_of(distribution_data):
            own = _relative(maps[maps.region == region.name])
            records = located.assign(cell=region.lattice.cell_of(located))
            records = records[records.cell.isin(own.cell)]
            inside |= set(records.index)
            if records.empty:
                continue
            rows, omissions = _comparable(records, own, region)
            notes += omissions
            if rows.empty:
                continue
            for method, each in rows.groupby("method"):
                about = {"region": region.name, "method": method, "measure": each.measure.iloc[0]}
                scores.append(about | score_map(each, seed))
            method = rows.groupby("method").caught.sum().idxmax()
            fewest = int(distribution_data.values["min_tows_per_vessel"].estimate)
            model = _observer_model(region, rows[rows.method == method], fewest, seed)
            about = {"region": region.name, "method": method, "n_vessels": model.rows.vessel_id.nunique()}
            models.append(aic_table([model]).assign(**about))
            message = f"{region.name}: the model of observer records did not converge. {model.reason}"
            checks.append(Check(region.name, model.status != "failed", message, "warning"))
            used = rows.event_id.isin(model.rows.event_id)
            seen.append(rows.assign(region=region.name, figure=figure_name("maps", region), used=used))
            if model.fit:
                same_years = own[own.map_year.isin(model.rows.map_year)]
                means = same_years.groupby("cell", as_index=False)[["density_kg_per_km2", "encounter"]].mean()
                _map(atlas, model, means, f"{stock.species.label}, {region.name}", method)
        if not scores:
            none_inside = "No observer record lies in a region that was modelled, so none could test the maps."
            raise NotEnoughData(" ".join(notes) or none_inside)
        every = pd.concat(seen)
        counts = {
            "events": ("used", "size"),
            "catches": ("caught", "sum"),
            "used": ("used", "sum"),
            "n_vessels": ("vessel_id", "nunique"),
        }
        tables = {
            "scores": pd.DataFrame(scores),
            "models": pd.concat(models),
            "years": every.groupby(["region", "year"], as_index=False).agg(**counts),
            "records": every[["event_id", "vessel_id", "region", "method", "year", "figure", "cell", "used"]],
        }
        if left_out := len(events) - len(inside):
            omitted = counted(left_out, "observer record")
            notes.append(f"The test omits {omitted} outside the regions, barred or with no position.")
        tables |= atlas.tables
        values, unmeasured = _rank_correlations(tables["scores"])
        shows = dict.fromkeys(tables, Shows()) | {"scores": Shows("rank.{region}.{method}")}
        return Result(values, tables, checks + unmeasured, atlas.figures, notes, shows=shows, public=_public(atlas))


def _public(atlas: Atlas) -> Public:
    by_method = Fleet("records", ["region", "method"])
    tables: dict[str, Sums | Fleet] = {
        "scores": by_method,
        "models": Fleet("records", ["region", "method"], where={"used": True}),
        "years": Sums("event", "records", ["region", "year"]),
        "maps": Fleet("records", ["figure", "cell"], where={"used": True}),
        "cells": Fleet("records"),
    }
    return Public(tables, {"rank.{region}.{method}": by_method}, atlas.figures)


def _rank_correlations(scores: pd.DataFrame) -> tuple[dict[str, Value], list[Check]]:
    """With no effort recorded, only the user can know whether one tow or set is like another."""
    values, checks = {}, []
    for row in scores.dropna(subset="rank").itertuples():
        name = f"rank.{row.region}.{row.method}"
        values[name] = Value(row.rank, "", None, row.rank_lower, row.rank_upper)
        message = (
            f"In {row.region}, the observers’ {row.method} records give no test of the maps, as too few have their "
            "effort. A long tow or set on poor ground would pass for good ground."
        )
        remedy = "Map the observers' duration_hours, distance_km, hooks or net_length_m."
        measured = row.measure != UNMEASURED
        checks.append(Check(f"no_effort.{row.method}", measured, message, "withhold", (name,), remedy, acceptable=True))
    return values, checks


def _relative(maps: pd.DataFrame) -> pd.DataFrame:
    """Density as a multiple of its year's mean, since it is the pattern that is tested and not the trend."""
    relative = maps.density_kg_per_km2 / maps.groupby("map_year").density_kg_per_km2.transform("mean")
    return maps[["map_year", "cell", "encounter"]].assign(density_kg_per_km2=relative)


def _comparable(records: pd.DataFrame, maps: pd.DataFrame, region: Region) -> tuple[pd.DataFrame, list[str]]:
    """The records with their `effort` and the map of their own time; and notes of those that lack either."""
    matched = with_map_year(records, maps)
    notes = unmatched_note(region.name, records, matched, "observer record")
    if matched.empty:
        return matched, notes
    parts = []
    for method, own in matched.groupby("method"):
        effort, measure = effort_of(own, min(FEWEST_EVENTS, len(own) / 2))
        if lacking := effort.isna().sum():
            notes.append(f"{region.name}: the test omits {counted(lacking, f'{method} record')} with no {measure}.")
        parts.append(own.assign(effort=effort, measure=measure).dropna(subset="effort"))
    rows = pd.concat(parts).merge(maps, on=["map_year", "cell"])
    return rows.merge(region.cells[["cell", "x_km", "y_km", "depth_m", "block"]], on="cell"), notes


def score_map(rows: pd.DataFrame, seed: int) -> dict:
    """AUC of the survey's encounter probability, and the rank correlation of its density with catch per effort.

    A longer tow is likelier to catch something, so the AUC compares only records of about the same effort.
    """
    from tope.models.distribution.scores import auc_within, by_resampling, rank_correlation, spatial_blocks

    row = {
        "events": len(rows),
        "catches": rows.caught.sum(),
        "n_vessels": rows.vessel_id.nunique(),
        "verdict": "untested",
    }
    row |= dict.fromkeys(["auc", "auc_lower", "auc_upper", "rank", "rank_lower", "rank_upper"], np.nan)
    if len(rows) < FEWEST_EVENTS or rows.cell.nunique() < FEWEST_BLOCKS:
        return row
    effort_class = np.floor(np.log2(rows.effort / rows.effort.median()) + 0.5)
    rows = rows.assign(block=spatial_blocks(rows)[0], effort_class=effort_class, rate=rows.weight_kg / rows.effort)
    weighed = rows.dropna(subset="weight_kg")
    tests: dict[str, tuple[Callable[..., float], pd.DataFrame, list[str], int]] = {
        "auc": (
            auc_within,
            rows,
            ["caught", "encounter", "effort_class"],
            min(rows.caught.sum(), (~rows.caught).sum()),
        ),
        "rank": (rank_correlation, weighed, ["rate", "density_kg_per_km2"], weighed.caught.sum()),
    }
    for name, (statistic, sample, columns, count) in tests.items():
        if count >= FEWEST_OF_EACH and sample.block.nunique() >= FEWEST_BLOCKS:
            found = by_resampling(
                statistic, sample.block.to_numpy(), *(sample[c].to_numpy() for c in columns), seed=seed
            )
            row |= {name: found.value, f"{name}_lower": found.lower, f"{name}_upper": found.upper}
    if not np.isnan(row["rank"]):
        row["verdict"] = "agrees" if row["rank_lower"] > 0 else "disagrees" if row["rank_upper"] < 0 else "unclear"
    return row


def _observer_model(region: Region, rows: pd.DataFrame, fewest: int, seed: int) -> Candidate:
    """The main model of catch per effort. A record stands at the middle of its cell, and depth is its one predictor."""
    rows = rows[~from_rare_vessel(rows, fewest)]
    rows = rows.assign(
        survey="", vessel=rows.vessel_id.fillna("unstated"), area_swept_km2=rows.effort / rows.effort.median()
    )
    rows = with_known_amount(
        rows.assign(catch=rows.weight_kg.where(~rows.caught | (rows.weight_kg > 0))), "catch", seed
    )
    rows = rows[~in_sparse_year(rows.year, rows.caught, region.min_catches_per_year)]
    years = pd.DataFrame({"year": rows.year.unique(), "uncovered": False})
    observed = replace(
        region,
        points=region.cells[["cell", "x_km", "y_km", "depth_m", "area_km2"]],
        conditions=years.merge(region.cells[["cell"]], how="cross"),
        catchability=[],
        coverage=pd.Series(0.0, years.year),  # fishing is no survey, so years are linked
    )
    # With the Poisson link, effort raises the chance of a catch as well as its size.
    family = "poisson_link_lognormal" if rows.effort.nunique() > 1 else "delta_lognormal"
    model = Candidate("Observer", observed, rows, [name for name in region.long if name == "depth_m"], family)
    model.run()
    return model


def _map(atlas: Atlas, model: Candidate, means: pd.DataFrame, subject: str, method: str) -> None:
    surface, vessels = model.surface(), model.rows.groupby("cell").vessel_id.nunique()
    observed = pd.DataFrame(
        {
            "cell": surface.cells,
            "density_kg_per_km2": surface.estimate().mean(axis=0),
            "encounter": surface.encounter().mean(axis=0),
        }
    )
    both = pd.concat([means.assign(panel="Survey"), observed.assign(panel=f"Observers, {method}")], ignore_index=True)
    both["n_vessels"] = both.cell.map(vessels).fillna(0).astype(int)
    both = both[both.n_vessels >= FEWEST_VESSELS]
    relative = 100 * both.density_kg_per_km2 / both.groupby("panel").density_kg_per_km2.transform("max")
    rows = pd.concat(
        [
            both.assign(panel=both.panel + ": density", value=relative),
            both.assign(panel=both.panel + ": encounter", value=100 * both.encounter),
        ]
    )
    caption = (
        f"Mean density (as a percentage of the map’s highest) and probability of encounter of {subject}, "
        f"from the survey and from observer records of {span(model.rows.year)}, "
        f"whose effort is in {model.rows.measure.iloc[0]}. "
        f"Cells with records from under {FEWEST_VESSELS} vessels are blank."
    )
    if len(rows):
        grid = np.array(rows.panel.unique()).reshape(2, 2).tolist()
        atlas.add("maps", model.region, rows, caption, scale="linear", label="Per cent", grid=grid)
