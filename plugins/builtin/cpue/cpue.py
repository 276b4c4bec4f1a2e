"""Chooses and merges catch and effort records, and standardises them with an ordinary delta-GLM."""

import calendar
import json
from contextlib import suppress
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import ValidationError, field_validator

from tope.figures.style import PALETTE
from tope.models.cpue.design import Term
from tope.models.cpue.selection import coverage
from tope.models.inference import Z_95
from tope.models.phrases import capital, listed
from tope.plugins import (
    AbundanceIndex,
    Analysis,
    Check,
    Finding,
    FitFailed,
    NotEnoughData,
    Result,
    Setting,
    Shows,
    Stock,
    Texts,
    Value,
    wrong_key,
)
from tope.plugins.builtin.fishery.catch_history import area_key
from tope.plugins.builtin.fishery.fishing import doubted_years, fishing_queries, spoiled_tables
from tope.plugins.builtin.fishery.places import MAPPED, fished_cells
from tope.plugins.builtin.fishery.vessels import of_the_glm

from .cpue_catches import something_caught
from .cpue_figures import glm_figures, record_figures
from .cpue_model import Structure
from .cpue_records import Chosen, Selection, choose_records, labelled, lacks_positions
from .indices import covariance_table, glm_index, index_values, rescaled, trend

if TYPE_CHECKING:
    from tope.models.cpue.index import CpueIndex

TERMS = {
    "cell": Term("cell"),
    "vessel": Term("vessel_id"),
    "month": Term("month"),
    "depth": Term("depth_m", 3, log=True),
    "area": Term("area"),
}
NAMES = {"vessel_id": "Vessel", "depth_m": "Depth (m)", "method_target": "Method and target"}
LEAST_SHIFT = 0.05  # of some year's index, for a term to be kept although it explains little
OF_THE_INDEX = ("series", "covariance", "compared", "steps")
VESSELS_NOT_FITTED = Check(
    "vessels",
    False,
    "The effects of vessels could not be estimated, so a change of fleet cannot be told from a change in abundance.",
    "withhold",
    ("index.*", "trend"),
    "Raise core_years or core_events, under [analyses.cpue].",
    acceptable=True,
)


class Sensitivity(Selection, Structure):
    """All that a sensitivity run may change."""


class Cpue(Analysis, Selection):
    name = "cpue"
    title = "Catch rates and their GLM index"
    provides = {AbundanceIndex: glm_index}
    queries: ClassVar = fishing_queries(name, __file__)
    programme: Literal["commercial", "observer", "research"] = Setting("commercial", "Whose records to use.")
    quantity: Literal["weight", "number"] = Setting("weight", "Whether catch is in kilograms or in fish.")
    model: Literal["delta_gamma", "delta_lognormal"] = Setting("delta_gamma", "The GLM's distribution.")
    terms: list[Literal["cell", "vessel", "month", "depth", "area"]] = Setting(
        ["cell", "vessel", "month", "depth"], "The terms offered to the GLM."
    )
    beside: Texts = Setting([], "Indices in the table abundance_index to draw beside this one.")
    sensitivities: dict[str, dict[str, Any]] = Setting({}, "For each named run, how its records or model differ.")

    @field_validator("sensitivities")
    @classmethod
    def _known_changes(cls, runs: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        for name, changes in runs.items():
            try:
                Sensitivity.model_validate(changes)
            except ValidationError as error:
                first = error.errors()[0]
                raise wrong_key([name, *first["loc"], *first.get("ctx", {}).get("key", [])], first["msg"]) from None
        return runs

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        """Flagged rows and years in doubt are left out of the fit, and other indices are only drawn."""
        scaled = self.programme == "commercial" and self.quantity == "weight"
        unused = {"abundance_index"} if scaled else {"abundance_index", "landing"}
        if finding.programme not in (None, self.programme) or spoiled_tables(finding) <= unused:
            return ()
        if doubted_years(finding) or finding.action == "flag":
            return tuple(f"index.{year}" for year in doubted_years(finding))
        return None

    def run(self, stock: Stock, events: pd.DataFrame, labels: pd.DataFrame, others: pd.DataFrame) -> Result:
        if events.empty:
            raise NotEnoughData(f"No source of {self.programme} effort records this stock's catch in full.")
        if not (events.catch > 0).any():
            raise NotEnoughData(f"No {self.programme} event has a catch by {self.quantity}.")
        events = labelled(events, labels)
        by_area = lacks_positions(events, self)
        chosen = choose_records(events, self, by_area)
        records, notes = chosen.records, chosen.notes
        tables = chosen.tables | _described(chosen) | self._alternatives(events)
        selection = {"programme": self.programme, "quantity": self.quantity, "by_area": by_area}
        placed = chosen
        if by_area:
            tables["area_records"] = records
            with suppress(NotEnoughData):  # the spatial model has no records, and says so
                placed = choose_records(events, self)
        if placed.grid:
            tables |= {"records": placed.records, "cells": _cells(placed)}
            selection = asdict(placed.grid) | selection
        if chosen.grid:
            tables["rates"] = _rates(records, tables["cells"])
        tables["selection"] = pd.DataFrame([selection])
        spread = np.exp(Z_95 * others.log_se.astype(float))
        beside = others[["year"]].assign(
            series=others.index_name, estimate=others.value, lower=others.value / spread, upper=others.value * spread
        )
        areas = records.area.drop_duplicates()
        area = area_key(others.area).map(dict(zip(area_key(areas), areas, strict=True)))
        tables["others"], tables["others_by_area"] = beside[others.area.isna()], beside.assign(area=area)[area.notna()]
        if missing := sorted(set(self.beside) - set(beside.series[others.area.isna() | area.notna()])):
            notes.append(f"The data have no index called {listed(missing)}, for this stock or one of its areas.")
        values = {
            "records": Value(len(records), "records"),
            "events": Value(records.events.sum(), "events"),
            "vessels": Value(records.vessel_id.nunique(), "vessels"),
            "cells": Value(records.cell.nunique(), "cells"),
            "catch_kept": Value(100 * tables["account"].share_of_catch.iloc[-1], "%"),
        }
        figures = record_figures(stock, self.core_years, None if by_area else self.cell_km, self.quantity)
        if tables["target_ranks"]["rank"].max() == 1:
            del figures["targets"]
        if by_area or not 1 < records.area.nunique() <= len(PALETTE):
            del figures["areas"]
        if by_area:
            del figures["rates"]
        checks = [*chosen.checks, something_caught(records)]
        try:
            fit, trials, fit_checks, fit_notes = self._fit(records, by_area)
        except (FitFailed, NotEnoughData) as why:
            severity: Literal["error", "withhold"] = "error" if isinstance(why, FitFailed) else "withhold"
            checks.append(Check("glm", False, f"There is no GLM index. {_plain(str(why))}", severity, ("trend",)))
            unfitted = Result(values, tables, checks, figures, notes, shows=dict.fromkeys(tables, Shows()))
            return of_the_glm(unfitted, records)
        tables |= _index_tables(fit, tables["others"]) | _term_tables(fit) | {"steps_tried": trials}
        tables["series"] = tables["series"].assign(quantity=self.quantity)
        values |= index_values(tables["series"], fit.log_covariance)
        raw = tables["series"].assign(estimate=tables["series"].raw, log_se=0.0)
        values |= {f"raw_{name}": value for name, value in trend(raw).items()}
        shows = dict.fromkeys(tables, Shows()) | dict.fromkeys(OF_THE_INDEX, Shows("index.{year}"))
        figures |= glm_figures(stock, tables)
        return of_the_glm(Result(values, tables, checks + fit_checks, figures, notes + fit_notes, shows=shows), records)

    def _alternatives(self, events: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """The table `sensitivities`; and the records and cells of each that chooses its own, under its number."""
        tables: dict[str, pd.DataFrame] = {}
        runs = []
        for number, (name, changes) in enumerate(self.sensitivities.items(), 1):
            run = {"sensitivity": name, "changes": json.dumps(changes), "reason": ""}
            if own := {key: value for key, value in changes.items() if key in Selection.model_fields}:
                try:
                    chosen = choose_records(
                        events, Selection(**self.model_dump(include=set(Selection.model_fields)) | own)
                    )
                except NotEnoughData as lack:
                    run["reason"] = str(lack)
                else:
                    tables |= {f"records_{number}": chosen.records, f"cells_{number}": _cells(chosen)}
                    run |= asdict(chosen.grid) if chosen.grid else {}
            runs.append(run)
        return tables | ({"sensitivities": pd.DataFrame(runs)} if runs else {})

    def _fit(self, records: pd.DataFrame, by_area: bool) -> tuple["CpueIndex", pd.DataFrame, list[Check], list[str]]:
        """Method and target are always a term, since their units differ; so is effort, for the chance of a catch.

        Vessel, if offered, always stays in the catch rate, so that the intervals show how well the years are linked.
        """
        from tope.models.cpue.index import POSITIVE_FAMILY, standardise
        from tope.models.cpue.stepwise import select_terms

        notes = []
        names = dict.fromkeys("area" if by_area and name == "cell" else name for name in self.terms)
        offered = [TERMS[name] for name in names if records[TERMS[name].column].nunique() > 1]
        if TERMS["depth"] in offered and (records.depth_m > 0).mean() < 0.9:
            offered.remove(TERMS["depth"])
            notes.append("Depth was not offered to the GLM, since over a tenth of the records have none.")
        forced = [Term("method_target")] * (records.method_target.nunique() > 1)
        parts = {"Catch rate": (POSITIVE_FAMILY[self.model], forced)}
        if (records.catch == 0).any():
            parts["Chance of a catch"] = (
                "binomial",
                forced + [Term("effort", 1, log=True)] * (records.effort.nunique() > 1),
            )
        columns = {"year": "year", "catch": "catch", "effort": "effort"}
        selections = {
            part: select_terms(
                records,
                offered=offered,
                family=family,
                forced=always,
                min_shift=LEAST_SHIFT,
                essential=[] if family == "binomial" else [TERMS["vessel"]],
                **columns,  # type: ignore[arg-type]
            )
            for part, (family, always) in parts.items()
        }
        terms = [selection.terms for selection in selections.values()]
        fit = standardise(records, terms=terms[0], encounter_terms=terms[-1], model=self.model, **columns)  # type: ignore[arg-type]
        trials = pd.concat([one.trials.assign(part=part) for part, one in selections.items()], ignore_index=True)
        trials["term"] = [
            capital(" + ".join(_name(word).lower() for word in term.split(" + "))) for term in trials.term
        ]
        confounded = selections["Catch rate"].confounded
        already_told = [f"offered.{term.column}" for term in confounded]
        vessels = TERMS["vessel"]
        lacks_vessels = vessels in offered and vessels not in [*terms[0], *confounded]
        refused = [
            check
            for one in selections.values()
            for check in one.checks
            if check.name.startswith("offered") and check.name not in already_told
        ]
        # Vessels that keep to one method are always aliased with it, which leaves the index as it is.
        notes += list(
            {_plain(check.message): 0 for check in fit.checks if check.name.startswith("aliasing") and not check.passed}
        )
        checks = [check for check in [*refused, *fit.checks] if not check.name.startswith("aliasing")]
        checks = [replace(check, message=_plain(check.message)) for check in checks]
        if lacks_vessels:
            checks.append(VESSELS_NOT_FITTED)
        return fit, trials, [*map(_confounded, confounded), *checks], notes


def _confounded(term: Term) -> Check:
    name = _plain(term.column)
    return Check(
        f"confounded.{name}",
        False,
        f"Some years share no {name} with the rest, so a change of {name} cannot be told from a change in abundance.",
        "withhold",
        ("index.*", "trend"),
        "Set years, under [analyses.cpue], to a period that is linked.",
        acceptable=True,
    )


def _name(column: str) -> str:
    return NAMES.get(column, capital(column))


def _plain(message: str) -> str:
    return (
        message.replace("vessel_id", "vessel").replace("method_target", "method and target").replace("depth_m", "depth")
    )


def _cells(chosen: Chosen) -> pd.DataFrame:
    assert chosen.grid is not None
    by_cell = chosen.records.groupby("cell").agg(area=("area", "first"), depth_m=("depth_m", "median"))
    return fished_cells(chosen.records, chosen.grid).join(by_cell, on="cell")


def _rates(records: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    rates = records.groupby(["method", "cell"], as_index=False).agg(
        catch=("catch", "sum"), effort=("effort", "sum"), n_vessels=("vessel_id", "nunique")
    )
    rates = rates.assign(rate=rates.catch / rates.effort, method=rates.method.map(capital))
    return rates.merge(cells[["cell", *MAPPED]].drop(columns="n_vessels"))


def _described(chosen: Chosen) -> dict[str, pd.DataFrame]:
    """What the figures of the records' coverage and targets draw."""
    records, places = chosen.records, "Cells" if chosen.grid else "Areas"
    shares = {
        "share_positive": "Records with a catch",
        "share_of_cells": f"{places} fished",
        "share_of_cells_with_catch": f"{places} with a catch",
    }
    covered = coverage(records).rename(columns={"vessels": "n_vessels"} | shares)
    covered = covered.melt(["method", "year", "n_vessels"], list(shares.values()), "panel", "percent")
    amounts = {
        f"cumulative_share_of_{name}": label
        for name, label in [("catch", "Catch"), ("effort", "Effort"), ("records", "Events")]
    }
    ranks = chosen.tables["target_ranks"].rename(columns=amounts).query("rank <= 15")
    ranks = ranks.melt(["method", "target", "rank", "n_vessels"], list(amounts.values()), "series", "percent")
    return {
        "coverage": covered.assign(percent=100 * covered.percent, method=covered.method.map(capital)),
        "target_ranks": ranks.assign(percent=100 * ranks.percent, method=ranks.method.map(capital)),
    }


def _index_tables(fit: "CpueIndex", others: pd.DataFrame) -> dict[str, pd.DataFrame]:
    from tope.models.cpue.index import steps

    vessels = fit.records.rows.groupby("year").vessel_id.nunique().rename("n_vessels")
    series = fit.years.rename(columns={"index": "estimate"}).join(vessels, on="year")
    compared = [
        series[["year", "estimate", "lower", "upper"]].assign(series="GLM index"),
        series[["year"]].assign(estimate=series.raw, series="Unstandardised"),
        *(rescaled(rows, series)[["year", "estimate", "series"]] for _, rows in others.groupby("series")),
    ]
    added = []
    for part, glm in {"Catch rate": fit.positive, "Chance of a catch": fit.encounter}.items():
        if glm is not None:
            indices = steps(fit.records, glm)[1]
            added.append(
                indices.assign(
                    part=part, term=["Year" if term == "year" else f"+ {_name(term).lower()}" for term in indices.term]
                )
            )
    return {
        "series": series,
        "covariance": covariance_table(series.year, fit.log_covariance),
        "compared": pd.concat(compared, ignore_index=True).join(vessels, on="year"),
        "steps": pd.concat(added, ignore_index=True).join(vessels, on="year"),
    }


def _term_tables(fit: "CpueIndex") -> dict[str, pd.DataFrame]:
    """The effects, distribution and influence of each term in the model of catch rates. Vessels are not named."""
    from tope.models.cpue.influence import coefficient_distribution, influence

    glm, effects, distributions = fit.positive, [], []
    if len(glm.bases) == 1:
        return {}
    for term in (basis.term for basis in glm.bases[1:]):
        found = coefficient_distribution(glm, term.column, bins=12)
        table, rows = found.coefficients.rename(columns={"effect": "estimate"}), glm.rows
        if term.column in ("vessel_id", "cell"):
            table = table.sort_values("estimate")
            names = [str(place + 1) for place in range(len(table))]
        elif term.column == "month":
            names = [calendar.month_abbr[month] for month in table.level]
        else:
            names = [f"{level:.4g}" if term.degree else str(level) for level in table.level]
        level = rows[term.column]
        if term.degree:  # a record counts towards the nearest level shown
            level = table.level.to_numpy()[np.abs(level.to_numpy()[:, None] - table.level.to_numpy()).argmin(axis=1)]
        fleet = rows[["year", "vessel_id"]].assign(level=level)
        renamed, name = dict(zip(table.level, names, strict=True)), _name(term.column)
        table = table.join(fleet.groupby("level").vessel_id.nunique().rename("n_vessels"), on="level")
        shares = found.distribution.join(
            fleet.groupby(["year", "level"]).vessel_id.nunique().rename("n_vessels"), on=["year", "level"]
        )
        effects.append(table.assign(term=name, level=table.level.map(renamed)).drop_duplicates("level"))
        distributions.append(shares.assign(term=name, level=shares.level.map(renamed)))
    vessels = glm.rows.groupby("year").vessel_id.nunique().rename("n_vessels")
    influences = influence(glm)
    strongest = influences.terms.assign(term=influences.terms.term.map(_name)).sort_values("overall", ascending=False)
    return {
        "effects": pd.concat(effects, ignore_index=True),
        "distribution": pd.concat(distributions, ignore_index=True),
        "influence": influences.years.assign(term=influences.years.term.map(_name)).join(vessels, on="year"),
        "influences": strongest,
    }
