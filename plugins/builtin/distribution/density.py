"""Spatio-temporal models of density in each region, with their hotspots: for all fish, and for each class."""

from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from tope.models.distribution.classes import CLASSES
from tope.models.distribution.ground import beyond_depths, known_ground
from tope.models.distribution.hotspots import hotspot_probability
from tope.models.distribution.overlap import overlap_of_draws
from tope.models.phrases import listed
from tope.plugins import Analysis, Check, Figure, Layer, NotEnoughData, Result, Setting, Shows, Stock, Value

from . import biomass, density_figures
from .atlas import Atlas
from .candidates import Candidate, Variant, aic_table, main_models, variants_of
from .layers import predicted_layers
from .regions import ALL_FISH, Region, in_words, regions_of, stacked, unmapped_regions
from .samples import sample_of

DRAWS = 200
LASTING = 0.75  # share of the years in which a persistent hotspot is one
Family = Literal["delta_lognormal", "delta_gamma", "poisson_link_lognormal", "poisson_link_gamma"]


@dataclass
class Findings:
    """What the models of one group in one region show. `amounts` are draws of each cell's biomass, by year."""

    tables: dict[str, pd.DataFrame]
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    values: dict[str, Value] = field(default_factory=dict)
    amounts: dict[int, np.ndarray] = field(default_factory=dict)


class DensityAnalysis(Analysis):
    needs: ClassVar[tuple[str, ...]] = ("distribution_data",)
    groups: ClassVar[tuple[str, ...]] = (ALL_FISH,)
    family: Family | None = Setting(None, "The distribution of catches. By default, chosen from the residuals.")
    hotspot_share: float = Setting(0.1, "A hotspot is in this densest share of the region's area.", gt=0, le=0.5)
    hotspot_probability: float = Setting(0.8, "How probable that must be.", gt=0.5, lt=1)
    hotspot_ratio: float = Setting(1.5, "A hotspot also has this many times the region's mean density.", ge=1)

    def study(self, region: Region, group: str, variants: list[Variant], seed: int) -> Findings:
        subject, key = f"{region.name}, {in_words(group)}", f"{region.name}.{group}"
        sample = sample_of(region, group, seed)
        if sample.fault:
            remedy = "Add the missing samples, or name a region that holds only the ground where they were taken."
            return Findings({}, [no_map(f"sampling.{region.name}", sample.fault, key, remedy)])

        tried = main_models(region, sample.rows, self.family)
        main = tried["main"]
        for name, variant in variants_of(main, variants).items():
            variant.run()
            tried[name] = variant
        found = Findings({"models": aic_table(list(tried.values()))})
        for each in tried.values():
            message = f"{subject}: the model “{each.name}” did not converge. {each.reason}"
            check = Check(f"{subject}: {each.name}", each.status != "failed", message, "warning")
            found.checks.append(
                replace(check, severity="error", spoils=(f"hotspots.{key}",)) if each is main else check
            )
        if main.fit:
            found.notes += sample.notes
            if region.catchability and (years := main.omit_undetermined_years()):
                found.notes.append(
                    f"{subject}: {listed(years)} cannot be told apart from catchability, so nothing is predicted."
                )
            self._map(main, found, seed + [ALL_FISH, *CLASSES].index(group))  # classes share tows, but not draws
            _add_variants(tried, found)
            series = biomass.series(tried, group, found.tables["predictions"])
            if not series.index.empty:
                found.tables["index"] = series.index
            found.values = series.values | {f"hotspots.{key}": Value(found.tables["summary"].hotspot_km2.item(), "km²")}
            found.checks += series.checks
            found.checks += [
                Check(f"{subject}: {c.name}", False, f"{subject}: {c.message}", "warning")
                for c in main.fit.checks
                if not c.passed
            ]
        found.tables = {name: table.assign(region=region.name, group=group) for name, table in found.tables.items()}
        return found

    def _map(self, main: Candidate, found: Findings, seed: int) -> None:
        assert main.fit
        surface, cells = main.surface(DRAWS, seed), main.region.cells
        area, rule = surface.area, (self.hotspot_share, self.hotspot_ratio)
        density, encounter = surface.estimate(), surface.encounter()
        outside = surface.on_cells(main.grid.outside.to_numpy(float))
        tows = main.region.tows[main.region.tows.year.isin(surface.years)]
        known = known_ground(tows).reindex(index=surface.years, columns=cells.block, fill_value=False)
        outside = np.where(known, outside, 1)
        drawn = dict(zip(surface.years, surface.draws(), strict=True))
        chance = np.array([hotspot_probability(draws, area, *rule) for draws in drawn.values()])
        with np.errstate(all="ignore"):
            log_se = np.array([np.log(draws).std(axis=0) for draws in drawn.values()])
        by_year = {
            "density_kg_per_km2": density,
            "log_se": log_se,
            "encounter": encounter,
            "hotspot_probability": chance,
        }
        predictions = pd.DataFrame(
            {"year": surface.years.repeat(len(area)), "cell": np.tile(surface.cells, len(drawn))}
            | {name: values.ravel().astype("float32") for name, values in by_year.items()}
            | {"hotspot": chance.ravel() >= self.hotspot_probability, "extrapolated": outside.ravel() > 0.5}
        )
        overall = hotspot_probability(sum(drawn.values()), area, *rule)  # type: ignore[arg-type]
        means = cells[["cell", "area_km2"]].assign(
            density_kg_per_km2=density.mean(axis=0),
            encounter=encounter.mean(axis=0),
            hotspot_probability=overall,
            hotspot=overall >= self.hotspot_probability,
            persistence=(chance >= self.hotspot_probability).mean(axis=0),
            extrapolated=outside.mean(axis=0) > 0.5,
        )
        amounts, hot = means.density_kg_per_km2 * area, means.hotspot
        summary = {
            "years": len(drawn),
            "area_km2": area.sum(),
            "hotspot_km2": area[hot].sum(),
            "hotspot_area_share": area[hot].sum() / area.sum(),
            "hotspot_biomass_share": amounts[hot].sum() / amounts.sum(),
            "persistent_km2": area[means.persistence >= LASTING].sum(),
            "extrapolated_share": (density * outside @ area).sum() / (density @ area).sum(),
            "deviance_explained": main.fit.deviance_explained(),
        } | _depths(main.region.points, surface.at_points().mean(axis=0), main.rows)
        places = main.rows[["year", "longitude", "latitude"]].astype({"year": int})
        found.amounts = {year: draws * area for year, draws in drawn.items()}
        found.tables |= {
            "predictions": predictions,
            "means": means,
            "summary": pd.DataFrame([summary]),
            "residuals": places.assign(residual=main.fit.residuals(seed=seed)),
        }

    def result(
        self,
        data: Result,
        found: list[Findings],
        atlas: Atlas,
        more: dict[str, pd.DataFrame],
        figures: dict[str, Figure],
    ) -> Result:
        """What a check spoils is never put in a table, as all the maps share one."""
        tables = stacked([each.tables for each in found]) | atlas.tables | more
        checks = [check for each in found for check in each.checks]
        for name, why in unmapped_regions(data).items():
            checks += [no_map(f"region.{name}", why, f"{name}.{group}") for group in self.groups]
        return Result(
            values={name: value for each in found for name, value in each.values.items()},
            tables=tables,
            checks=_merged(checks),
            figures=atlas.figures | figures,
            notes=list(dict.fromkeys(note for each in found for note in each.notes)),
            shows=dict.fromkeys(tables, Shows()),
        )


def no_map(name: str, message: str, key: str, remedy: str = "") -> Check:
    return Check(name, False, message, "withhold", (f"hotspots.{key}",), remedy)


def _merged(checks: list[Check]) -> list[Check]:
    """One check for each name and message, so that what spoils all the classes of a region is said once."""
    merged: dict[tuple[str, str], Check] = {}
    for check in checks:
        first = merged.setdefault((check.name, check.message), check)
        if first is not check and first.spoils and check.spoils:
            merged[check.name, check.message] = replace(first, spoils=first.spoils + check.spoils)
    return list(merged.values())


class Distribution(DensityAnalysis):
    name = "distribution"
    provides = {Layer: predicted_layers}
    title = "Distribution"
    variants: list[Variant] = Setting(
        ["no_covariates", "short_series", "presence", "seasonal"], "Models to try beside the main one."
    )

    def run(self, stock: Stock, distribution_data: Result) -> Result:
        found, atlas = [], Atlas()
        figures: dict[str, Figure] = {}
        for region in regions_of(distribution_data):
            found.append(each := self.study(region, ALL_FISH, self.variants, self.seed(stock)))
            if each.amounts:
                figures |= density_figures.of_all_fish(atlas, stock, region, each.tables)
            each.amounts = {}
        tables = stacked([each.tables for each in found])
        figures |= density_figures.of_regions(f"{stock.species.label} by region", tables, "model")
        return self.result(distribution_data, found, atlas, {}, figures)


class ClassDistribution(DensityAnalysis):
    name = "class_distribution"
    provides = {Layer: predicted_layers}
    title = "Distribution by sex and maturity"
    needs = ("distribution_data", "catch_by_class")
    groups = tuple(CLASSES)
    variants: list[Literal["no_covariates", "short_series", "seasonal"]] = Setting(
        ["seasonal"], "Models to try beside the main one."
    )

    def run(self, stock: Stock, distribution_data: Result, catch_by_class: Result) -> Result:
        if catch_by_class.status != "ok":
            raise NotEnoughData(f"No model was fitted by class. {catch_by_class.reason}")
        found, overlaps, atlas = [], [], Atlas()
        regions = regions_of(distribution_data)
        if not any(region.tows[f"{name}_kg"].sum() for region in regions for name in CLASSES):
            raise NotEnoughData(
                "No model was fitted by class, because no catch in the models was divided into classes."
            )
        for region in regions:
            by_class = {name: self.study(region, name, list(self.variants), self.seed(stock)) for name in CLASSES}
            mapped = {name: each for name, each in by_class.items() if each.amounts}
            if mapped:
                density_figures.of_classes(atlas, stock, region, stacked([each.tables for each in mapped.values()]))
            overlaps += [{"region": region.name} | row for row in _overlaps(mapped)]
            found += [replace(each, amounts={}) for each in by_class.values()]
        more = {"overlap": pd.DataFrame(overlaps)} if overlaps else {}
        tables = stacked([each.tables for each in found])
        figures = density_figures.of_regions(f"{stock.species.label} by class", tables, "group")
        return self.result(distribution_data, found, atlas, more, figures)


def _add_variants(tried: dict[str, Candidate], found: Findings) -> None:
    """The mean maps of the presence and seasonal models."""
    fitted = {name: each for name, each in tried.items() if each.fit}
    cells = tried["main"].region.cells[["cell"]]
    if "presence" in fitted:
        chances = fitted["presence"].surface().estimate()
        found.tables["presence"] = cells.assign(encounter=np.nanmean(chances, axis=0))
    if seasonal := fitted.get("seasonal"):
        names = seasonal.rows.sort_values("month").season.unique()
        density = np.array([seasonal.surface(season=name).estimate() for name in names])
        known = ~np.isnan(density).any(axis=(0, 2))  # the years in which every season can be predicted
        if known.any():
            means = zip(names, density[:, known].mean(axis=1), strict=True)
            found.tables["seasons"] = pd.concat(cells.assign(season=s, density_kg_per_km2=d) for s, d in means)


def _depths(points: pd.DataFrame, density: np.ndarray, tows: pd.DataFrame) -> dict[str, float]:
    """The depths above which a tenth, half and nine tenths of the biomass at the depths of these tows lie."""
    found, depth, amounts = np.full(3, np.nan), points.depth_m.to_numpy(), density * points.area_km2.to_numpy()
    amounts = np.where(beyond_depths(points, tows), 0, amounts)
    if not np.isnan(depth).any() and np.isfinite(amounts).all() and amounts.any():
        found = np.quantile(depth, [0.1, 0.5, 0.9], weights=amounts, method="inverted_cdf")
    return dict(zip(["shallow_m", "median_depth_m", "deep_m"], found, strict=True))


def _overlaps(classes: dict[str, Findings]) -> list[dict]:
    """Schoener's D for each pair, over the years that both have."""
    rows = []
    for (first, a), (second, b) in combinations(classes.items(), 2):
        if years := sorted(a.amounts.keys() & b.amounts.keys()):
            totals = [np.sum([each.amounts[year] for year in years], axis=0) for each in (a, b)]
            overlap = overlap_of_draws(totals[0], totals[1])
            limits = {"estimate": overlap.value, "lower": overlap.lower, "upper": overlap.upper}
            rows.append({"first": first, "second": second} | limits)
    return rows
