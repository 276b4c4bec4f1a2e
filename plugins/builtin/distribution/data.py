"""The tows, cells and predictors of each region, and a record of the tows that the minimums removed."""

from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from tope.models.distribution.classes import CLASSES
from tope.models.distribution.lattice import Lattice, merged, prediction_points
from tope.models.distribution.sampling import from_rare_vessel, in_sparse_year
from tope.models.phrases import counted, listed
from tope.models.prediction_grid import nearest, sampled_share
from tope.plugins import (
    Analysis,
    Finding,
    NotEnoughData,
    Result,
    Setting,
    Settings,
    Shows,
    Stock,
    Texts,
    Value,
    read_queries,
)

from . import comparability, extent, findings, habitat
from .regions import ALL_FISH, FEWEST_CATCHES, in_words, stacked

REASONS = ["unusable", "rare_vessel", "no_predictor", "sparse_year"]  # for leaving a tow out
Catchability = Literal["survey", "method", "speed_knots", "headline_height_m", "doorspread_m"]


class Bounds(Settings):
    """A region is the tows of these surveys in these areas. An empty list sets no limit."""

    surveys: Texts = []
    areas: Texts = []


class DistributionData(Analysis):
    name = "distribution_data"
    title = "Survey data"
    queries: ClassVar = read_queries(__file__, name)
    needs = ("catch_by_class",)
    regions: dict[str, Bounds] = Setting({}, "Regions by name, each with surveys or areas. By default, each survey.")
    min_catches_per_year: int = Setting(10, "Fewest tows with the species or class for a year to be used.", ge=1)
    min_tows_per_vessel: int = Setting(5, "Fewest tows by a vessel in a year for them to be used.", ge=1)
    predictors: Texts | None = Setting(None, "Density covariates, best first. By default, depth and the environment.")
    max_correlation: float = Setting(0.7, "A predictor more correlated with an earlier one is dropped.", gt=0, le=1)
    catchability: list[Catchability] = Setting([], "Columns of event that affect the catch but not the density.")
    knots: int = Setting(100, "Mesh vertices among each region's tows.", ge=10, le=500)
    map_cells: int = Setting(1000, "About how many cells each region's maps and exports have.", ge=50, le=20_000)

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        if finding.action == "flag" and finding.programme in (None, "research"):
            return findings.catches_of_years(finding)
        return findings.all_unless_barred(finding, "research")

    def run(
        self,
        stock: Stock,
        tows: pd.DataFrame,
        other_tows: pd.DataFrame,
        grid: pd.DataFrame,
        outlines: pd.DataFrame,
        environment: pd.DataFrame,
        rasters: pd.DataFrame,
        catch_by_class: Result,
    ) -> Result:
        if not tows.caught.any():
            raise NotEnoughData("No usable tow has caught this species, in a survey that records it in full.")
        environment = environment[(environment.variable != "depth_m") | (environment.value > 0)]
        layers = dict(list(environment.groupby("variable")))
        names = list(dict.fromkeys(["depth_m", *layers] if self.predictors is None else self.predictors))
        if unknown := sorted(set(names) - {"depth_m", *layers}):
            raise NotEnoughData(f"The setting predictors names {listed(unknown)}, which the environment lacks here.")
        if taken := sorted(set(names) & set(tows) - {"depth_m"}):
            raise NotEnoughData(
                f"The environment's variable {listed(taken)} has the name of a tow's column. Rename it."
            )
        layers = {name: layer for name, layer in layers.items() if name in ("depth_m", *names)}
        tows = _with_classes(tows, catch_by_class)
        located = tows.dropna(subset=["latitude", "longitude", "year"])
        located, notes = habitat.at_tows(located, layers)
        if self.predictors is None and (unmapped := sorted(set(rasters.variable) - set(layers))):
            notes.append(f"The models omit {listed(unmapped)}: a raster that changes in time needs a grid.")
        tows = pd.concat([located, tows.drop(located.index)]).sort_index()

        surveys = tows.drop_duplicates("survey").sort_values("survey_name")
        regions = self.regions or {row.survey_name: Bounds(surveys=[row.survey]) for row in surveys.itertuples()}
        tows_by_region: dict[str, tuple[pd.DataFrame, Bounds]] = {}
        for name, bounds in regions.items():
            inside = tows[
                (tows.survey.isin(bounds.surveys) | (not bounds.surveys))
                & (tows.area.isin(bounds.areas) | (not bounds.areas))
            ]
            lacking = [*set(bounds.surveys) - set(inside.survey), *set(bounds.areas) - set(inside.area)]
            if lacking:
                notes.append(f"{name} has no tows for this stock from {listed(sorted(lacking), 'or')}.")
            if inside.empty:
                continue
            periods, moves = comparability.by_period(name, inside.assign(usable=self._is_usable(inside)))
            tows_by_region |= {title: (own, bounds) for title, own in periods.items()}
            notes += moves
        if not tows_by_region:
            raise NotEnoughData(" ".join(notes))
        if unplaced := int(other_tows.area.isna().sum()):
            notes.append(f"The data omit {counted(unplaced, 'tow')} with no area, not placed in this stock.")

        parts, checks, values = [], [], {}
        for number, (name, (inside, bounds)) in enumerate(tows_by_region.items(), 1):
            tables = self._sample(inside, names)
            used = tables["tows"][tables["tows"].used]
            modelled = used.caught.sum() >= FEWEST_CATCHES
            tables["regions"] = _summary(tables["tows"]).assign(number=number, modelled=modelled)
            if modelled:
                domain = extent.region_domain(tables["tows"], bounds.areas, grid, outlines, other_tows, layers)
                tables |= self._cells(tables, domain, layers)
                notes += [f"{name}: {note}" for note in domain.notes]
                checks += comparability.checks(name, used)
                values[f"area.{name}"] = Value(tables["cells"].area_km2.sum(), "km²")
                values[f"comparable_years.{name}"] = Value(used.year.nunique(), "years")
            parts.append({key: table.assign(region=name) for key, table in tables.items()})
        tables = stacked(parts)
        distinct = tables["tows"].drop_duplicates("event_id")
        values |= {
            "tows": Value(len(distinct), "tows"),
            "catches": Value(distinct.caught.sum(), "tows"),
            "catch": Value(distinct.weight_kg.sum(), "kg"),
            "min_catches_per_year": Value(self.min_catches_per_year),
            "min_tows_per_vessel": Value(self.min_tows_per_vessel),
            "knots": Value(self.knots),
        }
        return Result(values, tables, checks, notes=notes, shows=dict.fromkeys(tables, Shows()))

    def _is_usable(self, tows: pd.DataFrame) -> pd.Series:
        needed = ["year", "latitude", "longitude", *self.catchability]
        return ~tows.barred & tows[needed].notna().all(axis=1) & (tows.area_swept_km2 > 0)

    def _sample(self, tows: pd.DataFrame, names: list[str]) -> dict[str, pd.DataFrame]:
        """The region's tows, each with why it was `left_out` if it was, and the tables that count them."""
        left_out = pd.Series("", tows.index)

        def leave_out(reason: str, marked: pd.Series) -> pd.DataFrame:
            left_out[marked.index[marked]] = reason
            return tows[left_out == ""]

        kept = leave_out("unusable", ~tows.usable)
        kept = leave_out("rare_vessel", from_rare_vessel(kept, self.min_tows_per_vessel))
        modelled_years = kept[~in_sparse_year(kept.year, kept.caught, self.min_catches_per_year)]
        tables = {}
        if len(modelled_years):
            tables["predictors"], tables["correlations"] = habitat.screen(modelled_years, names, self.max_correlation)
            long = list(tables["predictors"].query("use == 'long'").predictor)
            kept = leave_out("no_predictor", modelled_years[long].isna().any(axis=1))
        kept = leave_out("sparse_year", in_sparse_year(kept.year, kept.caught, self.min_catches_per_year))
        kept = leave_out("rare_vessel", comparability.by_stray_gear(kept))
        if len(kept):
            tows = tows.join(comparability.gear_columns(kept, list(self.catchability)))
            labels: dict[str, str] = {name: in_words(name) for name in self.catchability}
            if tows.gear.nunique() > 1:
                labels["gear"] = "survey, vessel or gear"
            gear = pd.DataFrame({"predictor": list(labels), "label": list(labels.values())}, dtype=str)
            gear = gear.assign(use="catchability", reason="")
            tables["predictors"] = pd.concat([tables["predictors"], gear], ignore_index=True)
        tows = tows.assign(left_out=left_out, used=left_out == "", vessel=tows.vessel_id.fillna("unstated"))
        counts = {"tows": ("used", "size"), "used": ("used", "sum"), "catches": ("caught", "sum")}
        weights = ["weight_kg", *(f"{name}_kg" for name in CLASSES)]
        years = tows.groupby("year").agg(**counts).join(tows.groupby("year")[weights].sum())
        years["weight_kg"] = years.weight_kg.mask((years.weight_kg == 0) & (years.catches > 0))  # none was weighed
        tables["years"] = years.reset_index().astype({"year": int}).assign(sampled_share=np.nan)
        return tables | {"tows": tows, "vessels": tows.groupby("vessel", as_index=False).agg(**counts)}

    def _cells(
        self, tables: dict[str, pd.DataFrame], domain: extent.Extent, layers: dict[str, pd.DataFrame]
    ) -> dict[str, pd.DataFrame]:
        """The region's map cells and their predictors, with its tows projected and its years' coverage."""
        lattice = Lattice.over(domain.grid, self.map_cells)
        fine = domain.grid.assign(cell=lattice.cell_of(domain.grid))
        whole = merged(fine, ["cell"])
        cells = lattice.cells(whole.cell.to_numpy()).merge(whole).assign(sounded=domain.sounded)
        tows = domain.projection.locate(tables["tows"]).drop(columns="cell")
        used, uses = tows[tows.used], tables["predictors"].set_index("predictor").use
        mapped = {name: layers[name] for name in uses.index[uses.isin(["long", "short"])] if name != "depth_m"}
        return {
            "tows": tows,
            "years": tables["years"].assign(sampled_share=tables["years"].year.map(sampled_share(fine, used))),
            "conditions": habitat.conditions(cells, used, mapped, list(uses.index[uses == "long"])),
            "cells": cells.assign(block=nearest(cells, used).block),
            "points": prediction_points(fine),
        }


def _with_classes(tows: pd.DataFrame, classes: Result) -> pd.DataFrame:
    """Adds each class's weight: zero in an empty tow, and null in a catch that was not sampled or not weighed."""
    shares = (
        classes.tables["shares"].set_index("event_id") if classes.status == "ok" else pd.DataFrame(columns=[*CLASSES])
    )
    weight = tows.weight_kg.where(~tows.caught | (tows.weight_kg > 0))
    weights = {
        f"{name}_kg": (weight * tows.event_id.map(shares[name]).astype(float)).where(tows.caught, 0) for name in CLASSES
    }
    return tows.assign(**{f"{ALL_FISH}_kg": weight}, **weights).astype(
        {"year": float, "calendar_year": float, "month": float}
    )


def _summary(tows: pd.DataFrame) -> pd.DataFrame:
    row = {"tows": len(tows), "used": tows.used.sum(), "used_catches": tows.caught[tows.used].sum()}
    row |= {"first_year": tows.year.min(), "last_year": tows.year.max(), "weight_kg": tows.weight_kg.sum()}
    row |= {reason: (tows.left_out == reason).sum() for reason in REASONS}
    classes = {f"{name}_kg": tows[f"{name}_kg"].sum() for name in CLASSES}
    return pd.DataFrame([row | classes | {"divided": any(classes.values())}])
