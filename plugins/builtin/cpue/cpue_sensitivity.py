"""Refits the spatio-temporal CPUE model with each declared change to its records or its structure."""

import json
from typing import Any

import numpy as np
import pandas as pd

from tope.models.cpue.grid import Grid
from tope.models.phrases import listed
from tope.plugins import Analysis, Check, FitFailed, NotEnoughData, Result, Stock, Value
from tope.plugins.builtin.fishery.vessels import of_the_sensitivities

from .cpue_figures import SCALE, by_year
from .cpue_model import CatchRateModel, Structure
from .indices import covariance_matrix, rescaled, trend

BASE = "Base model"


class CpueSensitivity(Analysis):
    name = "cpue_sensitivity"
    title = "Sensitivity of the CPUE index"
    needs = ("cpue", "cpue_spatial")

    def run(self, stock: Stock, cpue: Result, cpue_spatial: Result) -> Result:
        if cpue_spatial.status != "ok":
            raise NotEnoughData("There is no spatio-temporal index to test.")
        if "trend" in cpue_spatial.withheld:
            raise NotEnoughData(f"The index was not tested. {cpue_spatial.withheld['trend'].reason}")
        if "sensitivities" not in cpue.tables:
            raise NotEnoughData("No sensitivity run is declared.")
        base, base_areas = cpue_spatial.tables["series"], cpue_spatial.tables.get("by_area")
        rows = [
            _row(BASE, "", cpue.tables["records"], base, covariance_matrix(cpue_spatial.tables["covariance"]), base)
        ]
        series, checks, notes = [base.assign(sensitivity=BASE)], [], []
        areas = (
            []
            if base_areas is None
            else [base_areas[["area", "year", "estimate", "n_vessels"]].assign(sensitivity=BASE)]
        )
        records = {BASE: cpue.tables["records"]}
        for number, run in enumerate(cpue.tables["sensitivities"].to_dict("records"), 1):
            name, changes = run["sensitivity"], json.loads(run["changes"])
            try:
                model, terms = _model(number, run, cpue, cpue_spatial)
                fit = model.fit(terms)
                for check in fit.checks:
                    if check.withholds:
                        raise FitFailed(check.message)
                index, covariance = model.index(fit, terms)
                if rescaled(index, base).empty:
                    raise NotEnoughData("It has no year in common with the base model.")
            except (FitFailed, NotEnoughData) as why:
                checks.append(Check(f"fit.{name}", False, f"The run “{name}” has no result. {why}", "warning"))
                continue
            notes += [f"{name}: {note}" for note in [*model.notes, *(one.message for one in fit.fallbacks)]]
            records[name] = model.records
            rows.append(
                _row(name, _in_words(changes), model.records, index, covariance, base)
                | {"converged": fit.family == model.structure.family}
            )
            series.append(rescaled(index, base)[["year", "estimate", "n_vessels"]].assign(sensitivity=name))
            if base_areas is not None:
                vessels = model.records.groupby(["area", "year"]).vessel_id.nunique().rename("n_vessels")
                for area, own in model.totals(fit, terms, by="area").groupby("area"):
                    scaled = rescaled(own[["area", "year", "estimate"]], base_areas[base_areas.area == area])
                    areas.append(
                        scaled.join(vessels, on=["area", "year"]).fillna({"n_vessels": 0}).assign(sensitivity=name)
                    )

        tables = {"runs": pd.DataFrame(rows), "series": pd.concat(series, ignore_index=True)}
        matched = f"{SCALE}, or matches the base model over the years that they share."
        caption = f"The index in each sensitivity run, with the base model's 95% confidence band. {matched}"
        figures = {"series": by_year("series", caption, "sensitivity")}
        if areas:
            tables["by_area"] = pd.concat(areas, ignore_index=True)
            figures["by_area"] = by_year("by_area", f"The sensitivity runs by area. {matched}", "sensitivity", "area")
        values = {"runs": Value(len(rows) - 1)}
        if len(rows) > 1:
            tables["largest"] = tables["runs"].iloc[1:].nlargest(1, "difference")
        notes = [note.replace("vessel_id", "vessel") for note in notes]
        return of_the_sensitivities(Result(values, tables, checks, figures, notes), records)


def _model(number: int, run: dict[str, Any], cpue: Result, base: Result) -> tuple[CatchRateModel, list[str]]:
    """The base model with the run's changes. It keeps the terms that were selected, unless the run lists its own."""
    if run["reason"]:
        raise NotEnoughData(run["reason"])
    changes = {key: value for key, value in json.loads(run["changes"]).items() if key in Structure.model_fields}
    about, own = base.tables["model"].iloc[0], f"records_{number}" in cpue.tables
    records, cells = (cpue.tables[f"{name}_{number}" if own else name] for name in ("records", "cells"))
    place = run if own else cpue.tables["selection"].iloc[0]
    grid = Grid(place["longitude"], place["latitude"], place["cell_km"])
    model = CatchRateModel(records, cells, grid, Structure(**json.loads(about.settings) | changes))
    return model, model.varying(changes.get("terms", about.terms.split(",")))


def _row(
    name: str, changes: str, records: pd.DataFrame, index: pd.DataFrame, covariance: np.ndarray, base: pd.DataFrame
) -> dict[str, Any]:
    ratio = rescaled(index, base).set_index("year").estimate / base.set_index("year").estimate
    change = trend(index, covariance).get("trend")
    return {
        "sensitivity": name,
        "changes": changes,
        "cells": records.cell.nunique(),
        "records": len(records),
        "n_vessels": records.vessel_id.nunique(),
        "difference": (ratio - 1).abs().max(),
        "converged": True,
    } | {f"trend_{end}": getattr(change, end, float("nan")) for end in ("estimate", "lower", "upper")}


def _in_words(changes: dict[str, Any]) -> str:
    def written(value: Any) -> str:
        if isinstance(value, dict):
            return listed(f"{key} {one}" for key, one in value.items())
        if isinstance(value, bool):
            return "yes" if value else "no"
        return (listed(value) or "none") if isinstance(value, list) else str(value)

    return "; ".join(f"{key}: {written(value)}" for key, value in changes.items()).replace("_", " ")
