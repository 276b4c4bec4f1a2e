"""An index for the stock and each of its areas, from one spatio-temporal model of all methods' catch rates."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tope.figures.panels import MOST_PANELS
from tope.models.cpue.grid import Grid
from tope.models.cpue.residuals import residuals_by
from tope.models.phrases import capital, listed
from tope.plugins import AbundanceIndex, Analysis, Check, FitFailed, NotEnoughData, Result, Shows, Stock, Value
from tope.plugins.builtin.fishery.catch_history import area_key, catch_and_limits, limited_in_words
from tope.plugins.builtin.fishery.places import MAPPED, mesh_edges
from tope.plugins.builtin.fishery.vessels import of_the_spatial_index

from .cpue_figures import spatial_figures
from .cpue_model import CatchRateModel, Structure
from .indices import covariance_table, index_values, relative, rescaled, smoothed, spatial_index, trend

if TYPE_CHECKING:
    from tope.models.spatial import Fit

MAPPED_YEARS = 24
LEAST_INFLUENCE = 0.05  # of vessels on the GLM, for this model to need them
TRENDS = ("trend_estimate", "trend_lower", "trend_upper")
WHOLE = "Whole stock"
WORDS = {"method_target": "method–target group"}


class CpueSpatial(Analysis, Structure):
    name = "cpue_spatial"
    title = "Spatio-temporal CPUE"
    provides = {AbundanceIndex: spatial_index}
    needs = ("cpue", "catch_history")

    def run(self, stock: Stock, cpue: Result, catch_history: Result) -> Result:
        if cpue.status != "ok":
            raise NotEnoughData(f"There are no catch and effort records to model. {cpue.why_withheld}".strip())
        if "records" not in cpue.tables:
            raise NotEnoughData("No spatial model of catch rates was fitted, since too few events have a position.")
        of_records = [check for check in cpue.checks if check.withholds and check.name not in ("glm", "vessels")]
        for check in of_records:
            if check.name.startswith("confounded"):
                raise NotEnoughData(f"No spatial model of catch rates was fitted. {check.message}")
        grid = Grid(*cpue.tables["selection"].loc[0, ["longitude", "latitude", "cell_km"]])
        model = CatchRateModel(cpue.tables["records"], cpue.tables["cells"], grid, self)
        fit, terms, tried, steps = self._select(model)
        series, covariance = model.index(fit, terms)
        records = model.records
        residuals = records[["year", "method", "target", "area", "vessel_id", "n_vessels"]].assign(
            residual=fit.residuals(seed=self.seed(stock)), method=records.method.map(capital)
        )
        about = {
            "family": fit.family,
            "terms": ",".join(terms),
            "described": listed(["year", "space", *(WORDS.get(term, term) for term in terms)]),
            "reference": model.reference,
            "barrier": model.mesh.land is not None,
            "knots": model.knots,
            "turnover": model.fleet_turns_over and "vessel" in terms,
            "yearly_fields": _has_yearly_fields(fit),
            "settings": self.model_dump_json(),
        }
        tables = {
            "series": series.assign(quantity=cpue.tables["selection"].quantity[0]),
            "covariance": covariance_table(series.year, covariance),
            "compared": _compared(series, cpue),
            "model": pd.DataFrame([about]),
            "tried": tried,
            "steps": steps.join(series.set_index("year").n_vessels, on="year"),
            "parameters": _parameters(fit),
            "effects": _effects(fit, model),
            "mesh": mesh_edges(model.mesh.vertices, model.mesh.triangles, grid),
            "cells": model.cells[MAPPED],
            "residuals": residuals[["year", "residual", "n_vessels"]],
            **{f"residuals_by_{by}": _residuals_by(residuals, by) for by in ("target", "area")},
            **_maps(fit, model, terms),
        }
        notes = [*model.notes, *(fallback.message for fallback in fit.fallbacks), *fit.notes]
        if "area_records" in cpue.tables:
            notes.append("Unlike the GLM, this model uses only the events that have a position.")
        if model.cells.area.nunique() > 1:
            limits = catch_history.tables["limits"] if "tacc" in catch_history.values else None
            tables |= _areas(fit, model, terms, series, limits, notes)
            if not _has_yearly_fields(fit):
                notes.append("With no yearly fields, the model cannot give the areas trends of their own.")
        if "by_area" in tables:
            tables["areas_compared"] = _areas_compared(tables["by_area"], cpue.tables["others_by_area"])
        tables |= _beside_landings(series, tables.get("by_area"), catch_history)
        values = index_values(series, covariance) | {"deviance_explained": Value(100 * fit.deviance_explained(), "%")}
        if "series" in cpue.tables:
            both = series.merge(cpue.tables["series"], on="year", suffixes=("", "_glm"))
            values["glm_difference"] = Value(100 * (both.estimate_glm / both.estimate - 1).abs().max(), "%")
        changed = f"The {self.family} model did not converge, so the index is from a {fit.family} model.".replace(
            "_", "-"
        )
        checks = [*fit.checks, Check("as_requested", fit.family == self.family, changed, "warning")]
        checks += [
            replace(check, spoils=tuple(sorted(set(check.spoils or ()) - {"raw_trend"}))) for check in of_records
        ]
        if "vessel" in model.varying(self.terms) and "vessel" not in terms:
            checks.append(_vessels_allowed_for(tried, cpue, model))
        notes = [note.replace("vessel_id", "vessel") for note in notes]
        shows = dict.fromkeys(tables, Shows()) | {"shares": Shows("trend", TRENDS)}
        result = Result(values, tables, checks, spatial_figures(stock, tables), notes, shows=shows)
        fallbacks = [fallback.message.replace("vessel_id", "vessel") for fallback in fit.fallbacks]
        return of_the_spatial_index(result, records, model.cells, fallbacks)

    def _select(self, model: CatchRateModel) -> tuple["Fit", list[str], pd.DataFrame, pd.DataFrame]:
        """Tries each term once, in order, and keeps it if it lowers AIC. Method and target are always kept.

        So are vessels where the fleet turns over, since the years can then absorb their effect at no cost in AIC.
        """
        offered = model.varying(self.terms)
        best: Fit | None = None
        terms: list[str] = []
        tried, steps = [], []
        for term in [None, *offered]:
            trial = [*terms, term] if term else []
            start = "Year + space" if self.spatiotemporal == "off" else "Year × space"
            row = {"model": " + ".join([start, *(WORDS.get(name, name) for name in trial)]), "term": term}
            try:
                fit = model.fit(trial)
            except (FitFailed, NotEnoughData):
                if term == "method_target" or (term is None and "method_target" not in offered):
                    raise
                tried.append(row | {"aic": np.nan, "deviance_explained": np.nan, "converged": False, "accepted": False})
                continue
            if best is None or term == "method_target":
                accepted = True
            else:
                is_needed = term == "vessel" and model.fleet_turns_over
                accepted = fit.family == best.family and (is_needed or fit.aic < best.aic)
            tried.append(
                row
                | {
                    "aic": fit.aic,
                    "deviance_explained": fit.deviance_explained(),
                    "converged": fit.family == self.family,
                    "accepted": accepted,
                }
            )
            if accepted:
                best, terms, totals = fit, trial, model.totals(fit, trial)
                scaled = totals.estimate / np.exp(np.log(totals.estimate).mean())
                steps.append(
                    totals[["year"]].assign(
                        estimate=scaled, model=f"+ {WORDS.get(term, term)}" if term else row["model"]
                    )
                )
        assert best is not None
        table = pd.DataFrame(tried)
        return best, terms, table.assign(delta_aic=table.aic - best.aic), pd.concat(steps, ignore_index=True)


def _vessels_allowed_for(tried: pd.DataFrame, cpue: Result, model: CatchRateModel) -> Check:
    """Vessels may be left out because they are alike, but not because the model that had them failed."""
    influences = cpue.tables.get("influences", pd.DataFrame({"term": [], "overall": []}))
    matter = (influences.overall[influences.term == "Vessel"] >= LEAST_INFLUENCE).any()
    trial = tried[tried.term == "vessel"].iloc[0]
    return Check(
        "vessels",
        not model.fleet_turns_over and bool(trial.converged or not matter),
        "The spatial model did not converge with a term for vessels, so a better fleet may look like more fish.",
        "withhold",
        remedy="Try another family or fewer knots, under [analyses.cpue_spatial].",
    )


def _compared(series: pd.DataFrame, cpue: Result) -> pd.DataFrame:
    others = cpue.tables.get("compared", cpue.tables["others"])[["year", "estimate", "series"]]
    own = series[["year", "estimate", "lower", "upper"]].assign(series="Spatio-temporal index")
    table = pd.concat(
        [own, *(rescaled(rows, series) for _, rows in others.groupby("series", sort=False))], ignore_index=True
    )
    return table.join(series.set_index("year").n_vessels, on="year")


def _areas_compared(by_area: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Each area's index, its smoother, and any index of that area from elsewhere."""
    lines = []
    for area, own in by_area.groupby("area"):
        lines.append(own[["area", "year", "estimate", "lower", "upper"]].assign(series="Spatio-temporal index"))
        lines.append(own[["area", "year"]].assign(estimate=smoothed(own), series="Smoother"))
        lines += [
            rescaled(rows[["area", "year", "estimate", "series"]], own)
            for _, rows in others[others.area == area].groupby("series")
        ]
    vessels = by_area.set_index(["area", "year"]).n_vessels
    return pd.concat(lines, ignore_index=True).join(vessels, on=["area", "year"]).fillna({"n_vessels": 0})


def _beside_landings(series: pd.DataFrame, by_area: pd.DataFrame | None, catches: Result) -> dict[str, pd.DataFrame]:
    """The index of the stock, and of each area that has landings of its own, with those landings and their TACC."""
    if "limited" not in catches.tables:
        return {}
    limits = catches.tables.get("limits", pd.DataFrame(columns=["year", "area", "tacc_t"]))
    indices = [series.assign(area=WHOLE)]
    landed = [catch_and_limits(catches.tables["limited"].assign(area=WHOLE), limits.assign(area=WHOLE))]
    if by_area is not None:
        areas = catch_and_limits(catches.tables["limited_by_area"], limits)
        named = dict(zip(area_key(by_area.area), by_area.area, strict=True))
        landed.append(areas.assign(area=area_key(areas.area).map(named)).dropna(subset="area"))
        indices.append(by_area[by_area.area.isin(landed[-1].area)])
    shown = pd.concat([rows for rows in landed if len(rows)] or landed, ignore_index=True)
    shown = shown[shown.year.between(series.year.min(), series.year.max())]
    shown = shown.assign(label=limited_in_words(catches.tables["totals"]))
    columns = ["area", "year", "estimate", "lower", "upper", "n_vessels"]
    return {"landed": shown, "over_landed": pd.concat(indices, ignore_index=True)[columns]} if len(shown) else {}


def _has_yearly_fields(fit: "Fit") -> bool:
    return "sigma_spatiotemporal" in set(fit.parameters.name)


def _parts(fit: "Fit") -> dict[int, str]:
    if fit.family.startswith("delta"):
        return {1: "Odds of a catch", 2: "Catch rate"}
    return {1: "Catch rate"} if fit.family == "tweedie" else {1: "Numbers", 2: "Weight"}


def _parameters(fit: "Fit") -> pd.DataFrame:
    words = {"sigma[vessel_id]": "SD of vessels", "sigma_spatial": "SD of the spatial field", "range": "Range (km)"}
    words |= {"sigma_spatiotemporal": "SD of the yearly fields", "rho": "Autocorrelation"}
    table = fit.parameters
    names = [
        words.get(name) or capital(name.replace("[", ": ").replace("]", "").replace("_", " ")) for name in table.name
    ]
    return table.assign(predictor=table.predictor.map(_parts(fit)), name=names)


def _effects(fit: "Fit", model: CatchRateModel) -> pd.DataFrame:
    """Each level of method and target, and of season, as a multiple of the first."""
    rows, coefficients = [], fit.coefficients.set_index(["predictor", "name"])
    for predictor, part in _parts(fit).items():
        for column, term in {"gear": "method and target", "season": "season"}.items():
            vessels = model.records.groupby(column).vessel_id.nunique()
            names = {level: (predictor, f"{column}[{level}]") for level in vessels.index}
            if not any(name in coefficients.index for name in names.values()):
                continue
            for level, name in names.items():
                found = (
                    coefficients.loc[name, ["estimate", "lower", "upper"]] if name in coefficients.index else [0, 0, 0]
                )
                rows.append((f"{part}: {term}", level.strip(), *np.exp(np.array(found, float)), vessels[level]))
    return pd.DataFrame(rows, columns=["panel", "level", "estimate", "lower", "upper", "n_vessels"]).dropna()


def _residuals_by(residuals: pd.DataFrame, by: str) -> pd.DataFrame:
    vessels = residuals.groupby(["method", by]).vessel_id.nunique().rename("n_vessels")
    table = residuals_by(residuals, ["method", by]).join(vessels, on=["method", by])
    return table.rename(columns={by: "level", "median": "estimate"})


def _maps(fit: "Fit", model: CatchRateModel, terms: list[str]) -> dict[str, pd.DataFrame]:
    density = fit.predict(model.grid, at=model.held(terms)).query("estimate > 0")
    doublings = np.log2(density.estimate)
    density = density.assign(
        relative=density.estimate / density.estimate.mean(),
        anomaly=doublings - doublings.groupby(density.cell).transform("mean"),
    )
    effort = model.records.groupby(["year", "cell"], as_index=False).agg(
        records=("cell", "size"), n_vessels=("vessel_id", "nunique")
    )
    effort = effort.merge(model.cells[["cell", *MAPPED]].drop(columns="n_vessels"))
    first = sorted(set(effort.year))[-MAPPED_YEARS:][0]
    return {
        "density": density.loc[density.year >= first, ["year", *MAPPED, "relative", "anomaly"]],
        "effort": effort[effort.year >= first],
    }


def _areas(
    fit: "Fit",
    model: CatchRateModel,
    terms: list[str],
    series: pd.DataFrame,
    limits: pd.DataFrame | None,
    notes: list[str],
) -> dict[str, pd.DataFrame]:
    """Each area's index; and its share of the biomass, beside its share of the latest TACC."""
    totals = model.totals(fit, terms, by="area")
    covariance = fit.log_index_covariance(model.grid, area="area_km2", by="area", at=model.held(terms))
    totals = totals.assign(share=totals.estimate / totals.groupby("year").estimate.transform("sum"))
    vessels = model.records.groupby(["area", "year"]).vessel_id.nunique().rename("n_vessels")
    indices, shares = [], []
    for area, rows in totals.groupby("area"):
        keys = [(year, area) for year in rows.year]
        index, centred = relative(rows.year, rows.estimate, covariance.loc[keys, keys].to_numpy())
        whole = index.year.map(series.set_index("year").estimate)
        indices.append(index.assign(area=area, share=rows.share.to_numpy(), part=whole * rows.share.to_numpy()))
        change = trend(index, centred).get("trend") if _has_yearly_fields(fit) else None
        shares.append(
            {"area": area, "share": rows.share.mean(), "least": rows.share.min(), "most": rows.share.max()}
            | {f"trend_{end}": getattr(change, end, np.nan) for end in ("estimate", "lower", "upper")}
            | {"n_vessels": model.records.vessel_id[model.records.area == area].nunique()}
        )
    table = pd.DataFrame(shares)
    by_area = pd.concat(indices, ignore_index=True).join(vessels, on=["area", "year"]).fillna({"n_vessels": 0})
    if limits is not None and limits.area.notna().any():
        latest = limits[limits.year == limits.year.max()]
        tacc = latest.groupby(area_key(latest.area)).tacc_t.sum() / latest.tacc_t.sum()
        found = area_key(table.area).map(tacc).astype(float)
        if found.notna().any():
            table = table.assign(tacc_share=found, excess=found - table.share, tacc_year=latest.year.max())
        if not np.isclose(found.sum(), 1):
            notes.append(f"{1 - found.sum():.0%} of the TACC is for areas that the model's cells do not name.")
    if len(table) > MOST_PANELS:
        return {"shares": table, "area_series": by_area}
    scale = by_area.part / by_area.estimate
    parts = by_area.assign(**{name: by_area[name] * scale for name in ("estimate", "lower", "upper")})
    return {"shares": table, "by_area": by_area, "parts": parts}
